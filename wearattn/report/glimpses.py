"""Pictures of where `raaf` looks."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import ConnectionPatch

from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.explanation.probe import Probe
from wearattn.report.drawing import (
    BLUE,
    ORANGE,
    Picture,
    Rows,
    described,
    new_axes,
    table_of,
    wrapped,
)
from wearattn.report.window import Window, outputs_with

_MOST_SENSORS, _MOST_FRAMES = 8, 4
# Orange is kept for the glimpses.
_INKS = ("#1b1b1b", BLUE, "#047857", "#6b21a8")
# Curved, so that a move back does not hide the move there.
_ARROW: dict[str, Any] = {
    "arrowstyle": "->", "connectionstyle": "arc3,rad=0.12", "color": ORANGE, "shrinkA": 7,
    "shrinkB": 7,
}  # fmt: skip
_NUMBER = {
    "color": "white", "size": 8, "ha": "center", "va": "center",
    "bbox": {"boxstyle": "circle,pad=0.15", "color": ORANGE},
}  # fmt: skip


@described()
def glimpse_paths(found: Explanation, window: int | None = None) -> Picture:
    """Draws one window's glimpses, over its signal or its activity frames (Chen et al.).

    A numbered path joins them only if the model chose where to look.

    Raises:
        InputError: There is no such window, or the model is not `raaf`.
    """
    shown = Window(found, window, needs="glimpses")
    return _over_signal(shown) if shown.probe.layout.glimpse_moments else _over_frames(shown)


def _over_signal(shown: Window) -> Picture:
    probe, sensors = shown.probe, list(shown.probe.sensors)
    assert probe.layout.glimpse_moments
    each_s = probe.layout.glimpse_moments.samples / probe.inputs.rate_hz
    masks = probe.glimpse_area(shown.outputs["glimpses"][0, 0])
    places = np.column_stack([mask.argmax(axis=1) for mask in masks])
    spans = [(sensors[sensor], moment * each_s, (moment + 1) * each_s) for sensor, moment in places]
    table: Rows = [("sensor", "seconds"), *((name, f"{a:.2f}–{b:.2f}") for name, a, b in spans)]
    names = list(dict.fromkeys(name for name, _, _ in spans))[:_MOST_SENSORS]
    if len(sensors) <= 3:
        names = sensors
    figure, rows = shown.draw(names, 0, shown.title, table, _INKS)
    for axes, name in zip(rows, names, strict=True):
        # Side by side, the long names of sensors at a position would run into each other.
        axes.set_ylabel("\n".join(wrapped(part, 12) for part in name.rsplit("_", 1)))
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.3 * (high - low))
    rows[-1].set_xlim(0, len(shown.time_s) / probe.inputs.rate_hz)
    stops = []
    for number, (name, start_s, end_s) in enumerate(spans, 1):
        if name in names:
            axes = rows[names.index(name)]
            axes.axvspan(start_s, end_s, facecolor=ORANGE, edgecolor="white", alpha=0.2)
            stops.append((number, ((start_s + end_s) / 2, 0.87), axes.get_xaxis_transform()))
    if not probe.glimpses_choose:
        return figure
    for (_, here, start), (_, there, end) in itertools.pairwise(stops):
        figure.add_artist(ConnectionPatch(here, there, start, end, in_layout=False, **_ARROW))
    for number, place, transform in stops:
        figure.text(*place, str(number), _NUMBER, transform=transform, in_layout=False)
    return figure


def _over_frames(shown: Window) -> Picture:
    probe, glimpses = shown.probe, shown.outputs["glimpses"][0]
    names, joint = np.array(probe.layout.frame_rows), " → " if probe.glimpses_choose else ", "
    middles = np.rint((glimpses[..., 0] + 1) / 2 * (len(names) - 1)).astype(int)
    paths = enumerate(map(joint.join, names[middles]), 1)
    frames = np.unique(np.linspace(0, len(glimpses) - 1, _MOST_FRAMES).astype(int))
    figure = Picture(5, _height(probe), [("frame", "rows at the glimpses' middles"), *paths])
    panels = figure.subplots(1, len(frames), sharey=True, squeeze=False)[0]
    for axes, frame in zip(panels, frames, strict=True):
        rows, columns = probe.glimpse_area(glimpses[frame])
        seen = rows.T.astype(float) @ columns
        axes.imshow(seen, cmap="Blues", vmin=0, vmax=2 * seen.max(), aspect="auto")
        axes.set(xticks=[], xlabel=f"frame {frame + 1}")
        if not probe.glimpses_choose:
            continue
        path = (glimpses[frame] + 1) / 2 * (np.array(seen.shape) - 1)
        axes.plot(path[:, 1], path[:, 0], ".-", color=ORANGE, clip_on=False)
        for number in sorted({0, len(path) - 1}):
            axes.annotate(str(number + 1), path[number, ::-1], (4, 4), textcoords="offset points")
    _name_rows(probe, panels[0])
    figure.suptitle(shown.title, fontsize=10)
    return figure


@described()
def glimpse_heat_map(found: Explanation) -> Picture:
    """Draws the share of all glimpses that read each cell, of a window or of an activity frame.

    Raises:
        InputError: The model is not `raaf`.
    """
    probe, windows = details_of(found).probe, details_of(found).trial.windows
    glimpses = outputs_with(found, probe, windows, "glimpses")["glimpses"]
    rows, columns = probe.glimpse_area(glimpses.reshape(-1, 2))
    shares = rows.T.astype(float) @ columns / len(rows)
    figure, axes = new_axes(_height(probe))
    image = axes.imshow(100 * shares, cmap="Blues", vmin=0, aspect="auto")
    figure.colorbar(image, label="% of glimpses")
    if moments := probe.layout.glimpse_moments:
        edges_s = np.arange(moments.count + 1) * moments.samples / probe.inputs.rate_hz
        image.set_extent((0, edges_s[-1], len(shares) - 0.5, -0.5))
        axes.set_xlabel("seconds")
        starts = [f"from {start_s:.2f} s" for start_s in edges_s[:-1]]
        figure.table = table_of("share", list(probe.sensors), starts, shares)
    else:
        axes.set_xlabel("column of the frame")
        by_row = rows.mean(axis=0)[:, None]
        figure.table = table_of("row", probe.layout.frame_rows or [], ["share"], by_row)
    _name_rows(probe, axes)
    return figure


def _height(probe: Probe) -> float:
    return min(1.6 + 0.1 * len(probe.layout.frame_rows or []), 13)


def _name_rows(probe: Probe, axes: Axes) -> None:
    names = probe.layout.frame_rows or []
    axes.set_yticks(range(len(names)), [*map(wrapped, names)], size=9 if len(names) <= 10 else 6.5)
