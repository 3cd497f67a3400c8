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
from wearattn.data.people import Person, dealt, names_of
from wearattn.run.options import EACH_WEARER, TrainConfig
from wearattn.runtime.network import Network
from wearattn.saving.records import Stored, omitted_if_none
from wearattn.tasks.tally import Tally

if TYPE_CHECKING:
    from wearattn.tasks.prepared import Prepared

_GROUPS, _MOST_EVALUATED = 3, 10


@dataclass(frozen=True)
class Fold:
    number: int
    test: tuple[str, ...]
    val: tuple[str, ...]


def count_folds(asked: int | str | None, people: int, most: int, groups: int = _GROUPS) -> int:
    """By default one for each of up to `most` people, and `groups` for more."""
    if people < 2 and asked in (None, EACH_WEARER):
        return most
    if asked is None:
        return people if people <= most else groups
    if str(asked).lower() == EACH_WEARER:
        return people
    name = f"{option('folds')} (or loso)"
    return check_number(name, asked, 2, people if people > 1 else 1000, whole=True)


def folds_of(people: Sequence[Person], folds: int | str | None, validation: bool) -> list[Fold]:
    """Fold i tests every Nth person from the ith on, and validates on some of the next fold's."""
    if len(people) < 2:
        raise InputError(
            "Expected at least two subjects to hold out in turn, not counting any whom only a "
            "model labelled; received "
            f"{listing(names_of(people))}. Add a subject column or use {arg('pattern')}; "
            f"{command('train')} scores a single wearer."
        )
    count, made = count_folds(folds, len(people), _MOST_EVALUATED, _MOST_EVALUATED), []
    for first, test in enumerate(dealt(people, count)):
        size = 0
        if validation and len(people) - len(people[first::count]) >= 3:
            size = max(1, round(len(people) / 10))
        val = names_of(people[(first + 1) % count :: count][:size])
        made.append(Fold(first + 1, tuple(test), tuple(val)))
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
    def measure(cls, data: "Prepared", network: Network, robustness: bool) -> dict[str, Any]:
        """Runs a network on a fold's held-out data, and gives the fields of the subclass."""

    def calibrated_by(self, others: Sequence[Self]) -> Self:
        """With the figures that it has once the other folds' answers have calibrated it."""
        return self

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
