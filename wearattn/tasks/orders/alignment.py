"""Dynamic programming over frame scores: fitting a given order, and decoding with none.

`scores` is `(frames, classes + 1)` log-likelihoods, whose last column is the background. Segments
are `(n, 3)`: first frame, stop frame, class. Background is what they leave out.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

# Beyond this many activities, and this many times frames, an order is aligned in pieces. Time and
# memory then grow only with the length, but a piece may skip or cram a repeated round.
_MOST_AT_ONCE, _MOST_PLACES = 200, 5_000_000
# Chances are worked out for blocks of frames, of which an activity has at least this many.
_BLOCKS_EACH = 20


@dataclass(frozen=True)
class Durations:
    """The fewest frames of an activity and of a pause."""

    activity: int
    pause: int

    @classmethod
    def of(cls, activity: int) -> "Durations":
        """A pause may be half as long as an activity."""
        return cls(max(activity, 1), max(activity // 2, 1))

    def fitting(self, frames: int, activities: int) -> "Durations":
        """Shortened, if need be, so that the order fits with room to move."""
        room = frames // max(activities, 1) * 2 // 5
        return Durations(max(min(self.activity, room), 1), min(self.pause, room))


@dataclass(frozen=True)
class _State:
    code: int
    frames: int
    optional: bool


def _states(order: Sequence[int], least: Durations) -> list[_State]:
    """A pause may come before and after any activity, and must part two of a kind."""
    states = []
    for number, code in enumerate(order):
        repeat = number > 0 and code == order[number - 1]
        states += [_State(-1, least.pause, not repeat), _State(code, least.activity, False)]
    return [*states, _State(-1, least.pause, True)]


def _totals(scores: np.ndarray) -> np.ndarray:
    """`[class, t]` is the sum of the class's scores before frame t."""
    return np.pad(np.cumsum(scores.T, axis=1, dtype=float), ((0, 0), (1, 0)))


def _forward(totals: np.ndarray, states: Sequence[_State], combine: np.ufunc) -> np.ndarray:
    """`[k, t]` combines the scores of all ways in which k states fill the frames before t."""
    table = np.full((len(states) + 1, totals.shape[1]), -np.inf)
    table[0, 0] = 0
    for before, after, state in zip(table, table[1:], states, strict=False):
        total = totals[state.code]
        entries = combine.accumulate(before - total)[: max(len(total) - state.frames, 0)]
        after[state.frames :] = total[state.frames :] + entries
        if state.optional:
            combine(after, before, out=after)
    return table


def _trace(table: np.ndarray, totals: np.ndarray, states: Sequence[_State]) -> np.ndarray:
    segments, stop = [], totals.shape[1] - 1
    for number in reversed(range(len(states))):
        state, before = states[number], table[number]
        if state.optional and table[number + 1, stop] == before[stop]:
            continue
        start = int(np.argmax((before - totals[state.code])[: stop - state.frames + 1]))
        if state.code >= 0:
            segments.append((start, stop, state.code))
        stop = start
    return np.array(segments[::-1], np.int64).reshape(-1, 3)


