"""Looking inside any trained model: its answer, its attention and its gradients, in one shape."""

import copy
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.ndimage import uniform_filter1d

from wearattn.data.channels import devices_of, names_of, sensors_of
from wearattn.data.recording import Dataset
from wearattn.data.windows import Windows
from wearattn.explanation.traced import FoldModels, Traced
from wearattn.run.folder import Run
from wearattn.runtime.network import probabilities_of

if TYPE_CHECKING:
    from wearattn.tasks.orders.decoding import Segments

_PATH_POINTS = 4


class Probe:
    """Probes a run that labels windows: its saved model or, after `of`, those of its folds.

    Attributes:
        labels: The classes of its `probabilities`.
        background: The label of unlabelled time, if it has one.
        moment_samples, hop_samples: The length and the spacing of the moments that it answers for.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.inputs, self.layout = run, run.inputs, run.config.description
        self.labels, self.background = list(run.inputs.labels), run.config.options.background
        self.moment_samples, self.hop_samples = run.inputs.window_samples, run.inputs.hop_samples
        self._attended, self._model = run.config.sensors, run.load_model()
        self._folds: np.ndarray | None = None
        self._models = FoldModels(run, self._model, self._outputs)
        self.sensors = sensors_of(self.inputs.channels)
        self.devices = devices_of(self.sensors)

    def of(self, folds: np.ndarray) -> Self:
        """For calls with one window for each of `folds`, in which 0 stands for the saved model."""
        probe = copy.copy(self)
        probe._folds = folds
        return probe

    @cached_property
    def part_of(self) -> dict[str, int]:
        """For a model of evidence, the part that speaks for each sensor; otherwise empty."""
        parts, names = self.layout.evidence_parts or [], list(self.sensors)
        device = {names[index]: name for name, members in self.devices.items() for index in members}
        return {s: parts.index(s if s in parts else device[s]) for s in names if parts}

    @property
    def weighs_whole_devices(self) -> bool:
        """Some sensors only share the attention of their device."""
        return len(set(self.part_of.values())) < len(self.part_of)

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        """`probabilities`, and the model's other outputs."""
        return self._by_fold(lambda traced, rows: traced.forward(windows[rows]), len(windows))

    def answers(
        self, moments: Windows, dataset: Dataset
    ) -> tuple[np.ndarray, np.ndarray, "Segments | None"]:
        """Each moment's class and confidence, and the segments that they come from, if any."""

        def answer(traced: Traced, rows: np.ndarray) -> dict[str, np.ndarray]:
            return {"probabilities": probabilities_of(traced.forward, moments.pick(rows))}

        probabilities = self._by_fold(answer, len(moments))["probabilities"]
        return probabilities.argmax(axis=1), probabilities.max(axis=1), None

    def time_attention(self, outputs: dict[str, np.ndarray]) -> np.ndarray | None:
        """`(windows, samples)`, with a mean of 1; `None` if the model has no such attention."""
        if "time_attention" not in outputs:
            return None
        return _unit_mean(self.onto_samples(outputs["time_attention"]))

    def onto_samples(self, weights: np.ndarray) -> np.ndarray:
        """Spreads a last axis of steps over the window, each at the middle of what it reads."""
        steps, length = weights.shape[-1], self.inputs.window_samples
        stride = field = length / steps
        if where := self.layout.time_attention or self.layout.locating:
            stride, field = where.stride, where.field
        centres = np.arange(steps) * stride + (field - 1) / 2
        spread = [np.interp(np.arange(length), centres, one) for one in np.eye(steps)]
        return weights @ np.array(spread, np.float32)

    def sensor_attention(self, outputs: dict[str, np.ndarray]) -> np.ndarray | None:
        """`(windows, sensors)`, summing to 1. For glimpses, the share of their rows.

        It is `None` if the model has no such attention, or if that cannot vary.
        """
        if len(self.sensors) == 1 or len(self.layout.evidence_parts or ()) == 1:
            return None
        if self.layout.frame_rows:
            rows, _ = self.glimpse_area(outputs["glimpses"])
            # At activity frames only the later ones count, as in the paper.
            first = 0 if self.layout.glimpse_moments else rows.shape[2] // 2
            weights, names = rows[:, :, first:].mean((1, 2)), self.layout.frame_rows
        elif "sensor_attention" in outputs:
            weights, names = outputs["sensor_attention"].mean(axis=1), self._attended
        else:
            return None
        # A group may be a position, a kind or a channel: its channels share its weight.
        member = np.array([[n in names_of(c) for c in self.inputs.channels] for n in names], float)
        for row, name in zip(member, names, strict=True):
            if name in self.sensors:
                row[:] = np.isin(np.arange(len(row)), self.sensors[name])
            elif not row.any():
                row[:] = ["" in names_of(channel) for channel in self.inputs.channels]
        shares = self._by_sensor(weights @ (member / member.sum(axis=1, keepdims=True)))
        return shares / shares.sum(axis=1, keepdims=True)

    def glimpse_area(self, glimpses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        layer = next(x for x in self._model._flatten_layers() if hasattr(x, "sharp_area"))
        return layer.sharp_area(glimpses)

    @cached_property
    def glimpses_choose(self) -> bool:
        """Their places are learned, and they would not see everything wherever they went."""
        stream, (rows, columns) = self._model.get_layer("stream"), self.glimpse_area(np.zeros(2))
        if self.layout.glimpse_moments:
            sees_all = stream.glimpses == rows.size * columns.size
        else:
            sees_all = rows.all() and columns.all()
        return stream.policy == "learned" and not sees_all

    def time_gradient(self, windows: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """`(windows, samples)`, with a mean of 1: gradient × distance from the window's mean."""
        moved = windows - windows.mean(axis=1, keepdims=True)
        effect = np.abs((self._gradients(windows, codes) * moved).sum(axis=2))
        return _unit_mean(uniform_filter1d(effect, max(windows.shape[1] // 16, 1), axis=1))

    def sensor_gradient(
        self, windows: np.ndarray, codes: np.ndarray, others: np.ndarray
    ) -> np.ndarray:
        """`(windows, sensors)`: integrated gradients from `others`, whose noise cancels out."""
        moved, shares = windows - others, (np.arange(_PATH_POINTS) + 0.5) / _PATH_POINTS
        path = sum(self._gradients(others + float(share) * moved, codes) for share in shares)
        return self._by_sensor((path * moved).sum(axis=1) / _PATH_POINTS)

    def _by_sensor(self, values: np.ndarray) -> np.ndarray:
        return np.column_stack([values[:, axes].sum(axis=1) for axes in self.sensors.values()])

    def _gradients(self, windows: np.ndarray, codes: np.ndarray) -> np.ndarray:
        def gradient(traced: Traced, rows: np.ndarray) -> dict[str, np.ndarray]:
            return {"gradient": traced.backward(windows[rows], codes[rows])}

        return self._by_fold(gradient, len(windows))["gradient"]

    def _by_fold(
        self, call: Callable[[Traced, np.ndarray], Mapping[str, np.ndarray]], count: int
    ) -> dict[str, np.ndarray]:
        """Gives each fold's model the indices of its own windows, and joins what comes back."""
        folds = self._folds_of(count)
        parts = [call(self._models[f], np.flatnonzero(folds == f)) for f in np.unique(folds)]
        back = np.argsort(np.argsort(folds, kind="stable"))
        return {name: np.concatenate([part[name] for part in parts])[back] for name in parts[0]}

    def _folds_of(self, count: int) -> np.ndarray:
        folds = np.zeros(count, np.int64) if self._folds is None else self._folds
        assert len(folds) == count, "a probe serves the windows that it was made for"
        return folds

    def _outputs(self, model: Any, windows: Any) -> dict[str, Any]:
        return dict(model(windows, training=False))


def _unit_mean(weights: np.ndarray) -> np.ndarray:
    return (weights + 1e-12) / (weights.mean(axis=1, keepdims=True) + 1e-12)
