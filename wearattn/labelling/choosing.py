"""Which stretches are most worth labelling: those that best stand for what is not yet labelled."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from wearattn.data.recording import Recording
from wearattn.labelling.frames import Frames, squared_distances

STRETCH_S = 5.0
# Of more stretches than this, only so many are compared with each other.
_POOL, _BATCH = 2000, 1000
# Stretches within about this squared distance share one vote, so that rare movement is heard.
_ALIKE = 0.03
# Stretches of one recording within this time are often of one bout, so they count as nearer.
_NEIGHBOURS_S, _NEARER = 60, 0.3
# The share of the variance within a stretch that counts against it.
_UNREST = 0.3
# A squared distance beyond that of nearly any two stretches.
_FAR = 4.0


class Candidates:
    """Stretches that tile the recordings without overlap.

    Attributes:
        rows: Each recording's stretches, by its name.
        frames: `(stretches, 2)` the first and the stop frame of each.
        pool: Those to choose from first.
    """

    def __init__(self, recordings: Sequence[Recording], frames: Frames) -> None:
        self.names, self.rows = list[str](), dict[str, slice]()
        times: list[tuple[float, float]] = []
        for recording in recordings:
            tiles = _tiles(recording, frames)
            self.rows[recording.name] = slice(len(times), len(times) + len(tiles))
            self.names += [recording.name] * len(tiles)
            times += tiles
        self.start_s, self.end_s = np.reshape(times, (-1, 2)).T.copy()
        self.frames = np.empty((len(times), 2), int)
        self._points = np.empty((len(times), frames.points.shape[1]), np.float16)
        self._unrest = np.empty(len(times), np.float32)
        for number, name in enumerate(self.names):
            inside = frames.within(name, *times[number]) or range(frames.rows[name].start + 1)[-1:]
            points = frames.points[inside.start : inside.stop].astype(np.float32)
            self.frames[number] = inside.start, inside.stop
            self._points[number], self._unrest[number] = points.mean(0), points.var(0).sum()
        self.pool, counts = self._summary()
        pooled = self._at(self.pool)
        self._squares = squared_distances(pooled, pooled)
        self._weights = np.empty(len(self.pool), np.float32)
        owners = np.array([self.rows[self.names[number]].start for number in self.pool])
        start_s = self.start_s[self.pool]
        for place, squares in enumerate(self._squares):
            is_near = (owners == owners[place]) & (abs(start_s - start_s[place]) < _NEIGHBOURS_S)
            squares[is_near] *= _NEARER
            self._weights[place] = counts[place] / (np.exp(squares / -_ALIKE) @ counts)

    def touching(self, recording: str, start_s: float, end_s: float) -> slice:
        rows = self.rows[recording]
        first = np.searchsorted(self.end_s[rows], start_s + 1e-6, "right")
        stop = np.searchsorted(self.start_s[rows], end_s - 1e-6)
        return slice(rows.start + first, rows.start + stop)

    def best_first(self, seen: np.ndarray, taken: np.ndarray, doubt: np.ndarray) -> Iterator[int]:
        """Each in turn brings the most stretches nearer to one that has been seen.

        A lone outlier helps only itself, so the centres of clusters come first.

        Args:
            seen: The points of frames that were labelled or passed.
            taken: Whether each stretch is out of the question.
            doubt: How much each of `pool` needs a label near it.
        """
        pooled, weights = self._at(self.pool), (self._weights * doubt).astype(np.float32)
        nearest = np.full(len(pooled), _FAR, np.float32)
        for first in range(0, len(seen), _BATCH):
            others = seen[first : first + _BATCH].astype(np.float32)
            np.minimum(nearest, squared_distances(pooled, others).min(axis=1), out=nearest)
        for place in np.flatnonzero(taken[self.pool]).tolist():
            np.minimum(nearest, self._squares[place], out=nearest)
        # A stretch in which the movement changes stands for nothing well.
        unrest = _UNREST * self._unrest[self.pool]
        queue = [(-np.inf, place) for place in np.flatnonzero(~taken[self.pool]).tolist()]
        while queue:
            # Gains only ever shrink, so one that still leads when it is renewed is the best.
            place = heapq.heappop(queue)[1]
            squares = self._squares[place] + unrest[place]
            loss = float(weights @ np.minimum(squares - nearest, 0))
            if queue and loss > queue[0][0]:
                heapq.heappush(queue, (loss, place))
                continue
            np.minimum(nearest, squares, out=nearest)
            yield int(self.pool[place])
        rest = np.setdiff1d(np.flatnonzero(~taken), self.pool)
        yield from np.random.default_rng(0).permutation(rest).tolist()

    def _at(self, numbers: np.ndarray | slice) -> np.ndarray:
        return self._points[numbers].astype(np.float32)

    def _summary(self) -> tuple[np.ndarray, np.ndarray]:
        """The pool, and how many stretches each of it stands for.

        It is drawn in rounds that favour what is far from it, so that it holds rare movement too.
        """
        total = len(self.names)
        if total <= _POOL:
            return np.arange(total), np.ones(total, np.float32)
        random, pool = np.random.default_rng(0), np.empty(0, int)
        nearest, owners = np.full(total, _FAR), np.zeros(total, int)
        while len(pool) < _POOL:
            chances = nearest + 1e-9
            chances[pool] = 0
            drawn = random.choice(total, _POOL // 20, replace=False, p=chances / chances.sum())
            for first in range(0, total, 10 * _BATCH):
                batch = slice(first, first + 10 * _BATCH)
                squares = squared_distances(self._at(batch), self._at(drawn))
                nearer = squares.min(axis=1) < nearest[batch]
                owners[batch][nearer] = len(pool) + squares.argmin(axis=1)[nearer]
                nearest[batch][nearer] = squares.min(axis=1)[nearer]
            pool = np.append(pool, drawn)
        return pool, np.maximum(np.bincount(owners, minlength=len(pool)), 1).astype(np.float32)


def around(recording: Recording, middle_s: float) -> tuple[float, float]:
    """The stretch about a moment, moved into the recording if need be."""
    first_s, last_s = recording.span_s
    start_s = max(min(middle_s - STRETCH_S / 2, last_s - STRETCH_S), first_s)
    return start_s, min(start_s + STRETCH_S, last_s)


def _tiles(recording: Recording, frames: Frames) -> list[tuple[float, float]]:
    """They hold a gap only in a recording that has no room for one between its gaps."""
    pieces = [(frames.start_s[p][0], frames.end_s[p][-1]) for p in frames.pieces(recording.name)]
    tiles: list[tuple[float, float]] = []
    for start_s, end_s in pieces:
        count, spare_s = divmod(end_s - start_s + 1e-6, STRETCH_S)
        edges_s = start_s + spare_s * 5 // 1 / 10 + STRETCH_S * np.arange(count + 1)
        tiles += pairwise(edges_s.tolist())
    if not tiles:
        for start_s, end_s in pieces:
            tile = around(recording, float(start_s + end_s) / 2)
            if not tiles or tile[0] >= tiles[-1][1]:
                tiles.append(tile)
    return tiles