def align(scores: np.ndarray, order: Sequence[int], least: Durations) -> np.ndarray:
    """The best segments with exactly this order. There must be a frame for each activity."""
    least, pieces, done = least.fitting(len(scores), len(order)), [], 0
    while len(order) > _MOST_AT_ONCE and len(order) * len(scores) > _MOST_PLACES:
        # Any number of the next activities may fill this much time; the first half are kept.
        horizon = (len(scores) - done) * (_MOST_AT_ONCE // 3) // len(order)
        totals = _totals(scores[done : done + horizon])
        states = _states(order[:_MOST_AT_ONCE], least)
        table = _forward(totals, states, np.maximum)
        segments = _trace(table, totals, states[: 2 + int(table[2:, -1].argmax())])
        segments = segments[: (len(segments) + 1) // 2]
        # However the scores lean, the activities still to come keep a frame each.
        spare = len(scores) - done - len(order)
        latest = spare + np.arange(len(segments))[:, None] + [0, 1]
        segments[:, :2] = np.minimum(segments[:, :2], latest)
        pieces.append(segments + np.array([done, done, 0]))
        done, order = done + int(segments[-1, 1]), order[len(segments) :]
        least = least.fitting(len(scores) - done, len(order))
    totals, states = _totals(scores[done:]), _states(order, least)
    segments = _trace(_forward(totals, states, np.maximum), totals, states)
    return np.concatenate([*pieces, segments + np.array([done, done, 0])])


def occupancy(scores: np.ndarray, order: Sequence[int], least: Durations) -> np.ndarray:
    """Each frame's chance of each class, over all alignments of the order."""
    frames, block = len(scores), max(len(scores) // max(len(order), 1) // _BLOCKS_EACH, 1)
    scores = np.add.reduceat(scores, np.arange(0, frames, block))
    least = Durations(round(least.activity / block), max(round(least.pause / block), 1))
    states = _states(order, least.fitting(len(scores), len(order)))
    ahead = _forward(_totals(scores), states, np.logaddexp)
    behind = _forward(_totals(scores[::-1]), states[::-1], np.logaddexp)[::-1, ::-1]
    passed = np.cumsum(np.exp(ahead + behind - ahead[-1, -1]), axis=1)[:, :-1]
    chances = np.zeros(scores.shape)
    for number, state in enumerate(states):
        chances[:, state.code] += passed[number] - passed[number + 1]
    return np.repeat(np.clip(chances, 0, 1), block, axis=0)[:frames]


@dataclass(frozen=True, eq=False)
class Lineup:
    """Several examples, whose frames lie one after the other.

    Attributes:
        frames: `(frames, features)`.
        lengths, orders, least: Of each example.
    """

    frames: np.ndarray
    lengths: Sequence[int]
    orders: Sequence[Sequence[int]]
    classes: int
    least: Sequence[Durations] = ()

    def chances(self, scores: np.ndarray) -> np.ndarray:
        return np.concatenate(list(map(occupancy, self.split(scores), self.orders, self.least)))

    def align(self, scores: np.ndarray) -> list[np.ndarray]:
        return list(map(align, self.split(scores), self.orders, self.least))

    def split(self, scores: np.ndarray) -> list[np.ndarray]:
        return np.split(scores, np.cumsum(self.lengths)[:-1])


def decode(scores: np.ndarray, least: Durations, cost: float, direct_cost: float) -> np.ndarray:
    """The best segments in any order (Viterbi).

    An activity costs `cost` at the start or after a pause, and `direct_cost` after another.
    """
    frames, classes = scores.shape
    totals, codes = _totals(scores).T, np.arange(classes)
    shortest = np.clip([*[least.activity] * (classes - 1), least.pause], 1, frames)
    # For the frames before t, ending in an activity [0] or in a pause [1]: score, class and start.
    best = np.full((2, frames + 1), -np.inf)
    winner, began = np.full((2, frames + 1), classes - 1), np.zeros((2, frames + 1), np.int64)
    best[1, 0] = 0
    fees = np.array([[direct_cost, cost]] * (classes - 1) + [[0, 0]]).T
    entry, entered = np.full(classes, -np.inf), np.zeros(classes, np.int64)
    # No segment that ends in a block can begin in it, so a whole block is done at once.
    block = int(shortest.min())
    for first in range(1, frames + 1, block):
        stops = np.arange(first, min(first + block, frames + 1))
        starts = stops[:, None] - shortest
        offers = (best[:, starts] - fees[:, None]).max(axis=0) - totals[starts, codes]
        offers[starts < 0] = -np.inf
        entries = np.maximum(np.maximum.accumulate(offers), entry)
        starts = np.maximum(np.maximum.accumulate(np.where(offers == entries, starts, 0)), entered)
        ends = entries + totals[stops]
        winner[0, stops] = ends[:, :-1].argmax(axis=1)
        chosen = np.arange(len(stops)), winner[:, stops]
        best[:, stops], began[:, stops] = ends[chosen], starts[chosen]
        entry, entered = entries[-1], starts[-1]
    segments, stop, kind = [], frames, best[:, frames].argmax()
    while stop > 0:
        start, code = began[kind, stop], winner[kind, stop]
        if kind == 0:
            segments.append((start, stop, code))
        stop, kind = start, (best[:, start] - fees[:, code]).argmax()
    return np.array(segments[::-1], np.int64).reshape(-1, 3)


def paint(segments: np.ndarray, frames: int, background: int) -> np.ndarray:
    """Each frame's class."""
    codes = np.full(frames, background, np.int64)
    for start, stop, code in segments:
        codes[start:stop] = code
    return codes
