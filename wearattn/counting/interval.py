"""Counting an interval of any length, a few minutes at a time."""

from collections.abc import Callable

import numpy as np

from wearattn.counting.motion import RATE_HZ, read_motion
from wearattn.counting.rhythm import Doubt, Rhythm, find_rhythm
from wearattn.data.recording import Recording, row_at, time_at

# Each block is read with a margin of two of the slowest repetitions on either side.
_BLOCK_S, _MARGIN_S = 240.0, 30.0
_SAME_RHYTHM = 1.5
_FEWEST_SAMPLES = 4
# Files round their clocks, so a sample this much before an interval is its first.
_TOLERANCE_S = 5e-5
_NO_SAMPLES = Rhythm(doubts=frozenset([Doubt.NO_SAMPLES]))


def count_interval(
    recording: Recording, start_s: float, end_s: float, progress: Callable[[float], None]
) -> Rhythm:
    """Finds the repetitions. `progress` is told the seconds done, after each block."""
    first, stop = (row_at(recording, each - _TOLERANCE_S) for each in (start_s, end_s))
    if first == stop:
        return _NO_SAMPLES
    first_s = time_at(recording, first)
    last_s = time_at(recording, stop - 1) + 1 / recording.rate_hz
    seam, times, periods_s, doubts = _Seam(), [np.empty(0)], [], set[Doubt]()
    recorded_s, from_s = 0.0, first_s
    while from_s < last_s:
        to_s = last_s if last_s - from_s <= _BLOCK_S + 2 * _MARGIN_S else from_s + _BLOCK_S
        read_s = max(from_s - _MARGIN_S, first_s), min(to_s + _MARGIN_S, last_s)
        if motion := read_motion(recording, *read_s):
            rhythm = find_rhythm(motion)
            times.append(seam.take(rhythm.times_s, rhythm.period_s, from_s, to_s))
            inner = slice(*(round((each - read_s[0]) * RATE_HZ) for each in (from_s, to_s)))
            recorded_s += motion.recorded[inner].sum() / RATE_HZ
            doubts |= rhythm.doubts
            if len(times[-1]):
                periods_s.append(rhythm.period_s)
        progress(to_s - start_s)
        # A gap, which may last for years, is stepped over.
        row = row_at(recording, to_s)
        from_s = max(to_s, time_at(recording, row) - _MARGIN_S) if row < stop else last_s

    if not recorded_s:
        return _NO_SAMPLES
    if end_s - start_s - recorded_s > min(periods_s, default=2.0) / 2 + 1 / recording.rate_hz:
        doubts.add(Doubt.GAPS)
    if periods_s and max(periods_s) > _SAME_RHYTHM * min(periods_s):
        doubts.add(Doubt.SEVERAL_RHYTHMS)
    # At a low rate, a rhythm may pass for a slower one.
    if min([1, *periods_s]) * recording.rate_hz < _FEWEST_SAMPLES:
        doubts.add(Doubt.LOW_RATE)
    if periods_s and Doubt.NO_RHYTHM in doubts:
        doubts = doubts - {Doubt.NO_RHYTHM} | {Doubt.OTHER_MOVEMENT}
    return Rhythm(np.concatenate(times), doubts=frozenset(doubts))


class _Seam:
    """Joins blocks with no repetition lost or doubled, though each puts the middles elsewhere."""

    def __init__(self) -> None:
        self._next_s = -np.inf
        self._drift_s = 0.0

    def take(self, times_s: np.ndarray, period_s: float, from_s: float, to_s: float) -> np.ndarray:
        """Those of a block's repetitions that are its own."""
        first, stop = np.searchsorted(times_s, [from_s, to_s])
        # The block before left off at `_next_s`. The drift keeps small shifts from adding up.
        shifts_s = times_s - self._next_s + self._drift_s
        self._drift_s = 0.0
        if len(times_s) and np.abs(shifts_s).min() < period_s:
            first = np.abs(shifts_s).argmin()
            self._drift_s = shifts_s[first]
        self._next_s = times_s[stop] if stop < len(times_s) else -np.inf
        return times_s[first:stop]
