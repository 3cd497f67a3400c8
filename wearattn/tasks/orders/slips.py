"""Settling which activity is which, where the orders repeat one round of activities.

Labels that have all slipped along the round fit the middle of a recording as well as the right
ones. But read without its order, the recording then begins or ends with another activity.
"""

from collections.abc import Sequence

import numpy as np

from wearattn.tasks.orders.alignment import decode
from wearattn.tasks.orders.histograms import Alignment, Histograms

_FEWEST_ROUNDS, _LONGEST_ROUND, _ALIKE = 3, 100, 0.8
# In nats, for each activity that is read.
_COST = 8.0
# An order too short to repeat, such as one timed activity, counts this many times.
_ANCHOR_WEIGHT = 3
# The mistakes by which the best naming must lead in one recording: this many, and more for the
# share of its activities that are misread, since a mistake at an end may then be chance.
_LEAD, _LEAD_IF_ALL_MISREAD = 0.3, 6.0


def slips_of(orders: Sequence[Sequence[int]], classes: int) -> list[np.ndarray]:
    """The renamings of the classes that only move the orders along. Most orders have none."""
    rounds = [_repeated(order) for order in orders]
    if 2 * sum(map(len, rounds)) < sum(map(len, orders)):
        return []
    slips = set()
    for places in range(1, min(max(map(len, rounds)) // _FEWEST_ROUNDS, _LONGEST_ROUND) + 1):
        pairs = np.zeros((classes, classes))
        for order in rounds:
            np.add.at(pairs, (order[:-places], order[places:]), 1)
        slip = np.where(pairs.any(axis=1), pairs.argmax(axis=1), np.arange(classes))
        if len(set(slip)) == classes and pairs.max(axis=1).sum() >= _ALIKE * pairs.sum():
            slips.add(tuple(slip))
    return [np.array(slip) for slip in sorted(slips - {tuple(range(classes))})]


def _repeated(order: Sequence[int]) -> np.ndarray:
    """The order without what is no part of a round, such as a warm-up."""
    codes = np.array(order, int)
    return codes[np.bincount(codes)[codes] >= _FEWEST_ROUNDS]


def named(model: Histograms, aligned: Alignment, bonus: float) -> tuple[Alignment, bool]:
    """The alignment under the naming that fits best, and whether that clearly beats all others."""
    lineup = model.lineup
    namings = [np.arange(lineup.classes), *slips_of(lineup.orders, lineup.classes)]
    if len(namings) == 1:
        return aligned, True
    scores, mistakes = model.scores(model.painted(aligned), bonus), np.zeros(len(namings))
    repeats = [len(_repeated(order)) > 0 for order in lineup.orders]
    weights = np.where(repeats, 1, _ANCHOR_WEIGHT)
    for own, order, weight in zip(lineup.split(scores), lineup.orders, weights, strict=True):
        read = decode(own, lineup.least[0], _COST, _COST)[:, 2]
        mistakes += [weight * _mistakes(naming[list(order)], read) for naming in namings]
    best, second = mistakes.argsort(kind="stable")[:2]
    misread = mistakes[best] / (weights @ list(map(len, lineup.orders)))
    lead = np.sqrt(sum(repeats)) * (_LEAD + _LEAD_IF_ALL_MISREAD * misread)
    if best:
        aligned = model.settled(lineup.align(scores[:, [*namings[best], -1]]), bonus)[1]
    return aligned, bool(mistakes[second] - mistakes[best] >= lead)


def _mistakes(order: np.ndarray, read: np.ndarray) -> int:
    """The edit distance, except that anything may be read before and after the order."""
    steps = np.arange(len(read) + 1)
    row = np.zeros_like(steps)
    for code in order:
        best = np.append(row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (read != code)))
        row = np.minimum.accumulate(best - steps) + steps
    return int(row.min())
