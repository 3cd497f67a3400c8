"""Live classification of timestamped samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wearattn._errors import InputError, listing
from wearattn.data.resample import Block, Resampler
from wearattn.runtime.description import Kind
from wearattn.runtime.exported import ExportedModel
from wearattn.saving.outputs import PathLike


@dataclass(frozen=True, eq=False)
class Prediction:
    """One window. Times are on the samples' own clock."""

    start_s: float
    end_s: float
    label: str
    confidence: float
    probabilities: np.ndarray


class Stream:
    """Takes samples in any chunks and gives a prediction every hop. It starts anew after a gap.

    It runs `model.stream.tflite`, and also `model.tflite`, which computes each window whole.

    Attributes:
        description: The model's description; `channels` is the order of the values.
    """

    def __init__(self, path: PathLike, *, threads: int = 1) -> None:
        self._model = ExportedModel(Path(path), threads)
        about = self._model.about
        self.description = about.as_json()
        if about.kind != Kind.WINDOWS:
            raise InputError(f"{path}: expected a model of windows; for ran, use wearattn.locate.")
        self._resampler = Resampler(about.rate_hz)
        self._restart()

    def push(self, time_s: ArrayLike, values: ArrayLike) -> list[Prediction]:
        """The predictions that these samples complete.

        Args:
            time_s: `(n,)`, or one time. A sample that is not later than the last is ignored.
            values: `(n, channels)`, or one row, in SI units. A row with NaN counts as lost.
        """
        channels = self._model.about.channels
        time, rows = (
            np.atleast_1d(np.asarray(time_s, float)),
            np.atleast_2d(np.asarray(values, np.float32)),
        )
        if time.size and (time.ndim != 1 or rows.shape != (len(time), len(channels))):
            raise InputError(
                f"Expected a row of {len(channels)} values ({listing(channels)}) for each of "
                f"{len(time)} times; received shape {rows.shape}."
            )
        if not time.size:
            return []
        whole = np.isfinite(rows).all(axis=1) & np.isfinite(time)
        return self._classify(self._resampler.push(time[whole], rows[whole]))

    def finish(self) -> list[Prediction]:
        """Ends the recording, with any prediction that was waiting for one more sample."""
        return self._classify(self._resampler.finish())

    def _restart(self) -> None:
        # The rows not yet used up, and how many came before them.
        self._rows, self._done = np.empty((0, len(self._model.about.channels)), np.float32), 0
        if self._model.stepper:
            self._model.stepper.reset()

    def _classify(self, blocks: Iterable[Block]) -> list[Prediction]:
        about, stepper, found = self._model.about, self._model.stepper, []
        window, hop, rate_hz = about.window_samples, about.hop_samples, about.rate_hz
        for block in blocks:
            if block.first == 0:
                self._restart()
                # The first call is filled up as in `Stepper.through`, so windows start at row 0.
                self._done = -(-window % hop) if stepper else 0
                self._rows = np.repeat(block.values[:1], -self._done, axis=0)
            rows = np.concatenate([self._rows, block.values[max(self._done - block.first, 0) :]])
            size = hop if stepper else window
            while len(rows) >= size:
                if stepper:
                    chances = stepper.step(rows[:size])
                else:
                    chances = self._model(rows[None, :size])["probabilities"][0]
                end, rows, self._done = self._done + size, rows[hop:], self._done + hop
                if end >= window:
                    start_s, end_s = (block.origin_s + row / rate_hz for row in (end - window, end))
                    label = str(self._model.label_of(chances))
                    found.append(Prediction(start_s, end_s, label, float(chances.max()), chances))
            self._rows = rows
        return found
