"""Data that is ready for a fit."""

import dataclasses
import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from wearattn.data.channels import natural_key
from wearattn.data.grid import Grid
from wearattn.data.signals import Signal
from wearattn.data.splits import Split
from wearattn.data.windows import Windows, cut
from wearattn.metrics import Scores, window_scores
from wearattn.models.spec import ModelInputs
from wearattn.run.records import Calibration
from wearattn.runtime.description import EventRule, OutputLayout
from wearattn.runtime.network import Network, probabilities_of
from wearattn.tasks.batch_source import BatchSource
from wearattn.tasks.folds import Fold, folds_of
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.resampling import inputs_of
from wearattn.tasks.tally import Tally, pooled

_MOST_WATCHED = 1000
_KEPT_WINDOWS = {"train": 512, "val": 1000, "test": 2000}
_KEPT_BYTES = 12 << 20


@dataclass(frozen=True, eq=False)
class Prepared(ABC):
    """Data ready for a fit. Each task has a subclass, which draws batches and counts scores.

    Attributes:
        windows: The labelled windows of `train`, `val` and `test`.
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
    def count(self, network: Network, part: str) -> Mapping[str, Tally]:
        """Each wearer's tally in a part. Those of several folds add up."""

    def calibrated(self, network: Network) -> Self:
        """Sets on the validation part what a fit leaves open."""
        return self

    def folds(self, count: int | str | None, validation: bool) -> list[Fold]:
        """Deals the training wearers into folds."""
        names = {self.grid.recordings[owner].subject for owner in self.owners("train")} - {""}
        return folds_of(sorted(names, key=natural_key), count, validation)

    def warn_of_scores(self, test: Scores) -> None:  # noqa: B027
        """Warns where the test's scores mean less than they seem."""

    def settled(self, options: Any) -> Any:
        """The model's options, with a value for each that they leave to the data."""
        return options

    def score(self, network: Network, part: str) -> Scores | None:
        tallies = self.count(network, part)
        return pooled(tallies) if tallies else None

    def watched_f1(self, network: Network) -> float | None:
        """A quick macro F1 on some of the validation data, to show after each epoch."""
        windows = self.windows["val"].spread(_MOST_WATCHED)
        if not len(windows):
            return None
        answers = probabilities_of(network, windows).argmax(axis=1)
        return window_scores(windows.codes, answers, self.inputs.labels)["macro_f1"]

    def kept(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """The few windows, and their codes, that the run folder keeps of a part."""
        whole = self.windows[part]
        fitting = _KEPT_BYTES // (4 * whole.length * len(whole.grid.channels))
        kept = whole.spread(min(_KEPT_WINDOWS[part], max(fitting, 32)))
        return kept.values(), kept.codes

    def signals(self) -> dict[str, Signal]:
        """The held-out signal that the run folder keeps whole."""
        return {}

    def amount(self, part: str) -> str:
        return f"{len(self.windows[part])} windows"

    def owners(self, part: str) -> np.ndarray:
        """The indices of a part's recordings."""
        return np.unique(self.windows[part].owners())

    def with_everyone(self) -> Self:
        """The same data with nothing held out."""
        inputs, spans = self.inputs, self.grid.stretches
        windows = cut(self.grid, spans, inputs.window_samples, inputs.hop_samples).labelled()
        split = dataclasses.replace(self.split, spans={"train": spans})
        return dataclasses.replace(self._trained_on(windows), split=split)

    def _trained_on(self, windows: Windows) -> Self:
        inputs = inputs_of(windows, self.inputs.hop_samples, self.inputs.postures)
        parts = {"train": windows, "val": windows.spread(0), "test": windows.spread(0)}
        return dataclasses.replace(self, inputs=inputs, windows=parts)

    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self.identity()).encode()).hexdigest()

    def identity(self) -> object:
        """Differs for other data or labels."""
        parts = [(w.starts, w.codes, w.spread(64).values()) for w in self.windows.values()]
        digests = [hashlib.sha256(array.tobytes()).hexdigest() for part in parts for array in part]
        return self.inputs.labels, self.inputs.channels, digests
