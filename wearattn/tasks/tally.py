"""Counts that add up over wearers and folds, and the scores that follow from them."""

import functools
import operator
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from wearattn.data.people import in_order
from wearattn.metrics import Scores
from wearattn.runtime.certainty import interval_of

T = TypeVar("T", bound="Tally")
# Another fit moves a wearer's score by about this much, and that counts as so many wearers.
_USUAL_NOISE, _USUAL_WEIGHT = 0.03, 2


@dataclass(frozen=True, eq=False)
class Tally:
    """What was right and wrong. Each task has a subclass, whose fields are its counts.

    Numbers, arrays and dicts of numbers are added, and lists are joined. A tuple, such as the
    labels, is the same in both.
    """

    # The score that the interval is of.
    HEADLINE: ClassVar[str] = "macro_f1"

    def __add__(self, other: Self) -> Self:
        sums = {name: _added(count, getattr(other, name)) for name, count in vars(self).items()}
        return replace(self, **sums)

    def scores(self) -> Scores:
        raise NotImplementedError

    def count_trials(self) -> int:
        """How many independent tries the headline rests on."""
        raise NotImplementedError

    def headline(self) -> float:
        """The score of one wearer, whose spread among wearers widens the interval."""
        scores: Any = self.scores()
        return scores[self.HEADLINE]

    def merit(self) -> float:
        """The score of one wearer by which two models are compared."""
        return self.headline()

    def further_scores(self) -> dict[str, Any]:
        """Those that only the sum of all wearers reports."""
        return {}


def total(tallies: Iterable[T]) -> T:
    return functools.reduce(operator.add, tallies)


def pooled(tallies: Mapping[str, Tally], by_folds: bool = False) -> Scores:
    """The scores of all wearers together, and how sure they are. The empty name is no wearer.

    `by_folds` is as in `interval_of`.
    """
    everyone, wearers = total(tallies.values()), in_order(tallies)
    each = {name: tallies[name].headline() for name in wearers if tallies[name].count_trials()}
    scores: Any = {**everyone.scores(), **everyone.further_scores()}
    scores |= {"by_wearer": each, "wearers": len(wearers)}
    if trials := everyone.count_trials():
        score, spread = scores[everyone.HEADLINE], list(each.values())
        scores |= {"trials": trials, "interval": interval_of(score, trials, spread, by_folds)}
    return scores


def sure_gain(gains: Sequence[float] | np.ndarray) -> float:
    """The wearers' mean gain, less its standard error. A change wins if this is positive.

    A few wearers may agree by luck, so the usual noise counts beside their own spread.
    """
    count = len(gains)
    squares = _USUAL_WEIGHT * _USUAL_NOISE**2 + count * float(np.var(gains))
    return float(np.mean(gains) - np.sqrt(squares / (_USUAL_WEIGHT + count - 1) / count))


def by_wearer(tallies: Iterable[tuple[str, T]]) -> dict[str, T]:
    """Adds up the tallies of each wearer, which may come from several recordings or folds."""
    sums: dict[str, T] = {}
    for name, tally in tallies:
        sums[name] = sums[name] + tally if name in sums else tally
    return sums


def _added(first: Any, second: Any) -> Any:
    if isinstance(first, tuple):
        return first
    if isinstance(first, dict):
        return dict(Counter(first) + Counter(second))
    return first + second
