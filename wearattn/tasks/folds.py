"""What is kept of one fit of an evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass

from wearattn._errors import InputError, listing
from wearattn._settings import check_number
from wearattn.run.options import TrainConfig
from wearattn.saving.records import Stored, omitted_if_none
from wearattn.tasks.events.scoring import EventTally


class KeptFit(Stored):
    """Enough to give every figure of `evaluate` without the model.

    Attributes:
        confusion: Of each test subject.
        reliability: `metrics.reliability` of all test windows.
    """

    REMEDY = "Delete it, or add --force, to fit again."

    model: str
    options: TrainConfig
    form: str
    size_bytes: int | None = omitted_if_none()
    labels: list[str]
    confusion: dict[str, list[list[int]]]
    reliability: list[list[float]]
    val_macro_f1: float | None
    smoothed_macro_f1: float
    robustness: dict[str, float] | None


class KeptEventFit(Stored):
    """The same for a model of events.

    Attributes:
        tallies: Of each test subject. Background data that names no subject is under "".
        warnings: Those of setting the threshold.
    """

    REMEDY = KeptFit.REMEDY

    model: str
    options: TrainConfig
    form: str
    size_bytes: int | None = omitted_if_none()
    threshold: float
    tallies: dict[str, EventTally]
    val_macro_f1: float | None
    warnings: list[str]


def kept_type(config: TrainConfig) -> type[KeptFit] | type[KeptEventFit]:
    return KeptEventFit if config.events else KeptFit


_MOST_DEFAULT_FOLDS = 10


@dataclass(frozen=True)
class Fold:
    number: int
    test: tuple[str, ...]
    val: tuple[str, ...]


def folds_of(subjects: Sequence[str], folds: int | str | None, validation: bool) -> list[Fold]:
    """Fold i tests every Nth subject from the ith on, and validates on some of the next fold's."""
    if len(subjects) < 2:
        raise InputError(
            f"Expected at least two subjects to hold out in turn; received {listing(subjects)}. "
            "Add a subject column or use --pattern; `wearattn train` scores a single wearer."
        )
    if folds is None:
        count = min(len(subjects), _MOST_DEFAULT_FOLDS)
    elif str(folds).lower() == "loso":
        count = len(subjects)
    else:
        count = check_number("--folds (or loso)", folds, 2, len(subjects), whole=True)
    groups, made = [tuple(subjects[first::count]) for first in range(count)], []
    for number, test in enumerate(groups):
        # As many as `train` would set aside.
        size = max(1, round(len(subjects) / 10)) if len(subjects) - len(test) >= 3 else 0
        made.append(Fold(number + 1, test, groups[(number + 1) % count][: size * validation]))
    return made
