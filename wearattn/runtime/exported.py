"""A network with its description: a `.tflite`, checked or not yet."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from wearattn._caller import arg
from wearattn._display import Card
from wearattn._errors import InputError, listing
from wearattn._process import crashes_on
from wearattn.data.resample import Block
from wearattn.runtime.description import Description, damaged, read_description
from wearattn.runtime.hops import Scan, StreamScanner
from wearattn.runtime.interpreter import Session, read_model
from wearattn.runtime.streaming_file import StreamingFile


class Model(ABC):
    """A `Network` with its description."""

    description: Description

    @abstractmethod
    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        """Outputs by name for float32 windows `(n, window_samples, channels)`."""

    @abstractmethod
    def play(self, blocks: Iterable[Block]) -> Iterator[Scan]:
        """The probabilities at every hop of a whole recording."""


class FileModel(Model):
    """A windowed or a streaming `.tflite`."""

    def __init__(self, session: Session, description: Description) -> None:
        self._session, self.description = session, description
        self.streaming = StreamingFile(session) if description.streaming else None

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        if self.streaming:
            return {"probabilities": np.array([self.streaming.window(one) for one in windows])}
        return self._session.run(windows)

    def play(self, blocks: Iterable[Block]) -> Iterator[Scan]:
        return self.scanner().through(blocks)

    def scanner(self, evidence: bool = False) -> StreamScanner:
        """Runs the file on samples as they arrive, with its `evidence` if it has any."""
        description, names = self.description, ["probabilities"]
        if evidence and "evidence" in self._session.outputs:
            names.append("evidence")
        answer = functools.partial(self._session.run, names=names)
        streaming = StreamingFile(self._session, names) if description.streaming else None
        return StreamScanner(
            answer,
            description.window_samples,
            description.hop_samples,
            description.events,
            streaming,
        )


class ExportedModel(FileModel):
    """A file that has passed its checksum and its self-test."""

    def __init__(self, path: Path, threads: int = 1) -> None:
        content = read_model(path)
        description = read_description(content, path)
        if description.sha256 is None and crashes_on(_invoke, path):
            raise damaged(path)
        session, golden = Session(content, threads, path), description.golden
        try:
            super().__init__(session, description)
            outputs = self(description.golden_window()[None])
            error = max(
                np.abs(outputs[name].ravel()[: len(value)] - value).max()
                for name, value in golden.outputs.items()
            )
        except (RuntimeError, ValueError, KeyError, IndexError, MemoryError):
            raise damaged(path) from None
        if not error <= golden.tolerance:
            raise InputError(
                f"{path} fails its self-test: expected the golden window's output within "
                f"{golden.tolerance}; it is off by {error:.3g}. The file is damaged, or this "
                "runtime computes it wrongly. Export it again, or with "
                f"{arg('quantize', 'float32')}."
            )

    def card(self) -> Card:
        description = self.description
        facts: dict[str, object] = {
            "Window": f"{description.window_samples} samples at {description.rate_hz:g} Hz",
            "Channels": listing(description.channels),
            "Labels": listing(description.labels),
        }
        return Card(f"{description.model} in {description.quantization}", facts)


def _invoke(path: Path) -> None:
    Session(read_model(path)).interpreter.invoke()
