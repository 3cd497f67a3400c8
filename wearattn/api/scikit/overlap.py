"""Noticing windows that share samples with training windows, as after a split at random."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# A coarse sensor at rest repeats a few readings by chance, so a piece needs this many to count.
_DIFFERENT_ROWS = 6
_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Seen:
    """Hashes of the training windows: of each whole one, and of a piece at each of its ends.

    Where two windows of one length overlap, one end of either lies inside the other.
    """

    wholes: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, windows: np.ndarray) -> Self:
        rows = _row_hashes(windows)
        ends = _pieces(rows)[:, [0, -1]]
        different = 1 + np.count_nonzero(np.diff(np.sort(ends)), axis=-1)
        return cls(_hashes(rows), _hashes(ends)[different >= _DIFFERENT_ROWS])

    def overlapping(self, windows: np.ndarray) -> int:
        """How many overlap a training window. Scoring those themselves is no accident."""
        rows = _row_hashes(windows)
        new = rows[~np.isin(_hashes(rows), self.wholes)]
        return int(np.isin(_hashes(_pieces(new)), self.ends).any(axis=1).sum())


def _row_hashes(windows: np.ndarray) -> np.ndarray:
    bits = windows.view(np.uint32)
    return np.concatenate(
        [_hashes(bits[first : first + _AT_ONCE]) for first in range(0, len(bits), _AT_ONCE)]
    )


def _pieces(rows: np.ndarray) -> np.ndarray:
    length = rows.shape[1]
    return sliding_window_view(rows, min(max(length // 8, _DIFFERENT_ROWS), length), axis=1)


def _hashes(numbers: np.ndarray) -> np.ndarray:
    """A polynomial along the last axis, modulo 2⁶⁴."""
    return numbers @ np.cumprod(np.full(numbers.shape[-1], 0x9E3779B97F4A7C15, np.uint64))
