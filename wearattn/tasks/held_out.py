"""The answers that folds give for what they held out, and the scores that follow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wearattn._notices import collecting
from wearattn.metrics import Scores
from wearattn.tasks.prepared import Answers, Prepared
from wearattn.tasks.tally import by_wearer, pooled


@dataclass(frozen=True, eq=False)
class HeldOut:
    """A network's answers for data that it never saw. `data` has the calibration to apply."""

    data: Prepared
    answers: Answers


def cross_calibrated(folds: Sequence[HeldOut]) -> list[HeldOut]:
    """Calibrates each fold on the others, since a threshold flatters the answers that set it."""
    # The saved model's own calibration gives the warnings.
    with collecting():
        return [
            HeldOut(fold.data.calibrated([o.answers for o in folds if o is not fold]), fold.answers)
            for fold in folds
        ]


def scores_of(held_out: Sequence[HeldOut], by_folds: bool = False) -> Scores | None:
    """`None` if nothing was answered. `by_folds` is as in `interval_of`."""
    tallies = by_wearer(pair for one in held_out for pair in one.data.count(one.answers).items())
    return pooled(tallies, by_folds) if tallies else None


def rows_of(folds: Sequence[HeldOut], test: HeldOut) -> Iterator[Sequence[object]]:
    """Each answer after the number of its fold. Those of the test subjects have none."""
    for number, one in (*enumerate(folds, 1), (None, test)):
        for answer in one.data.listed(one.answers):
            yield number, *answer
