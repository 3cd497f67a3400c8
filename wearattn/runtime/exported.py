"""An exported model that has passed its checksum and its self-test."""

import functools
import sys
from pathlib import Path

import numpy as np

from wearattn._display import Card
from wearattn._errors import InputError, listing
from wearattn._process import crashes_apart
from wearattn.runtime.description import Description, damaged, read_description, rejection_label
from wearattn.runtime.hops import Hopper
from wearattn.runtime.interpreter import Session, read_model
from wearattn.runtime.stepper import Stepper


class ExportedModel:
    """A `Network`. `about` is its description."""

    def __init__(self, path: Path, threads: int = 1) -> None:
        content = read_model(path)
        self.about = read_description(content, path)
        if self.about.sha256 is None:
            try_apart(path)
        self._session = Session(content, threads, path)
        golden = self.about.golden
        try:
            self.stepper = Stepper(self._session) if self.about.streaming else None
            found = self(self.about.golden_window()[None])
            error = max(
                np.abs(found[name].ravel()[: len(value)] - value).max()
                for name, value in golden.outputs.items()
            )
        except (RuntimeError, ValueError, KeyError, IndexError, MemoryError):
            raise damaged(path) from None
        if not error <= golden.tolerance:
            raise InputError(
                f"{path} fails its self-test: expected the golden window's output within "
                f"{golden.tolerance}; it is off by {error:.3g}. The file is damaged, or this "
                "runtime computes it wrongly. Export it again, or with --quantize float32."
            )

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        """Outputs by name for float32 windows `(n, window_samples, channels)`."""
        if self.stepper:
            return {"probabilities": np.array([self.stepper.window(one) for one in windows])}
        return self._session.run(windows)

    def hopper(self, evidence: bool = False) -> Hopper:
        return hopper_of(self._session, self.about, evidence)

    def label_of(self, probabilities: np.ndarray) -> np.ndarray:
        labels = self.about.labels
        unsure = probabilities.max(axis=-1) < self.about.unknown_below
        names = np.array([*labels, rejection_label(labels)], object)
        return names[np.where(unsure, -1, probabilities.argmax(axis=-1))]

    def card(self) -> Card:
        about = self.about
        facts: dict[str, object] = {
            "Window": f"{about.window_samples} samples at {about.rate_hz:g} Hz",
            "Channels": listing(about.channels),
            "Labels": listing(about.labels),
        }
        return Card(f"{about.model} in {about.quantization}", facts)


def hopper_of(session: Session, about: Description, evidence: bool = False) -> Hopper:
    """Runs a file, windowed or streaming, along a signal, with its `evidence` if it has any."""
    names = ["probabilities"]
    if evidence and "evidence" in session.outputs:
        names.append("evidence")
    answer = functools.partial(session.run, names=names)
    stepper = Stepper(session, names) if about.streaming else None
    return Hopper(answer, about.window_samples, about.hop_samples, about.events, stepper)


def try_apart(path: Path) -> None:
    """Runs a file that has no checksum in a child first: a damaged graph can crash LiteRT."""
    if crashes_apart(__name__, path):
        raise damaged(path)


if __name__ == "__main__":
    Session(read_model(Path(sys.argv[1]))).interpreter.invoke()
