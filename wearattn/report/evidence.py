"""The picture of why a model of evidence decided."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.patches import Patch

from wearattn._errors import unknown
from wearattn.explanation.by_class import ClassUse
from wearattn.explanation.evidence import leads_of, sensor_leads
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.described import described
from wearattn.report.drawing import BLUE, ORANGE, Picture, literal
from wearattn.report.window import Window, most_needed

_MOST_SENSORS, _MOST_CLASSES = 2, 3
_SHADES = LinearSegmentedColormap.from_list("evidence", [ORANGE, "white", BLUE])
_GREYS = ("#111827", "#4b5563", "#9ca3af", "#d1d5db")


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
    title = f"For and against {literal(labels[code], 24)} ({chances[code]:.0%})"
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
        axes.set_ylabel(literal(labels[each], 14), rotation=0, ha="right", va="center")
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
