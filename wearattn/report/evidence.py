"""The picture of why a model of evidence decided."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from wearattn._errors import unknown
from wearattn.explanation.by_class import ClassUse
from wearattn.explanation.evidence import leads_of, sensor_leads
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.drawing import BLUE, ORANGE, literal
from wearattn.report.window import one_window, outputs_with, signal_rows

_MOST_SENSORS, _MOST_CLASSES = 2, 3
_SHADES = LinearSegmentedColormap.from_list("evidence", [ORANGE, "white", BLUE])
_GREYS = ("#111827", "#4b5563", "#9ca3af", "#d1d5db")


def evidence(found: Explanation, window: int | None = None, label: str | None = None) -> Figure:
    """Draws the moments and sensors of a window that spoke for and against a class and its rivals.

    Args:
        found: What `wearattn.explain` returned.
        window: The window's number, counted from 0 through all recordings. By default it is a
            rightly classified window that shows much.
        label: The class. By default the model's answer.

    Returns:
        A Matplotlib figure.

    Raises:
        InputError: There is no such window or class, or the model gives no evidence.

    Example:
        ```python
        wearattn.figures.evidence(found).savefig("evidence.png")
        ```
    """
    (_, values), probe = one_window(found, window), details_of(found).probe
    outputs, labels = outputs_with(found, values, "evidence"), probe.inputs.labels
    if label is not None and label not in labels:
        raise unknown("class", label, labels)
    chances, leads = outputs["probabilities"][0], leads_of(outputs["evidence"])[0]
    code = int(chances.argmax()) if label is None else labels.index(label)
    shown = list(dict.fromkeys([code, *np.argsort(-chances).tolist()]))[:_MOST_CLASSES]
    title = f"For and against {literal(labels[code], 24)} ({chances[code]:.0%})"
    figure, rows, time_s = signal_rows(found, values[0], _MOST_SENSORS, len(shown), title, _GREYS)
    figure.set_figwidth(6.4)
    signals, bars = rows[: -len(shown)], rows[-len(shown) :]

    scale = Normalize(*np.abs(leads[..., code]).max() * np.array([-1.0, 1.0]))
    for axes, sensor in zip(signals, found.sensors, strict=False):
        own = probe.onto_samples(leads[:, probe.part_of[sensor["name"]], code])
        extent = (0, time_s[-1], *axes.get_ylim())
        axes.imshow(own[None], _SHADES, scale, aspect="auto", extent=extent, alpha=0.5)
        lead = sensor_leads(probe, values, details_of(found).trial.windows, sensor["name"])[0, code]
        side = f"{lead:+z.1f}\n{'for' if lead >= 0 else 'against'}"
        axes.text(1.02, 0.5, side, transform=axes.transAxes, va="center")

    steps, by_step = probe.layout.time_attention, leads.sum(axis=1)
    assert steps
    step_s, reach = (
        steps.stride / probe.inputs.rate_hz,
        1.1 * np.abs(by_step[:, shown]).max() + 1e-9,
    )
    middles_s = np.arange(len(by_step)) * step_s + (steps.field - 1) / 2 / probe.inputs.rate_hz
    for axes, each in zip(bars, shown, strict=True):
        own = by_step[:, each]
        axes.bar(middles_s, own, 0.9 * step_s, color=np.where(own >= 0, BLUE, ORANGE))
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
