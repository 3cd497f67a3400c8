"""Live classification of timestamped samples."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wearattn._caller import arg, command
from wearattn._display import Card, Shown
from wearattn._errors import InputError, listing, unknown
from wearattn._notices import Notice
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.checks.unlike.compare import Watch
from wearattn.data.readings import Usable
from wearattn.data.resample import Resampler
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.hops import Event, EventFinder, Scan
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.lessons import Lessons
from wearattn.saving.outputs import PathLike


@dataclass(frozen=True, eq=False)
class Prediction(Shown):
    """A `Stream`'s answer for one window. Times are on the samples' own clock.

    Attributes:
        start_s: When the window begins, in seconds.
        end_s: When it ends, in seconds.
        label: The likeliest class, or `unknown` for a window that is unlike all classes.
        confidence: The highest probability; in a steady export, the belief in `label`.
        probabilities: `(labels,)`, in the order of the description's `labels`.
        event: What a model of events fires on this window, if anything.
        evidence: `(steps, parts, labels)`, from a model that gives it. Summed over steps and parts,
            its softmax is `probabilities`.
    """

    start_s: float
    end_s: float
    label: str
    confidence: float
    probabilities: np.ndarray
    event: Event | None = None
    evidence: np.ndarray | None = None

    def _card(self) -> Card:
        span = f"from {self.start_s:.2f} to {self.end_s:.2f} s"
        title = f"{self.label} ({self.confidence:.2f}) {span}"
        return Card(f"{title} fires {self.event.label}" if self.event else title)


class Stream(Shown):
    """Takes timestamped samples in any chunks, and gives a prediction every hop.

    It resamples them to the model's rate, and starts anew after a gap. It runs
    `model.stream.tflite`, and also `model.tflite`, which computes each window whole.

    Args:
        path: A `.tflite` that `wearattn.export` wrote.
        threads: How many threads the interpreter uses.

    Attributes:
        description: The contents of the model's `model.json`. Its `channels` is the order of the
            values.

    Raises:
        InputError: The file is missing or damaged, or is a model of orders.

    Example:
        ```python
        stream = wearattn.runtime.Stream("runs/first/export/model.tflite")
        for prediction in stream.push(time_s, values) + stream.finish():
            print(prediction.end_s, prediction.label)
        ```
    """

    @public
    def __init__(self, path: PathLike, *, threads: int = 1) -> None:
        self._model = ExportedModel(Path(path), threads)
        description = self._model.description
        self.description = description.as_json()
        if description.locating:
            raise InputError(
                f"{path}: expected a model of windows; for ran, use {command('locate')}."
            )
        self._resampler, self._scanner = (
            Resampler(description.rate_hz),
            self._model.scanner(evidence=True),
        )
        self._usable, self._labeller = Usable(description.channels), Labeller.of(description)
        self._lessons = Lessons(description) if description.unknown else None
        self._finder = description.events and EventFinder(
            description.events, description.labels, description.rate_hz
        )
        self._watch = Watch(description.training, description.channels, description.rate_hz)

    @property
    def warnings(self) -> list[Notice]:
        """One, with the likely cause, for each way the samples are unlike the training data."""
        return list(self._watch.warnings)

    def push(self, time_s: ArrayLike, values: ArrayLike) -> list[Prediction]:
        """Takes more samples.

        Args:
            time_s: Their times in seconds, `(n,)` or one time. A sample that is not later than the
                last is ignored. If it is over a second earlier, the clock has started again.
            values: `(n, channels)`, or one row, in SI units. A row is lost if a motion sensor reads
                NaN, or an accelerometer 0, 0, 0. Other channels keep their last reading for 5 s.

        Returns:
            The predictions that these samples complete, which may be none.

        Raises:
            InputError: There is not one row of the model's channels for each time.
        """
        channels = self._model.description.channels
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
        blocks = self._watch.passing(self._resampler.push(*self._usable(time, rows)))
        return self._predictions(self._scanner.push(blocks))

    def finish(self) -> list[Prediction]:
        """Ends the recording.

        Returns:
            Any prediction or event that was waiting for more samples.
        """
        last = self._predictions(
            self._scanner.through(self._watch.passing(self._resampler.finish()))
        )
        self._watch.finish()
        self._usable = Usable(self._model.description.channels)
        return last

    def teach(self, label: str | None, *, seconds: float | None = None) -> None:
        """Tells the model what this wearer does from now on, so that it fits them better.

        About 5 s of each class are enough. It learns from the windows that lie wholly in that time,
        and never from a still device.

        Args:
            label: One of the model's classes, or `None` to stop.
            seconds: Stop after this much signal, or after one window if that takes longer. By
                default it goes on until it is told to stop.

        Raises:
            InputError: The label is not the model's, or the export has no rule for `unknown`.
        """
        rows = math.inf
        if seconds is not None:
            rows = check_number(arg("seconds"), seconds, 0, 1e9) * self._model.description.rate_hz
        code = None if label is None else self._code_of(label)
        self._checked_lessons().show(code, self._scanner.rows_in_all, rows)

    def forget(self, label: str | None = None) -> None:
        """Forgets what was taught.

        Args:
            label: The class to forget. By default all of them.
        """
        self._checked_lessons().forget(slice(None) if label is None else self._code_of(label))

    def save_lessons(self) -> bytes:
        """Gives what was taught. The C library and the page of `live` read the same bytes.

        Returns:
            A few hundred bytes, for any export of the same run.
        """
        return self._checked_lessons().saved()

    def restore_lessons(self, saved: bytes) -> None:
        """Replaces what was taught.

        Args:
            saved: What `save_lessons` gave.

        Raises:
            InputError: They are damaged, or of another model. Nothing is then changed.
        """
        self._checked_lessons().restore(bytes(saved))

    @property
    def teaching(self) -> str | None:
        """The class that is being taught, if any."""
        code = self._lessons.showing if self._lessons else None
        return None if code is None else self._model.description.labels[code]

    @property
    def taught(self) -> list[str]:
        """The classes of which it has learnt something."""
        weights = self._lessons.weights if self._lessons else ()
        return list(itertools.compress(self._model.description.labels, weights))

    def _checked_lessons(self) -> Lessons:
        if not self._lessons:
            raise InputError(
                "Expected an export that has the rule for unknown, which teaching moves. Export "
                f"the run again, without {arg('no_unknown', True)}. Models of events have none."
            )
        return self._lessons

    def _code_of(self, label: str) -> int:
        if label not in self._model.description.labels:
            raise unknown("label", label, self._model.description.labels)
        return self._model.description.labels.index(label)

    def _predictions(self, pieces: Iterable[Scan]) -> list[Prediction]:
        description, predictions = self._model.description, []
        for hops in pieces:
            events = self._finder.push(hops) if self._finder else {}
            assert hops.windows is not None
            strange = self._labeller.are_strange(hops.windows)
            if self._lessons:
                self._lessons.follow(hops, strange)
            codes, confidence = self._labeller.in_turn(
                hops.probabilities,
                strange,
                are_first=hops.ends == description.window_samples,
            )
            labels = self._labeller.names[codes]
            for number, chances in enumerate(hops.probabilities):
                end = int(hops.ends[number])
                predictions.append(
                    Prediction(
                        start_s=hops.origin_s
                        + (end - description.window_samples) / description.rate_hz,
                        end_s=hops.origin_s + end / description.rate_hz,
                        label=labels[number],
                        confidence=float(confidence[number]),
                        probabilities=chances,
                        event=events.get(number),
                        evidence=None if hops.evidence is None else hops.evidence[number],
                    )
                )
        return predictions

    def _card(self) -> Card:
        return self._model.card()
