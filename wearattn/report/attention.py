"""The papers' pictures of attention."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wearattn._errors import InputError
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.locating.frames import order_of
from wearattn.report.drawing import (
    ORANGE,
    colours_of,
    heat_table,
    literal,
    name_ticks,
    new_axes,
)
from wearattn.report.window import one_window, outputs_with, signal_rows, title_of

_MOST_SENSORS, _MOST_PATHS = 2, 4


def time_attention(found: Explanation, window: int | None = None) -> Figure:
    """One window's signal under its attention, and beside its gradients (Zeng et al.)."""
    (index, values), probe = one_window(found, window), details_of(found).probe
    outputs = probe(values)
    figure, rows, time_s = signal_rows(found, values[0], _MOST_SENSORS, 1, title_of(found, index))
    if (attention := probe.time_attention(outputs)) is not None:
        for axes in rows[:-1]:
            extent = (0, time_s[-1], *axes.get_ylim())
            scale = Normalize(0, max(attention.max(), 2.5))
            axes.imshow(attention, "Oranges", scale, aspect="auto", extent=extent, alpha=0.5)
        rows[-1].plot(time_s, attention[0], color=ORANGE, label="attention")
    gradient = probe.time_gradient(values, outputs["probabilities"].argmax(axis=1))
    rows[-1].plot(time_s, gradient[0], color="#374151", linewidth=0.8, label="gradient")
    rows[-1].set(ylim=(0, None), ylabel="× mean")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


def sensor_attention(found: Explanation) -> Figure:
    """Each sensor's share of the attention (Zeng et al.) or of the glimpses (Chen), by class."""
    names, shares = attention_by_class(found)
    top = max(shares.max(), min(2 / shares.shape[1], 1))
    return heat_table(100 * shares, names, list(details_of(found).probe.sensors), 100 * top, "%")


def attention_by_class(found: Explanation) -> tuple[list[str], np.ndarray]:
    """The classes' names, and `(classes, sensors)`."""
    trial, labels = details_of(found).trial, details_of(found).timeline.labels
    shares = trial.probe.sensor_attention(trial.probe(trial.windows))
    if shares is None:
        raise InputError(f"Expected a model with attention over sensors; {found.model} has none.")
    codes = np.unique(trial.codes)
    means = [shares[trial.codes == code].mean(axis=0) for code in codes]
    return [labels[code] for code in codes], np.array(means)


def glimpse_paths(found: Explanation, window: int | None = None) -> Figure:
    """Where each glimpse at one window's frames went, over what they saw sharply (Chen et al.)."""
    (index, values), probe = one_window(found, window), details_of(found).probe
    glimpses = outputs_with(found, values, "glimpses")["glimpses"][0]
    frames = np.unique(np.linspace(0, len(glimpses) - 1, _MOST_PATHS).astype(int))
    figure = Figure((5, _frame_height(found)), layout="constrained")
    panels = figure.subplots(1, len(frames), sharey=True, squeeze=False)[0]
    for axes, frame in zip(panels, frames, strict=True):
        rows, columns = probe.glimpse_area(glimpses[frame])
        seen = rows.T.astype(float) @ columns
        axes.imshow(seen, cmap="Blues", vmin=0, vmax=2 * seen.max(), aspect="auto")
        path = (glimpses[frame] + 1) / 2 * (np.array(seen.shape) - 1)
        axes.plot(path[:, 1], path[:, 0], ".-", color=ORANGE, clip_on=False)
        for number in sorted({0, len(path) - 1}):
            axes.annotate(str(number + 1), path[number, ::-1], (4, 4), textcoords="offset points")
        axes.set(xticks=[], xlabel=f"frame {frame + 1}")
    _name_rows(found, panels[0])
    figure.suptitle(title_of(found, index), fontsize=10)
    return figure


def glimpse_heat_map(found: Explanation) -> Figure:
    """The share of all glimpses that see each cell of the activity frame sharply (Chen et al.)."""
    glimpses = outputs_with(found, details_of(found).trial.windows, "glimpses")["glimpses"].reshape(
        -1, 2
    )
    rows, columns = details_of(found).probe.glimpse_area(glimpses)
    figure, axes = new_axes(_frame_height(found))
    seen = 100 * rows.T.astype(float) @ columns / len(glimpses)
    figure.colorbar(axes.imshow(seen, cmap="Blues", vmin=0, aspect="auto"), label="% of glimpses")
    axes.set_xlabel("column of the frame")
    _name_rows(found, axes)
    return figure


def _frame_height(found: Explanation) -> float:
    return min(1.6 + 0.1 * len(details_of(found).probe.layout.frame_rows or []), 13)


def _name_rows(found: Explanation, axes: Axes) -> None:
    names = details_of(found).probe.layout.frame_rows or []
    name_ticks(axes.yaxis, names, size=9 if len(names) <= 10 else 6.5)


def decoded_attention(found: Explanation, window: int | None = None) -> Figure:
    """The attention of each activity decoded in a window, and located segments (Wang et al.)."""
    (index, values), probe, line = (
        one_window(found, window),
        details_of(found).probe,
        details_of(found).timeline,
    )
    outputs = outputs_with(found, values, "tokens")
    order, colours = order_of(outputs["tokens"][0]), colours_of(line.labels)
    title = " → ".join(literal(line.labels[code], 12) for code in order) or "no activity"
    figure, rows, time_s = signal_rows(found, values[0], 1, len(order), title)
    for axes, code, weights in zip(rows[1:], order, outputs["attention"][0], strict=False):
        axes.fill_between(time_s, probe.onto_samples(weights), color=colours[line.labels[code]])
        axes.set_ylabel(literal(line.labels[code], 12), rotation=0, ha="right", va="center")
        axes.set(yticks=[], ylim=(0, None))
    name = line.grid.recordings[line.moments.owners()[index]].name
    origin_s, located = line.middle_s[index] - time_s[-1] / 2, line.located
    assert located is not None
    near = (located.end_s > origin_s) & (located.start_s < origin_s + time_s[-1])
    for n in np.flatnonzero((located.recording == name) & near):
        span = located.start_s[n] - origin_s, located.end_s[n] - origin_s
        rows[0].axvspan(*span, color=colours[located.label[n]], alpha=0.3, linewidth=0)
    return figure
