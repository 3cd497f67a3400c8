"""Pictures of why a model decided: the papers' attention, and the default model's evidence."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch

from wearattn._errors import InputError, unknown
from wearattn.explanation.attribution import ClassUse
from wearattn.explanation.evidence import leads_of, sensor_leads
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.drawing import (
    BLUE,
    ORANGE,
    Picture,
    colours_of,
    described,
    heat_table,
    table_of,
    wrapped,
)
from wearattn.report.window import Window, most_needed
from wearattn.tasks.orders.frames import order_of

_MOST_SENSORS = 2
_MOST_CLASSES = 3
_SHADES = LinearSegmentedColormap.from_list("evidence", [ORANGE, "white", BLUE])
_GREYS = ("#111827", "#4b5563", "#9ca3af", "#d1d5db")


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
    title = wrapped(" → ".join(order)) or "no activity"
    table = shown.over_time(order, weights / weights.max(axis=1, keepdims=True))
    figure, rows = shown.draw(most_needed(found, 1), len(order), title, table)
    for axes, label, attention in zip(rows[1:], order, weights, strict=True):
        axes.fill_between(time_s, attention, color=colours[label])
        axes.set_ylabel(wrapped(label, 20), rotation=0, ha="right", va="center")
        axes.set(yticks=[], ylim=(0, None))
    name = line.grid.recordings[line.moments.owners()[shown.number]].name
    origin_s, located = line.middle_s[shown.number] - time_s[-1] / 2, line.located
    assert located is not None
    near = (located.end_s > origin_s) & (located.start_s < origin_s + time_s[-1])
    for n in np.flatnonzero((located.recording == name) & near):
        span = located.start_s[n] - origin_s, located.end_s[n] - origin_s
        rows[0].axvspan(*span, color=colours[located.label[n]], alpha=0.3, linewidth=0)
    return figure


@described(label="The class. By default the model's answer.")
def evidence(found: Explanation, window: int | None = None, label: str | None = None) -> Picture:
    """Draws the moments and sensors of a window that spoke for and against a class and its rivals.

    Raises:
        InputError: There is no such window or class, or the model gives no evidence.
    """
    shown = Window(found, window, needs="evidence")
    probe, labels, donors = shown.probe, shown.probe.inputs.labels, details_of(found).trial.windows
    if label is not None and label not in labels:
        raise unknown("class", label, labels)
    chances, leads = shown.outputs["probabilities"][0], leads_of(shown.outputs["evidence"])[0]
    code = int(chances.argmax()) if label is None else labels.index(label)
    classes = list(dict.fromkeys([code, *np.argsort(-chances).tolist()]))[:_MOST_CLASSES]
    sensors, by_step = most_needed(found, _MOST_SENSORS), leads.sum(axis=1)
    title = wrapped(f"For and against {labels[code]} ({chances[code]:.0%})")
    table = shown.over_time(labels, probe.onto_samples(by_step.T))
    figure, rows = shown.draw(sensors, len(classes), title, table, _GREYS)
    figure.set_figwidth(6.4)

    scale = Normalize(*np.abs(leads[..., code]).max() * np.array([-1.0, 1.0]))
    for axes, sensor in zip(rows, sensors, strict=False):
        shades = probe.onto_samples(leads[:, probe.part_of[sensor], code])
        extent = (0, shown.time_s[-1], *axes.get_ylim())
        axes.imshow(shades[None], _SHADES, scale, aspect="auto", extent=extent, alpha=0.5)
        lead = sensor_leads(probe, shown.values, donors, sensor)[0, code]
        side = f"{lead:+z.1f}\n{'for' if lead >= 0 else 'against'}"
        axes.text(1.02, 0.5, side, transform=axes.transAxes, va="center")

    steps, rate_hz = probe.layout.time_attention, probe.inputs.rate_hz
    assert steps
    step_s, reach = steps.stride / rate_hz, 1.1 * np.abs(by_step[:, classes]).max() + 1e-9
    middles_s = np.arange(len(by_step)) * step_s + (steps.field - 1) / 2 / rate_hz
    for axes, each in zip(rows[len(sensors) :], classes, strict=True):
        heights = by_step[:, each]
        axes.bar(middles_s, heights, 0.9 * step_s, color=np.where(heights >= 0, BLUE, ORANGE))
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set(yticks=[], ylim=(-reach, reach))
        axes.set_ylabel(wrapped(labels[each], 24), rotation=0, ha="right", va="center")
        axes.text(1.02, 0.5, f"{chances[each]:.0%}", transform=axes.transAxes, va="center")
    use = next((use for use in found.classes if use["name"] == labels[code]), None)
    keys = [Patch(color=BLUE, label="speaks for it"), Patch(color=ORANGE, label="against it")]
    figure.legend(
        handles=keys,
        title=trust_in(use).replace(": ", ":\n"),
        title_fontsize=9,
        loc="outside lower center",
        ncols=2,
        frameon=False,
    ).get_title().set_multialignment("center")
    return figure


def trust_in(use: ClassUse | None) -> str:
    """Whether to believe the moments shown for a class, in a sentence."""
    if use is None:
        return "Not tested: the scored data has no window of this class."
    lead = "Passed the removal test" if use["faithful"] else "Do not rely on these moments"
    return (
        f"{lead}: hiding the strongest moments costs this class {100 * use['guided_drop']:z.0f} "
        f"points, and random ones {100 * use['random_drop']:z.0f}."
    )
