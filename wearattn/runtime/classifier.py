"""An exported model, ready to classify windows."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearattn._display import Card, Shown
from wearattn._errors import InputError, listing
from wearattn._public import public
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.labelling import Labeller
from wearattn.saving.outputs import PathLike


class Classifier(Shown):
    """Classifies single windows with an exported model.

    It checks the file's checksum and runs its self-test when it opens it.

    Args:
        path: A `.tflite` that `wearattn.export` wrote.
        threads: How many threads the interpreter uses.

    Attributes:
        description: The contents of the model's `model.json`. Its `channels`, `rate_hz` and
            `window_samples` say what a window must be.

    Raises:
        InputError: The file is missing, damaged, or not one that wearattn wrote.

    Example:
        ```python
        classifier = wearattn.runtime.Classifier("runs/first/export/model.tflite")
        print(classifier.classify(window))
        ```
    """

    @public
    def __init__(self, path: PathLike, *, threads: int = 1) -> None:
        self._model = ExportedModel(Path(path), threads)
        self._labeller = Labeller.of(self._model.description)
        self.description: dict[str, Any] = self._model.description.as_json()

    @property
    def labels(self) -> list[str]:
        """The classes, in the order of the probabilities."""
        return self.description["labels"]

    def label_of(self, probabilities: ArrayLike) -> Any:
        """Names the likeliest class. `classify` also tells a window that is unlike all classes.

        Args:
            probabilities: `(labels,)` for one window, or `(n, labels)` for many.

        Returns:
            The label, or an array of labels for many windows. Under the model's threshold it is
            `unknown`, or `(rejected)` if a class is itself named `unknown`.
        """
        return self._labeller.names[self._labeller.alone(np.asarray(probabilities), False)]

    def classify(self, windows: ArrayLike) -> Any:
        """Gives each window the label that `wearattn.predict` does, but never a steadied one.

        Args:
            windows: As for calling the classifier.

        Returns:
            The label, which may be `unknown`, or an array of labels for many windows.
        """
        probabilities, windows = self(windows)["probabilities"], np.asarray(windows)
        strange = self._labeller.are_strange(windows.reshape(-1, *windows.shape[-2:]))
        codes = self._labeller.alone(probabilities, strange.reshape(windows.shape[:-2]))
        return self._labeller.names[codes]

    def __call__(self, windows: ArrayLike) -> dict[str, np.ndarray]:
        """Runs the model.

        Args:
            windows: `(n, window_samples, channels)`, or one window without the first axis. They
                must be in SI units and at the model's rate.

        Returns:
            The model's outputs by name, such as `probabilities`, with a row for each window.

        Raises:
            InputError: The shape is not the model's, or a value is NaN or infinite.
        """
        windows = np.ascontiguousarray(windows, np.float32)
        channels = self._model.description.channels
        shape = (self._model.description.window_samples, len(channels))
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
