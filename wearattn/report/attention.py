"""The papers' pictures of attention."""

import numpy as np
from matplotlib.colors import Normalize

from wearattn._errors import InputError
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.described import described
from wearattn.report.drawing import ORANGE, Picture, colours_of, heat_table, literal, table_of
from wearattn.report.window import Window, most_needed
from wearattn.tasks.orders.frames import order_of

_MOST_SENSORS = 2


@described()
def time_attention(found: Explanation, window: int | None = None) -> Picture:
    """Draws one window's signal under its attention, and beside its gradients (Zeng et al.).

    Raises:
        InputError: There is no such window.
    """
    shown = Window(found, window, needs="probabilities")
    answer, time_s = shown.outputs["probabilities"].argmax(axis=1), shown.time_s
    guides = {"gradient": shown.probe.time_gradient(shown.values, answer)}
    if (attention := shown.probe.time_attention(shown.outputs)) is not None:
        guides["attention"] = attention
    table = shown.over_time(list(guides), np.concatenate(list(guides.values())))
    figure, rows = shown.draw(most_needed(found, _MOST_SENSORS), 1, shown.title, table)
    if attention is not None:
        for axes in rows[:-1]:
            extent = (0, time_s[-1], *axes.get_ylim())
            scale = Normalize(0, max(attention.max(), 2.5))
            axes.imshow(attention, "Oranges", scale, aspect="auto", extent=extent, alpha=0.5)
        rows[-1].plot(time_s, attention[0], color=ORANGE, label="attention")
    rows[-1].plot(time_s, guides["gradient"][0], color="#374151", linewidth=0.8, label="gradient")
    rows[-1].set(ylim=(0, None), ylabel="× mean")
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    return figure


@described()
def sensor_attention(found: Explanation) -> Picture:
    """Draws each sensor's share of attention (Zeng et al.) or of glimpses (Chen et al.), by class.

    Raises:
        InputError: The model has no attention over sensors.
    """
    trial, labels = details_of(found).trial, details_of(found).timeline.labels
    shares = trial.probe.sensor_attention(trial.probe(trial.windows))
    if shares is None:
        raise InputError(f"Expected a model with attention over sensors; {found.model} has none.")
    codes = np.unique(trial.codes)
    means = [shares[trial.codes == code].mean(axis=0) for code in codes]
    table = table_of(
        "share", [labels[code] for code in codes], trial.probe.sensors, np.array(means)
    )
    return heat_table(table, min(200 / shares.shape[1], 100), "%")


@described()
def decoded_attention(found: Explanation, window: int | None = None) -> Picture:
    """Draws the attention of each activity that `ran` decodes in a window (Wang et al.).

    The located segments are shaded over the signal.

    Raises:
        InputError: There is no such window, or the model is not `ran`.
    """
    shown = Window(found, window, needs="tokens")
    line, time_s, colours = shown.line, shown.time_s, colours_of(shown.line.labels)
    order = [line.labels[code] for code in order_of(shown.outputs["tokens"][0])]
    weights = shown.probe.onto_samples(shown.outputs["attention"][0, : len(order)])
    title = " → ".join(literal(label, 12) for label in order) or "no activity"
    table = shown.over_time(order, weights / weights.max(axis=1, keepdims=True))
    figure, rows = shown.draw(most_needed(found, 1), len(order), title, table)
    for axes, label, attention in zip(rows[1:], order, weights, strict=True):
        axes.fill_between(time_s, attention, color=colours[label])
        axes.set_ylabel(literal(label, 12), rotation=0, ha="right", va="center")
        axes.set(yticks=[], ylim=(0, None))
    name = line.grid.recordings[line.moments.owners()[shown.number]].name
    origin_s, located = line.middle_s[shown.number] - time_s[-1] / 2, line.located
    assert located is not None
    near = (located.end_s > origin_s) & (located.start_s < origin_s + time_s[-1])
    for n in np.flatnonzero((located.recording == name) & near):
        span = located.start_s[n] - origin_s, located.end_s[n] - origin_s
        rows[0].axvspan(*span, color=colours[located.label[n]], alpha=0.3, linewidth=0)
    return figure
