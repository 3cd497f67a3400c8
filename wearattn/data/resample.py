"""The one resampler, for training, prediction and devices. `docs/formats.md` defines it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

VERSION = 1
# A timestamp this close to a grid point, in periods, is on it: files round their clocks.
_SNAP = 0.01
# A step this long is bridged at any rate.
BRIDGED_S = 0.25
# A step back of up to this is a late sample at any rate.
JUMP_S = 1.0


def max_gap_s(rate_hz: float) -> float:
    """The longest step between samples that is bridged."""
    return max(BRIDGED_S, 3 / rate_hz)


def restart_s(rate_hz: float) -> float:
    """A clock that goes back by more than this has started again."""
    return max(JUMP_S, 3 / rate_hz)


@dataclass(frozen=True)
class Block:
    """Consecutive grid rows. Row `i` is at `origin_s + (first + i) / rate_hz`.

    `first` is 0 where the grid starts anew.
    """

    origin_s: float
    first: int
    values: np.ndarray

    def time_s(self, rate_hz: float) -> np.ndarray:
        return self.origin_s + (self.first + np.arange(len(self.values))) / rate_hz


class Resampler:
    """Puts timestamped samples on a uniform grid, whatever chunks they come in."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._origin_s = 0.0
        self._last_s = -np.inf
        self._next = 0
        # Samples that later grid points still need; positions are in periods from the origin.
        self._positions = np.empty(0)
        self._values = np.empty((0, 0), np.float32)

    def push(self, time_s: np.ndarray, values: np.ndarray) -> Iterator[Block]:
        """Takes samples `(n,)`, `(n, channels)`; yields the grid rows that they complete.

        A sample that is not later than all before it is ignored, unless the clock started again.
        """
        while not ((steps := np.diff(time_s, prepend=self._last_s)) > 0).all():
            ahead_s = time_s - np.maximum.accumulate(np.append(self._last_s, time_s[:-1]))
            restarts = np.flatnonzero(ahead_s < -restart_s(self._rate_hz))
            stop = restarts[0] if len(restarts) else len(time_s)
            later = np.flatnonzero(ahead_s[:stop] > 0)
            yield from self._push_rising(time_s[later], values[later], ahead_s[later])
            if len(restarts):
                yield from self.finish()
            time_s, values = time_s[stop:], values[stop:]
        yield from self._push_rising(time_s, values, steps)

    def _push_rising(
        self, time_s: np.ndarray, values: np.ndarray, steps: np.ndarray
    ) -> Iterator[Block]:
        if not len(time_s):
            return
        self._last_s = float(time_s[-1])
        after_gap = steps > max_gap_s(self._rate_hz)
        starts = np.union1d([0], np.flatnonzero(after_gap))
        for start, stop in zip(starts, [*starts[1:], len(time_s)], strict=True):
            if after_gap[start]:
                yield from self._emit(final=True)
                self._origin_s, self._next = float(time_s[start]), 0
                self._positions = np.empty(0)
                self._values = np.empty((0, values.shape[1]), np.float32)
            positions = (time_s[start:stop] - self._origin_s) * self._rate_hz
            nearest = np.rint(positions)
            positions = np.where(np.abs(positions - nearest) <= _SNAP, nearest, positions)
            self._positions = np.concatenate([self._positions, positions])
            self._values = np.concatenate([self._values, values[start:stop]], dtype=np.float32)
            yield from self._emit(final=False)

    def finish(self) -> Iterator[Block]:
        """Yields the rows that were waiting for look-ahead. The next sample starts a new grid."""
        yield from self._emit(final=True)
        self._last_s, self._positions = -np.inf, np.empty(0)

    def _emit(self, final: bool) -> Iterator[Block]:
        if not len(self._positions):
            return
        # A grid point is complete once a sample lies a whole period past it.
        stop = int(self._positions[-1]) + (1 if final else 0)
        # Upsampling multiplies rows, so they leave in pieces of bounded size.
        while self._next < stop:
            end = min(stop, self._next + (1 << 19))
            needed = np.searchsorted(self._positions, end) + 1
            grid = np.arange(self._next, end, dtype=float)
            rows = _interpolate(self._positions[:needed], self._values[:needed], grid)
            yield Block(self._origin_s, self._next, rows)
            self._next = end
            keep = max(int(np.searchsorted(self._positions, end - 1, side="right")) - 1, 0)
            self._positions, self._values = self._positions[keep:], self._values[keep:]


def resample(chunks: Iterable[tuple[np.ndarray, np.ndarray]], rate_hz: float) -> Iterator[Block]:
    """Resamples one whole recording."""
    resampler = Resampler(rate_hz)
    for time_s, values in chunks:
        yield from resampler.push(time_s, values)
    yield from resampler.finish()


def _interpolate(positions: np.ndarray, values: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """Values at the whole numbers `grid`, which lie within `positions`."""
    if positions[-1] - positions[0] == len(positions) - 1 and (np.diff(positions) == 1).all():
        first = int(grid[0] - positions[0])
        return values[first : first + len(grid)]

    before = np.searchsorted(positions, grid, side="right") - 1
    after = np.minimum(before + 1, len(positions) - 1)
    width = positions[after] - positions[before]
    result = np.empty((len(grid), values.shape[1]), np.float32)

    # Where samples are dense, a triangle one period wide on each side filters before decimating.
    dense = width < 1
    if dense.any():
        cell = np.floor(positions)
        upper = positions - cell
        bins = np.clip(cell - grid[0] + 2, 0, len(grid) + 2).astype(np.int64)

        def gather(amounts: np.ndarray | float) -> np.ndarray:
            falling = np.bincount(bins, (1 - upper) * amounts, len(grid) + 3)[2:-1]
            rising = np.bincount(bins, upper * amounts, len(grid) + 3)[1:-2]
            return rising + falling

        total = np.where(dense, gather(1.0), 1.0)
        for channel in range(values.shape[1]):
            result[:, channel] = gather(values[:, channel]) / total

    sparse = np.flatnonzero(~dense)
    share = ((grid[sparse] - positions[before[sparse]]) / width[sparse])[:, None]
    result[sparse] = (1 - share) * values[before[sparse]] + share * values[after[sparse]]
    return result
