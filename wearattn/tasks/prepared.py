"""Data that is ready for a fit."""

import dataclasses
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from wearattn.checks.copies.splitting import kept_apart
from wearattn.data.grid import Grid
from wearattn.data.people import Person, dealt, people_of, scored_among
from wearattn.data.signals import Signal
from wearattn.data.splits import (
    PARTS,
    Split,
    folds_by_person,
    folds_of_one_wearer,
    warn_of_one_wearer,
)
from wearattn.data.windows import Windows
from wearattn.metrics import Scores, window_scores
from wearattn.models.spec import ModelInputs
from wearattn.run.records import Calibration
from wearattn.runtime.description import EventRule, OutputLayout
from wearattn.runtime.network import Network, probabilities_of
from wearattn.tasks.batch_source import BatchSource
from wearattn.tasks.folds import Fold, folds_of
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.resampling import inputs_of
from wearattn.tasks.tally import Tally

_MOST_WATCHED = 1000
_KEPT_WINDOWS = {"train": 512, "val": 1000, "test": 2000}
_KEPT_BYTES = 12 << 20
# What a network gave for one part, before any calibration. Each task has its own kind.
Answers = Any


class Answer(NamedTuple):
    """One window, firing or activity. `truth` or `answer` is empty where there is none."""

    subject: str
    recording: str
    start_s: float
    end_s: float
    truth: str
    answer: str
    confidence: float | None


@dataclass(frozen=True, eq=False)
class Prepared(ABC):
    """Data ready for a fit. Each task has a subclass, which draws batches and counts scores.

    Attributes:
        windows: The labelled windows of `train`, and those of `val` and `test` that have a truth.
        layout: What the model's outputs will mean.
        calibration, rule: What `calibrated` has set, for windows and for events.
    """

    grid: Grid
    split: Split
    windows: dict[str, Windows]
    inputs: ModelInputs
    layout: OutputLayout
    calibration: Calibration | None = field(default=None, kw_only=True)
    rule: EventRule | None = field(default=None, kw_only=True)

    @abstractmethod
    def batch_source(self, recipe: Recipe, seed: int) -> BatchSource: ...

    @abstractmethod
    def answer(self, network: Network, part: str) -> Answers:
        """Runs a network on a part."""

    @abstractmethod
    def count(self, answers: Answers) -> Mapping[str, Tally]:
        """Each wearer's tally under this calibration. Those of several folds add up."""

    @abstractmethod
    def listed(self, answers: Answers) -> Iterator[Answer]:
        """The same answers one by one, for the run's table."""

    def calibrated(self, answers: Sequence[Answers]) -> Self:
        """Sets what a fit leaves open, from answers for data that their networks never saw."""
        return self

    def rules(self) -> dict[str, Any]:
        """The fields of `Metrics` by which an export turns probabilities into answers."""
        return {"calibration": self.calibration, "events": self.rule}

    @abstractmethod
    def divided(self, split: Split) -> Self:
        """The same data and model inputs under another split."""

    def people(self) -> list[Person]:
        """Those of the training part who can be held out as new wearers."""
        names = (self.grid.recordings[owner].subject for owner in self.owners("train"))
        return scored_among(people_of(names, self.grid.same_person), self._scored_subjects())

    def _scored_subjects(self) -> Iterable[str]:
        """Those of the training part who have a truth."""
        return self.windows["train"].scored().by_wearer()

    def folds(self, count: int) -> list[Self]:
        """Holds out each share of the training part in turn. One wearer may give fewer."""
        splits = (kept_apart(self.grid, split) for split in self._fold_splits(count))
        folds = map(self.divided, splits)
        return [fold for fold in folds if len(fold.windows["train"]) and len(fold.windows["test"])]

    def _fold_splits(self, count: int) -> list[Split]:
        if len(people := self.people()) > 1:
            return folds_by_person(self.grid, self.split.spans["train"], dealt(people, count))
        return self._splits_of_one_wearer(count)

    def _splits_of_one_wearer(self, count: int) -> list[Split]:
        spans = self.split.spans["train"]
        return folds_of_one_wearer(self.grid, spans, self.inputs.window_samples, count)

    def named_folds(self, count: int | str | None, validation: bool) -> list[Fold]:
        """The subjects of the same folds, for fits in other processes."""
        return folds_of(self.people(), count, validation)

    def with_own_scale(self) -> Self:
        """With the mean and scale of its own training windows."""
        inputs = inputs_of(self.windows["train"], self.inputs.hop_samples, self.inputs.postures)
        return dataclasses.replace(self, inputs=inputs)

    def warn_of_scores(self, test: Scores) -> None:
        """Warns where the test's scores mean less than they seem."""
        if self.split.by in ("recording", "time"):
            warn_of_one_wearer(self.split.by, len(self.split.subjects["train"]))

    def settled(self, options: Any) -> Any:
        """The model's options, with a value for each that they leave to the data."""
        return options

    def watched_f1(self, network: Network) -> float | None:
        """A quick macro F1 on some of the validation data, to show after each epoch."""
        windows = self.windows["val"].spread(_MOST_WATCHED)
        if not len(windows):
            return None
        answers = probabilities_of(network, windows).argmax(axis=1)
        return window_scores(windows.codes, answers, self.inputs.labels)["macro_f1"]

    def kept(self, part: str, share: float = 1) -> tuple[np.ndarray, np.ndarray]:
        """The few windows, and their codes, that a run keeps of a part. A fold keeps a `share`."""
        whole = self.windows[part]
        fitting = _KEPT_BYTES // (4 * whole.length * len(whole.grid.channels))
        kept = whole.spread(max(round(share * min(_KEPT_WINDOWS[part], fitting)), 32))
        return kept.values(), kept.codes

    def signals(self) -> dict[str, Signal]:
        """The held-out signal that the run folder keeps whole."""
        return {}

    def count_bouts(self) -> np.ndarray:
        """For each class, how many unbroken stretches of it the training part can show."""
        windows = self.windows["train"]
        stretches = self.grid.stretch_of(windows.starts)
        begins = np.append(True, (np.diff(stretches) != 0) | (np.diff(windows.codes) != 0))
        return np.bincount(windows.codes[begins], minlength=len(self.grid.labels))

    def amount(self, part: str) -> str:
        return f"{len(self.windows[part])} windows"

    def owners(self, part: str) -> np.ndarray:
        """The indices of a part's recordings."""
        return np.unique(self.windows[part].owners())

    def with_everyone(self, parts: Sequence[str] = PARTS) -> Self:
        """The same data, with all of `parts` to train on."""
        spans = dict(self.split.spans)
        joined = np.concatenate([self.split.withheld, *(spans[part] for part in parts)])
        spans |= dict.fromkeys(parts, joined[:0]) | {"train": joined[np.argsort(joined[:, 0])]}
        return self.divided(Split(self.split.by, self.split.subjects, spans))

    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self.identity()).encode()).hexdigest()

    def identity(self) -> object:
        """Differs for other data or labels."""
        parts = [(w.starts, w.codes, w.spread(64).values()) for w in self.windows.values()]
        digests = [hashlib.sha256(array.tobytes()).hexdigest() for part in parts for array in part]
        return self.inputs.labels, self.inputs.channels, digests
