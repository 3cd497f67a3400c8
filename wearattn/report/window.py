"""What the pictures of a single window share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wearattn._errors import InputError
from wearattn._settings import check_number
from wearattn.data.intervals import UNLABELLED
from wearattn.explanation.evidence import leads_of
from wearattn.explanation.explain_run import Explanation, details_of
from wearattn.report.drawing import INKS, literal
from wearattn.tasks.orders.frames import order_of


def one_window(found: Explanation, window: int | None) -> tuple[int, np.ndarray]:
    """A window and its samples; by default a right answer where the attention has most to say."""
    line, probe = details_of(found).timeline, details_of(found).probe
    if window is None:
        pool = details_of(found).scored[:: max(len(details_of(found).scored) // 64, 1)]
        outputs = probe(line.windows(pool))
        merit, attention = line.confidence[pool].astype(float), probe.time_attention(outputs)
        if "tokens" in outputs:
            merit += [min(len(order_of(tokens)), 3) for tokens in outputs["tokens"]]
            # Beyond a recording's ends a window is mirrored, and would show activities twice.
            middles = line.moments.starts[pool] + line.moments.length // 2
            room = np.abs(line.grid.stretches[line.grid.stretch_of(middles)] - middles[:, None])
            merit -= 20 * np.maximum(0.5 - room.min(axis=1) / line.window_samples, 0)
        elif "evidence" in outputs:
            leads = leads_of(outputs["evidence"]).sum(axis=2)
            own = leads[np.arange(len(pool)), :, outputs["probabilities"].argmax(axis=1)]
            # Best is a window in which something also spoke against the answer.
            merit *= own.std(axis=1) + np.maximum(-own, 0).sum(axis=1)
        elif attention is not None:
            merit *= attention.std(axis=1)
        window = pool[np.argmax(merit - 100 * (line.truth[pool] != line.predicted[pool]))]
    index = check_number("window", window, 0, len(line.truth) - 1, whole=True)
    return index, line.windows(np.array([index]))


def outputs_with(found: Explanation, windows: np.ndarray, output: str) -> dict[str, np.ndarray]:
    outputs = details_of(found).probe(windows)
    if output not in outputs:
        raise InputError(f"Expected a model that outputs {output}; this {found.model} does not.")
    return outputs


def title_of(found: Explanation, index: int) -> str:
    line = details_of(found).timeline
    said = f"{literal(line.labels[line.predicted[index]], 20)} ({line.confidence[index]:.2f})"
    if line.truth[index] in (UNLABELLED, line.predicted[index]):
        return said
    return f"{said}; labelled {literal(line.labels[line.truth[index]], 20)}"


def signal_rows(
    found: Explanation,
    values: np.ndarray,
    sensors: int | Sequence[str],
    below: int,
    title: str,
    inks: Sequence[str] = INKS,
) -> tuple[Figure, list[Axes], np.ndarray]:
    """Sensors' signals, `below` more axes under them, and the time of samples.

    `sensors` names them, or is a number of the most needed ones.
    """
    probe, needed = details_of(found).probe, [sensor["name"] for sensor in found.sensors]
    names = needed[:sensors] if isinstance(sensors, int) else sensors
    heights = [2] * len(names) + [1.2] * below
    figure = Figure((5, 0.9 + 0.5 * sum(heights)), layout="constrained")
    rows = list(
        figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    )
    time_s = np.arange(len(values)) / probe.inputs.rate_hz
    for axes, name in zip(rows, names, strict=False):
        for column, ink in zip(probe.sensors[name], inks, strict=False):
            axes.plot(time_s, values[:, column], color=ink, linewidth=0.8)
        axes.set_ylabel(literal(name, 14))
    rows[0].set_title(title, fontsize=10)
    rows[-1].set(xlabel="seconds", xlim=(0, time_s[-1]))
    return figure, rows, time_s
