"""The papers' pictures of attention."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wearattn._errors import InputError
from wearattn._settings import check_number
from wearattn.data.intervals import UNLABELLED
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.locating.frames import order_of
from wearattn.report.drawing import INKS, ORANGE, colours_of, literal, name_ticks, new_axes
from wearattn.runtime.description import Kind

_MOST_SENSORS, _MOST_PATHS = 2, 4


def _one(found: Explanation, window: int | None) -> tuple[int, np.ndarray]:
    """A window and its samples; by default a right answer where the attention has most to say."""
    line, probe = details_of(found).timeline, details_of(found).probe
    if window is None:
        pool = details_of(found).scored[:: max(len(details_of(found).scored) // 64, 1)]
        outputs = probe(line.windows(pool))
        merit, attention = line.confidence[pool].astype(float), probe.time_attention(outputs)
        if probe.kind == Kind.ORDERS:
            merit += [min(len(order_of(tokens)), 3) for tokens in outputs["tokens"]]
            # Beyond a recording's ends a window is mirrored, and would show activities twice.
            middles = line.moments.starts[pool] + line.moments.length // 2
            room = np.abs(line.grid.stretches[line.grid.stretch_of(middles)] - middles[:, None])
            merit -= 20 * np.maximum(0.5 - room.min(axis=1) / line.window_samples, 0)
        elif attention is not None:
            merit *= attention.std(axis=1)
        window = pool[np.argmax(merit - 100 * (line.truth[pool] != line.predicted[pool]))]
    index = check_number("window", window, 0, len(line.truth) - 1, whole=True)
    return index, line.windows(np.array([index]))


def _needs(found: Explanation, windows: np.ndarray, output: str) -> dict[str, np.ndarray]:
    outputs = details_of(found).probe(windows)
    if output not in outputs:
        raise InputError(f"Expected a model that outputs {output}; this {found.model} does not.")
    return outputs


def _title(found: Explanation, index: int) -> str:
    line = details_of(found).timeline
    said = f"{literal(line.labels[line.predicted[index]], 20)} ({line.confidence[index]:.2f})"
    if line.truth[index] in (UNLABELLED, line.predicted[index]):
        return said
    return f"{said}; labelled {literal(line.labels[line.truth[index]], 20)}"


def _stack(
    found: Explanation, values: np.ndarray, sensors: int, below: int, title: str
) -> tuple[Figure, list[Axes], np.ndarray]:
    """The most needed sensors' signals, `below` more axes under them, and the time of samples."""
    probe, names = details_of(found).probe, [sensor["name"] for sensor in found.sensors[:sensors]]
    heights = [2] * len(names) + [1.2] * below
    figure = Figure((5, 0.9 + 0.5 * sum(heights)), layout="constrained")
    rows = list(
        figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    )
    time_s = np.arange(len(values)) / probe.task.rate_hz
    for axes, name in zip(rows, names, strict=False):
        for column, ink in zip(probe.sensors[name], INKS, strict=False):
            axes.plot(time_s, values[:, column], color=ink, linewidth=0.8)
        axes.set_ylabel(literal(name, 14))
    rows[0].set_title(title, fontsize=10)
    rows[-1].set(xlabel="seconds", xlim=(0, time_s[-1]))
    return figure, rows, time_s


def time_attention(found: Explanation, window: int | None = None) -> Figure:
    """One window's signal under its attention, and beside its gradients (Zeng et al.)."""
    (index, values), probe = _one(found, window), details_of(found).probe
    outputs = probe(values)
    figure, rows, time_s = _stack(found, values[0], _MOST_SENSORS, 1, _title(found, index))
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
    trial, probe = details_of(found).trial, details_of(found).probe
    shares = probe.sensor_attention(probe(trial.windows))
    if shares is None:
        raise InputError(f"Expected a model with attention over sensors; {found.model} has none.")
    codes = np.unique(trial.codes)
    table = 100 * np.array([shares[trial.codes == code].mean(axis=0) for code in codes])
    figure, axes = new_axes(1.5 + 0.22 * len(codes))
    top = max(table.max(), min(200 / table.shape[1], 100))
    figure.colorbar(axes.imshow(table, "Blues", Normalize(0, top), aspect="auto"), label="%")
    for (row, column), share in np.ndenumerate(table if table.shape[1] <= 8 else []):
        ink = "white" if share > 0.6 * top else "black"
        axes.text(column, row, f"{share:.0f}", ha="center", va="center", color=ink, size=9)
    name_ticks(axes.yaxis, [details_of(found).timeline.labels[code] for code in codes])
    name_ticks(axes.xaxis, list(probe.sensors), rotation=90 * (table.shape[1] > 3), size=9)
    return figure


def glimpse_paths(found: Explanation, window: int | None = None) -> Figure:
    """Where each glimpse at one window's frames went, over what they saw sharply (Chen et al.)."""
    (index, values), probe = _one(found, window), details_of(found).probe
    glimpses = _needs(found, values, "glimpses")["glimpses"][0]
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
    figure.suptitle(_title(found, index), fontsize=10)
    return figure


def glimpse_heat_map(found: Explanation) -> Figure:
    """The share of all glimpses that see each cell of the activity frame sharply (Chen et al.)."""
    glimpses = _needs(found, details_of(found).trial.windows, "glimpses")["glimpses"].reshape(-1, 2)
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
        _one(found, window),
        details_of(found).probe,
        details_of(found).timeline,
    )
    outputs = _needs(found, values, "tokens")
    order, colours = order_of(outputs["tokens"][0]), colours_of(line.labels)
    title = " → ".join(literal(line.labels[code], 12) for code in order) or "no activity"
    figure, rows, time_s = _stack(found, values[0], 1, len(order), title)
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
