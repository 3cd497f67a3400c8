"""How fast gravity turns in a device's frame, which shows a gyroscope's unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_NEIGHBOURS = 8


@dataclass(frozen=True)
class Turning:
    """How fast gravity turns in the device's frame, against what a gyroscope reads across it.

    Attributes:
        seen: The accelerometer's change, in rad/s. Movement adds to it.
        ratio: That over the gyroscope's reading: about the rad/s in one of its units, or more.
        agreement: The correlation of the two. Near 1, `ratio` is exact.
    """

    seen: float
    ratio: float
    agreement: float


def turning_of(
    pairs: Sequence[tuple[np.ndarray, np.ndarray]], rate_hz: float, smooth_s: float
) -> Turning | None:
    """Compares runs of acceleration with gravity to the gyroscope's rows at the same times."""
    width = max(1, round(smooth_s * rate_hz))
    changes, turns, lengths = [], [], []
    for acc, gyro in pairs:
        if len(acc) < 3 * width + 2:
            continue
        change = _smooth(np.gradient(_without_jumps(acc), axis=0) * rate_hz, width)
        turn = _smooth(np.cross(acc, gyro), width)
        # Without their means, a gyroscope's bias does not count.
        changes.append(change - change.mean(axis=0))
        turns.append(turn - turn.mean(axis=0))
        lengths.append(np.linalg.norm(acc, axis=1).mean())
    if not changes:
        return None
    change, turn = np.concatenate(changes), np.concatenate(turns)
    seen, read = (float(np.sqrt((rows**2).sum(axis=1).mean())) for rows in (change, turn))
    gravity = float(np.mean(lengths))
    if not (seen > 1e-6 * gravity and read > 1e-6 * gravity):
        return None
    agreement = float((change * turn).sum(axis=1).mean()) / (seen * read)
    return Turning(seen / gravity, seen / read, agreement)


def _without_jumps(acc: np.ndarray) -> np.ndarray:
    """Removes the jumps of gravity where rows were lost or takes joined. No gyroscope saw them."""
    steps = np.diff(acc, axis=0)
    sizes = np.linalg.norm(steps, axis=1)
    around = sliding_window_view(np.pad(sizes, _NEIGHBOURS), 2 * _NEIGHBOURS + 1)
    largest_beside = np.delete(around, _NEIGHBOURS, axis=1).max(axis=1)
    jumps = (sizes > 8 * largest_beside) & (sizes > 0.2 * np.linalg.norm(acc, axis=1).mean())
    steps[jumps] = 0
    return np.cumsum(np.vstack([acc[:1], steps]), axis=0)


def _smooth(rows: np.ndarray, width: int) -> np.ndarray:
    for _ in range(2):
        sums = np.cumsum(np.pad(rows, ((1, 0), (0, 0))), axis=0)
        rows = (sums[width:] - sums[:-width]) / width
    return rows
