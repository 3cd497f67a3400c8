"""An exported model, ready to classify windows."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearattn._display import Card, Shown
from wearattn._errors import InputError, listing
from wearattn._public import public
from wearattn.runtime.exported import ExportedModel
from wearattn.saving.outputs import PathLike


class Classifier(Shown):
    """Opens a `.tflite` written by `wearattn export` and checks its checksum and self-test.

    Attributes:
        description: The contents of its `model.json`.
    """

    @public
    def __init__(self, path: PathLike, *, threads: int = 1) -> None:
        self._model = ExportedModel(Path(path), threads)
        self.description: dict[str, Any] = self._model.about.as_json()

    @property
    def labels(self) -> list[str]:
        return self.description["labels"]

    def label_of(self, probabilities: ArrayLike) -> Any:
        """The likeliest label, or `unknown` under the model's threshold; an array for many.

        If a class is itself named `unknown`, the answer under the threshold is `(rejected)`.
        """
        return self._model.label_of(np.asarray(probabilities))

    def __call__(self, windows: ArrayLike) -> dict[str, np.ndarray]:
        """The model's outputs by name, such as `probabilities`, for windows in SI units.

        Args:
            windows: `(n, window_samples, channels)`, or one without the first axis.
        """
        windows = np.ascontiguousarray(windows, np.float32)
        channels = self._model.about.channels
        shape = (self._model.about.window_samples, len(channels))
        if windows.shape[-2:] != shape or windows.ndim > 3:
            raise InputError(
                f"Expected windows of {shape[0]} samples × {shape[1]} channels "
                f"({listing(channels)}); received shape {windows.shape}."
            )
        if not np.isfinite(windows).all():
            raise InputError("Expected finite values; the windows hold NaN or infinity.")
        outputs = self._model(windows.reshape(-1, *shape))
        return outputs if windows.ndim == 3 else {name: out[0] for name, out in outputs.items()}

    def _card(self) -> Card:
        return self._model.card()
