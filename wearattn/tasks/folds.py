"""Holding out each group of wearers in turn, and what is kept of each fit."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from wearattn._caller import arg, command, option
from wearattn._errors import InputError, listing
from wearattn._notices import Notice
from wearattn._settings import check_number
from wearattn.run.options import TrainConfig
from wearattn.runtime.network import Network
from wearattn.saving.records import Stored, omitted_if_none
from wearattn.tasks.tally import Tally

if TYPE_CHECKING:
    from wearattn.tasks.prepared import Prepared

_MOST_DEFAULT_FOLDS = 10


@dataclass(frozen=True)
class Fold:
    """A `val` of `None` lets the split take its validation data from the training wearers."""

    number: int
    test: tuple[str, ...]
    val: tuple[str, ...] | None


def folds_of(subjects: Sequence[str], folds: int | str | None, validation: bool) -> list[Fold]:
    """Fold i tests every Nth subject from the ith on, and validates on some of the next fold's."""
    if len(subjects) < 2:
        raise InputError(
            f"Expected at least two subjects to hold out in turn; received {listing(subjects)}. "
            f"Add a subject column or use {arg('pattern')}; {command('train')} scores a single "
            "wearer."
        )
    if folds is None:
        count = min(len(subjects), _MOST_DEFAULT_FOLDS)
    elif str(folds).lower() == "loso":
        count = len(subjects)
    else:
        count = check_number(f"{option('folds')} (or loso)", folds, 2, len(subjects), whole=True)
    groups, made = [tuple(subjects[first::count]) for first in range(count)], []
    for number, test in enumerate(groups):
        # As many as `train` would set aside.
        size = 0
        if validation and len(subjects) - len(test) >= 3:
            size = max(1, round(len(subjects) / 10))
        made.append(Fold(number + 1, test, groups[(number + 1) % count][:size]))
    return made


class KeptFit(Stored):
    """Enough of one fit to give every figure of `evaluate`. Each task has a subclass."""

    REMEDY = "Delete it to fit again."

    model: str
    options: TrainConfig
    form: str
    size_bytes: int | None = omitted_if_none()
    val_macro_f1: float | None

    @classmethod
    @abstractmethod
    def measure(
        cls, data: "Prepared", network: Network, robustness: bool, false_per_hour: float | None
    ) -> dict[str, Any]:
        """Runs a network on a fold's held-out data, and gives the fields of the subclass."""

    @abstractmethod
    def tally(self) -> Tally:
        """Of all the test subjects."""

    def macro_f1(self) -> float:
        return self.tally().scores()["macro_f1"]

    def serves(self, robustness: bool) -> bool:
        """Whether it holds all that is asked for."""
        return True

    @classmethod
    @abstractmethod
    def fold_figures(cls, seeds: Sequence[Self]) -> dict[str, Any]:
        """The figures of one fold that only this task has."""

    @classmethod
    @abstractmethod
    def figures(
        cls, data: "Prepared", folds: Sequence[Sequence[Self]], robustness: bool
    ) -> dict[str, Any]:
        """The same for all folds, with the macro F1 of `subjects`. `data` holds nobody out."""

    @classmethod
    @abstractmethod
    def warnings_of(cls, folds: Sequence[Sequence[Self]]) -> list[Notice]:
        """What a user should know about the fits of one model."""


def spread_of(values: Sequence[float]) -> dict[str, float]:
    std = np.std(values, ddof=1) if len(values) > 1 else 0
    return {"mean": float(np.mean(values)), "std": float(std)}
