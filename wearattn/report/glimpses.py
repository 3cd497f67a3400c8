"""Pictures of where `raaf` looks."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.explanation.probe import Probe
from wearattn.report.drawing import BLUE, ORANGE, literal, name_ticks, new_axes
from wearattn.report.window import one_window, outputs_with, signal_rows, title_of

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


def glimpse_paths(found: Explanation, window: int | None = None) -> Figure:
    """Draws one window's glimpses, over its signal or its activity frames (Chen et al.).

    A numbered path joins them only if the model chose where to look.

    Args:
        found: What `wearattn.explain` returned.
        window: The window's number, counted from 0 through all recordings. By default it is a
            rightly classified window that shows much.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: There is no such window, or the model is not `raaf`.

    Example:
        ```python
        wearattn.figures.glimpse_paths(found).savefig("glimpse_paths.png")
        ```
    """
    index, values = one_window(found, window)
    glimpses = outputs_with(found, values, "glimpses")["glimpses"][0]
    if details_of(found).probe.layout.glimpse_moments:
        return _over_signal(found, values[0], glimpses[0], title_of(found, index))
    return _over_frames(found, glimpses, title_of(found, index))


def glimpse_spans(probe: Probe, glimpses: np.ndarray) -> list[tuple[str, float, float]]:
    """For glimpses at moments: each one's sensor, and its start and end in seconds."""
    assert probe.layout.glimpse_moments
    names, each_s = list(probe.sensors), probe.layout.glimpse_moments.samples / probe.inputs.rate_hz
    sensors, moments = (mask.argmax(axis=1) for mask in probe.glimpse_area(glimpses))
    return [(names[s], m * each_s, (m + 1) * each_s) for s, m in zip(sensors, moments, strict=True)]


def _over_signal(
    found: Explanation, values: np.ndarray, glimpses: np.ndarray, title: str
) -> Figure:
    probe = details_of(found).probe
    spans = glimpse_spans(probe, glimpses)
    names = list(dict.fromkeys(name for name, _, _ in spans))[:_MOST_SENSORS]
    if len(probe.sensors) <= 3:
        names = list(probe.sensors)
    figure, rows, _ = signal_rows(found, values, names, 0, title, _INKS)
    for axes, name in zip(rows, names, strict=True):
        # Side by side, the long names of sensors at a position would run into each other.
        axes.set_ylabel("\n".join(literal(part, 12) for part in name.rsplit("_", 1)))
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.3 * (high - low))
    rows[-1].set_xlim(0, len(values) / probe.inputs.rate_hz)
    stops = []
    for number, (name, start_s, end_s) in enumerate(spans, 1):
        if name in names:
            axes = rows[names.index(name)]
            axes.axvspan(start_s, end_s, facecolor=ORANGE, edgecolor="white", alpha=0.2)
            stops.append((number, ((start_s + end_s) / 2, 0.87), axes.get_xaxis_transform()))
    if not probe.glimpses_choose:
        return figure
    for (_, here, own), (_, there, other) in itertools.pairwise(stops):
        figure.add_artist(ConnectionPatch(here, there, own, other, in_layout=False, **_ARROW))
    for number, place, own in stops:
        figure.text(*place, str(number), _NUMBER, transform=own, in_layout=False)
    return figure


def _over_frames(found: Explanation, glimpses: np.ndarray, title: str) -> Figure:
    probe = details_of(found).probe
    frames = np.unique(np.linspace(0, len(glimpses) - 1, _MOST_FRAMES).astype(int))
    figure = Figure((5, _height(probe)), layout="constrained")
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
    figure.suptitle(title, fontsize=10)
    return figure


def glimpse_heat_map(found: Explanation) -> Figure:
    """Draws the share of all glimpses that read each cell, of a window or of an activity frame.

    Args:
        found: What `wearattn.explain` returned.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The model is not `raaf`.

    Example:
        ```python
        wearattn.figures.glimpse_heat_map(found).savefig("glimpse_heat_map.png")
        ```
    """
    probe, seen = details_of(found).probe, 100 * glimpse_shares(found)
    figure, axes = new_axes(_height(probe))
    image = axes.imshow(seen, cmap="Blues", vmin=0, aspect="auto")
    figure.colorbar(image, label="% of glimpses")
    axes.set_xlabel("column of the frame")
    if moments := probe.layout.glimpse_moments:
        end_s = moments.count * moments.samples / probe.inputs.rate_hz
        image.set_extent((0, end_s, len(seen) - 0.5, -0.5))
        axes.set_xlabel("seconds")
    _name_rows(probe, axes)
    return figure


def glimpse_shares(found: Explanation) -> np.ndarray:
    """`(rows, columns)`."""
    glimpses = outputs_with(found, details_of(found).trial.windows, "glimpses")["glimpses"]
    rows, columns = details_of(found).probe.glimpse_area(glimpses.reshape(-1, 2))
    return rows.T.astype(float) @ columns / len(rows)


def _height(probe: Probe) -> float:
    return min(1.6 + 0.1 * len(probe.layout.frame_rows or []), 13)


def _name_rows(probe: Probe, axes: Axes) -> None:
    names = probe.layout.frame_rows or []
    name_ticks(axes.yaxis, names, size=9 if len(names) <= 10 else 6.5)
