"""What the pictures of an explanation share: a single window, and the user's names."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from wearattn._errors import InputError
from wearattn._settings import check_number
from wearattn.data.intervals import UNLABELLED
from wearattn.explanation.evidence import leads_for
from wearattn.explanation.explain_run import Details, Explanation, details_of
from wearattn.explanation.probe import Probe
from wearattn.report.drawing import INKS, Picture, Rows, table_of, wrapped
from wearattn.tasks.orders.frames import order_of

_STRETCHES = 8


class Window:
    """One window's samples, and the model's outputs for it, each as a batch of one.

    Args:
        number: By default a right answer where the attention has most to say.
        needs: An output that the model must have.
    """

    def __init__(self, explanation: Explanation, number: int | None, needs: str) -> None:
        details = details_of(explanation)
        self.line = details.timeline
        number = _most_telling(details) if number is None else number
        self.number = check_number("window", number, 0, len(self.line.truth) - 1, whole=True)
        self.values = self.line.windows(np.array([self.number]))
        self.probe = details.probe_of(np.array([self.number]))
        self.outputs = outputs_with(explanation, self.probe, self.values, needs)
        self.time_s = np.arange(self.values.shape[1]) / self.probe.inputs.rate_hz

    @property
    def title(self) -> str:
        line = self.line
        truth, predicted = line.truth[self.number], line.predicted[self.number]
        title = f"{line.labels[predicted]} ({line.confidence[self.number]:.2f})"
        if truth not in (UNLABELLED, predicted):
            title += f"; labelled {line.labels[truth]}"
        return wrapped(title, 48)

    def over_time(self, names: Sequence[str], weights: np.ndarray) -> Rows:
        """Tabulates the means of `weights`, `(names, samples)`, over a few stretches."""
        samples, rate_hz = np.arange(len(self.time_s)), self.probe.inputs.rate_hz
        pieces = np.array_split(samples, min(_STRETCHES, len(samples)))
        spans = [f"{piece[0] / rate_hz:.2f}–{(piece[-1] + 1) / rate_hz:.2f}" for piece in pieces]
        means = np.array([weights[:, piece].mean(axis=1) for piece in pieces])
        return table_of("seconds", spans, names, means)

    def draw(
        self, sensors: list[str], below: int, title: str, table: Rows, inks: Sequence[str] = INKS
    ) -> tuple[Picture, list[Axes]]:
        """Draws the sensors' signals, and leaves `below` more axes under them."""
        heights = [2] * len(sensors) + [1.2] * below
        figure = Picture(5, 0.9 + 0.5 * sum(heights), table)
        grid = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
        rows = list(grid[:, 0])
        for axes, name in zip(rows, sensors, strict=False):
            for column, ink in zip(self.probe.sensors[name], inks, strict=False):
                axes.plot(self.time_s, self.values[0, :, column], color=ink, linewidth=0.8)
            axes.set_ylabel(wrapped(name, 11))
        rows[0].set_title(title, fontsize=10)
        rows[-1].set(xlabel="seconds", xlim=(0, self.time_s[-1]))
        return figure, rows


def most_needed(explanation: Explanation, count: int) -> list[str]:
    return [sensor["name"] for sensor in explanation.sensors[:count]]


def outputs_with(
    explanation: Explanation, probe: Probe, windows: np.ndarray, output: str
) -> dict[str, np.ndarray]:
    outputs = probe(windows)
    if output not in outputs:
        model = explanation.model
        raise InputError(f"Expected a model that outputs {output}; this {model} does not.")
    return outputs


def _most_telling(details: Details) -> int:
    line, pool = details.timeline, details.scored[:: max(len(details.scored) // 64, 1)]
    outputs = details.probe_of(pool)(line.windows(pool))
    merit = line.confidence[pool].astype(float)
    if "tokens" in outputs:
        merit += [min(len(order_of(tokens)), 3) for tokens in outputs["tokens"]]
        # Beyond a recording's ends a window is mirrored, and would show activities twice.
        middles = line.moments.starts[pool] + line.moments.length // 2
        room = np.abs(line.grid.stretches[line.grid.stretch_of(middles)] - middles[:, None])
        merit -= 20 * np.maximum(0.5 - room.min(axis=1) / line.window_samples, 0)
    elif "evidence" in outputs:
        leads = leads_for(outputs["evidence"], outputs["probabilities"].argmax(axis=1))
        # Best is a window in which something also spoke against the answer.
        merit *= leads.std(axis=1) + np.maximum(-leads, 0).sum(axis=1)
    elif (attention := details.probe.time_attention(outputs)) is not None:
        merit *= attention.std(axis=1)
    return int(pool[np.argmax(merit - 100 * (line.truth[pool] != line.predicted[pool]))])
