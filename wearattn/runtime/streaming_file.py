"""Calling a streaming `.tflite`, and carrying its state from call to call."""

from collections.abc import Sequence

import numpy as np

from wearattn.runtime.interpreter import Session


class StreamingFile:
    """`names` are the outputs that `steps` gives."""

    def __init__(self, session: Session, names: Sequence[str] = ("probabilities",)) -> None:
        self._session, self._names = session, names
        self.hop = int(session.inputs["samples"]["shape"][1])
        self.zeros = {
            name: np.zeros(detail["shape"], detail["dtype"])
            for name, detail in session.inputs.items()
            if name != "samples"
        }
        self.reset()

    def reset(self) -> None:
        self._states = self.zeros

    def steps(self, chunks: np.ndarray) -> dict[str, np.ndarray]:
        """The outputs after each of `(n, hop, channels)`."""
        outputs: dict[str, list[np.ndarray]] = {name: [] for name in self._names}
        session = self._session
        for samples in chunks:
            session.set("samples", samples[None])
            for name, state in self._states.items():
                session.set(name, state)
            session.interpreter.invoke()
            self._states = {name: session.get(f"next_{name}") for name in self._states}
            for name, values in outputs.items():
                values.append(session.get(name)[0])
        return {name: np.array(values) for name, values in outputs.items()}

    def through(self, window: np.ndarray) -> np.ndarray:
        """Feeds a whole window, whose first row is repeated to fill the first call."""
        rows = np.pad(window, ((-len(window) % self.hop, 0), (0, 0)), "edge")
        return self.steps(rows.reshape(-1, self.hop, rows.shape[1]))["probabilities"][-1]

    def window(self, window: np.ndarray) -> np.ndarray:
        """The probabilities for a window alone."""
        self.reset()
        probabilities = self.through(window)
        self.reset()
        return probabilities
