"""Finding the movement that a clip holds, or that a short mark points at."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from wearattn.data.channels import sensors_of
from wearattn.data.grid import Grid
from wearattn.data.signals import Marks

# A mark that covers this much of its stretch is a clip.
_CLIP_SHARE = 0.9
# A shorter mark says when, but not how long. Its movement is looked for this far on each side.
_POINT_S, _REACH_S = 0.3, 1.5
# Shares of the liveliest moment. Gentle movement counts only near the lively: an arm's way back to
# rest tells gestures apart, and fidgeting does not.
_LIVELY, _GENTLE = 0.2, 0.08
_SMOOTH_S, _LEAST_S = 0.3, 0.4


def movements(grid: Grid, marks: Marks) -> Marks:
    """The marks as the model learns them. People leave any amount of rest in a clip."""
    rate_hz, spans = grid.rate_hz, grid.stretches[grid.stretch_of(marks.starts)]
    starts, stops = marks.starts.copy(), marks.stops.copy()
    clips = stops - starts >= _CLIP_SHARE * np.diff(spans)[:, 0]
    for index in np.flatnonzero(clips):
        starts[index], stops[index] = _burst(grid, starts[index], stops[index])

    between = (marks.stops[:-1] + marks.starts[1:]) // 2
    reach = round(_REACH_S * rate_hz)
    lows = np.max([marks.starts - reach, spans[:, 0], np.append(0, between)], axis=0)
    highs = np.min([marks.stops + reach, spans[:, 1], np.append(between, spans[-1, 1])], axis=0)
    points = ~clips & (stops - starts <= _POINT_S * rate_hz)
    for code in np.unique(marks.codes[points]):
        of_class = np.flatnonzero(points & (marks.codes == code))
        bursts = np.array([_burst(grid, lows[index], highs[index]) for index in of_class])
        # People mark a class in one way, which its median tells better than one noisy burst.
        usual = np.median(bursts - marks.starts[of_class, None], axis=0)
        before, after = np.rint(usual).astype(int)
        starts[of_class] = np.maximum(marks.starts[of_class] + min(before, 0), spans[of_class, 0])
        stops[of_class] = np.minimum(marks.starts[of_class] + max(after, 1), spans[of_class, 1])
    starts = np.minimum(starts, np.maximum(stops - round(_LEAST_S * rate_hz), spans[:, 0]))
    return Marks(starts, stops, marks.codes, marks.is_true)


def _burst(grid: Grid, start: int, stop: int) -> tuple[int, int]:
    """From the first row of movement to the last."""
    rows = grid.values[start:stop]
    if len(rows) < 3:
        return start, stop
    steps, smooth = np.gradient(rows, axis=0), max(round(_SMOOTH_S * grid.rate_hz), 1)
    change = np.zeros(len(rows))
    for channels in sensors_of(grid.channels).values():
        speed = uniform_filter1d(np.linalg.norm(steps[:, channels], axis=1), smooth, mode="nearest")
        # Sensors have different units and noise, so each counts by its own size above its floor.
        change += (speed - speed.min()) / (speed.mean() + 1e-9)
    lively = np.flatnonzero(change >= _LIVELY * change.max())
    moving, reach = np.flatnonzero(change >= _GENTLE * change.max()), _REACH_S * grid.rate_hz
    moving = moving[(moving >= lively[0] - reach) & (moving <= lively[-1] + reach)]
    return start + int(moving[0]), start + int(moving[-1]) + 1
