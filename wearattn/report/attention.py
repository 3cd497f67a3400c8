"""The papers' pictures of attention."""

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from wearattn._errors import InputError
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.drawing import (
    ORANGE,
    colours_of,
    heat_table,
    literal,
)
from wearattn.report.window import one_window, outputs_with, signal_rows, title_of
from wearattn.tasks.orders.frames import order_of

_MOST_SENSORS = 2


def time_attention(found: Explanation, window: int | None = None) -> Figure:
    """Draws one window's signal under its attention, and beside its gradients (Zeng et al.).

    Args:
        found: What `wearattn.explain` returned.
        window: The window's number, counted from 0 through all recordings. By default it is a
            rightly classified window that shows much.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: There is no such window.

    Example:
        ```python
        wearattn.figures.time_attention(found).savefig("time_attention.png")
        ```
    """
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
    """Draws each sensor's share of attention (Zeng et al.) or of glimpses (Chen et al.), by class.

    Args:
        found: What `wearattn.explain` returned.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: The model has no attention over sensors.

    Example:
        ```python
        wearattn.figures.sensor_attention(found).savefig("sensor_attention.png")
        ```
    """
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


def decoded_attention(found: Explanation, window: int | None = None) -> Figure:
    """Draws the attention of each activity that `ran` decodes in a window (Wang et al.).

    The located segments are shaded over the signal.

    Args:
        found: What `wearattn.explain` returned.
        window: The window's number, counted from 0 through all recordings. By default it is a
            rightly classified window that shows much.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: There is no such window, or the model is not `ran`.

    Example:
        ```python
        wearattn.figures.decoded_attention(found).savefig("decoded_attention.png")
        ```
    """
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
