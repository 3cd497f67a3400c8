"""An exported model, ready to classify windows."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wearattn._errors import InputError, listing
from wearattn._files import PathLike
from wearattn.runtime.description import UNKNOWN, golden_window, read_description
from wearattn.runtime.interpreter import Session, read_model
from wearattn.runtime.stepper import Stepper


class Classifier:
    """Opens a `.tflite` written by `wearattn export` and runs its golden-window self-test.

    Attributes:
        description: The contents of its `model.json`.
    """

    def __init__(self, path: PathLike, *, threads: int = 1) -> None:
        content = read_model(Path(path))
        self.description: dict[str, Any] = read_description(content, path)
        self._session = Session(content, threads, path)
        self._stepper = Stepper(self._session) if "streaming" in self.description else None
        golden = self.description["golden"]
        found = self(golden_window(self.description))
        error = max(
            np.abs(found[name].ravel()[: len(value)] - value).max()
            for name, value in golden["outputs"].items()
        )
        if not error <= golden["tolerance"]:
            raise InputError(
                f"{path} fails its self-test: expected the golden window's output within "
                f"{golden['tolerance']}; it is off by {error:.3g}. The file is damaged, or this "
                "runtime computes it wrongly. Export it again, or with --quantize float32."
            )

    @property
    def labels(self) -> list[str]:
        return self.description["labels"]

    def label_of(self, probabilities: ArrayLike) -> Any:
        """The likeliest label, or `unknown` under the model's threshold; an array for many."""
        chances = np.asarray(probabilities)
        unsure = chances.max(axis=-1) < self.description.get("unknown_below", 0)
        return np.array([*self.labels, UNKNOWN], object)[np.where(unsure, -1, chances.argmax(-1))]

    def __call__(self, windows: ArrayLike) -> dict[str, np.ndarray]:
        """The model's outputs by name, such as `probabilities`, for windows in SI units.

        Args:
            windows: `(n, window_samples, channels)`, or one without the first axis.
        """
        windows = np.ascontiguousarray(windows, np.float32)
        channels = self.description["channels"]
        shape = (self.description["window_samples"], len(channels))
        if windows.shape[-2:] != shape or windows.ndim > 3:
            raise InputError(
                f"Expected windows of {shape[0]} samples × {shape[1]} channels "
                f"({listing(channels)}); received shape {windows.shape}."
            )
        if not np.isfinite(windows).all():
            raise InputError("Expected finite values; the windows hold NaN or infinity.")
        batch = windows.reshape(-1, *shape)
        if self._stepper:
            outputs = {"probabilities": np.array(list(map(self._stepper.window, batch)))}
        else:
            outputs = self._session.run(batch)
        return outputs if windows.ndim == 3 else {name: out[0] for name, out in outputs.items()}
