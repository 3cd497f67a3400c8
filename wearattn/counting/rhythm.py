"""The repetitions in an interval, found a few minutes at a time, and whether to trust them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from wearattn.counting.matching import Matcher, Matches
from wearattn.counting.motion import RATE_HZ, STILL, Motion, read_motion
from wearattn.counting.periods import likely_periods
from wearattn.data.intervals import TOLERANCE_S
from wearattn.data.recording import Recording, row_at, time_at

# Two repetitions also repeat, so the shortest period wins that explains this share of the most.
_ENOUGH, _CLOSE_CALL = 0.7, 0.1
# Noise has chance matches too. They are less alike than this, and leave out much of the movement.
_CHANCE_LIKENESS, _CLEAR_LIKENESS, _MOST_MOVEMENT = 0.72, 0.8, 0.6
_FASTEST_S, _A_SET = 0.28, 5
# Left and right in turn, or two like halves of one repetition.
_ALTERNATING, _MIRRORED = 0.1, 0.2
# Each block is read with a margin of two of the slowest repetitions on either side.
_BLOCK_S, _MARGIN_S = 240.0, 30.0
_SAME_RHYTHM = 1.5
_FEWEST_SAMPLES = 4


class Doubt(StrEnum):
    """Why a count may be wrong, as the user reads it."""

    NO_SAMPLES = "no samples"
    GAPS = "samples are missing"
    NO_RHYTHM = "movement with no rhythm"
    FAINT = "faint rhythm"
    OTHER_MOVEMENT = "much other movement"
    TWO_PERIODS = "may be half or double"
    SEVERAL_RHYTHMS = "several rhythms"
    TOO_FAST = "too fast to be sure"
    LOW_RATE = "too few samples a second"


@dataclass(frozen=True, eq=False)
class Rhythm:
    """`times_s` has the middle of each repetition."""

    times_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    period_s: float = 0.0
    doubts: frozenset[Doubt] = frozenset()


_NO_SAMPLES = Rhythm(doubts=frozenset([Doubt.NO_SAMPLES]))


def _find_rhythm(motion: Motion) -> Rhythm:
    values = motion.values
    # Only the second term sees a very slow repetition. It weighs little, as it spills into pauses.
    movement = _movement(values, 2 * RATE_HZ) + 0.02 * _movement(values, 15 * RATE_HZ)
    if not movement.any():
        return Rhythm()
    # A noisy sensor at rest is not worth a warning.
    none = Rhythm(doubts=frozenset([Doubt.NO_RHYTHM] if movement.max() > 2 * STILL else []))
    options = _options(values, movement)
    if not options:
        return none
    shares = np.array([best.explained for _, best in options])
    shares /= shares.max()
    chosen = int(np.argmax(shares >= _ENOUGH))
    matcher, best = options[chosen]
    best = matcher.aligned(best)

    covered, swing = _covered(len(values), best), _movement(values, best.period)
    likeness, counted = best.likeness.mean(), (swing @ covered + 1e-9) / (swing.sum() + 1e-9)
    if likeness < _CHANCE_LIKENESS and counted < _MOST_MOVEMENT:
        return none
    period_s = best.period / RATE_HZ
    close_call = (np.abs(shares[: chosen + 1] - _ENOUGH) < _CLOSE_CALL).any()
    holding = {
        Doubt.FAINT: likeness < _CLEAR_LIKENESS or len(best) < 3,
        Doubt.OTHER_MOVEMENT: counted < _MOST_MOVEMENT,
        Doubt.TWO_PERIODS: close_call
        or best.alternation > _ALTERNATING
        or _has_mirrored_halves(values, best),
        Doubt.SEVERAL_RHYTHMS: any(_is_elsewhere(other, covered) for _, other in options),
        Doubt.TOO_FAST: period_s < _FASTEST_S,
    }
    times_s = motion.start_s + _busiest_middles(values, best) / RATE_HZ
    return Rhythm(times_s, period_s, frozenset(why for why, holds in holding.items() if holds))


def _options(values: np.ndarray, movement: np.ndarray) -> list[tuple[Matcher, Matches]]:
    """The matches at each likely period, the shortest first."""
    options = []
    for period, examples in likely_periods(values):
        matcher = Matcher(values, movement, period)
        matches = matcher.like(examples)
        if matches and matches.size >= STILL and matches.explained:
            options.append((matcher, matches))
            if matches.explained >= _ENOUGH + _CLOSE_CALL:
                break  # No longer period could win.
    return options


def _movement(values: np.ndarray, width: int) -> np.ndarray:
    """How far each row is from the mean around it, beyond what stillness explains."""
    distance = np.linalg.norm(values - uniform_filter1d(values, width, axis=0), axis=1)
    return np.maximum(uniform_filter1d(distance, RATE_HZ // 2) - STILL, 0)


def _busiest_middles(values: np.ndarray, matches: Matches) -> np.ndarray:
    """The middles of the movement itself, for a shape that also holds a rest."""
    offsets = np.arange(matches.period) - matches.period // 2
    speed = (np.diff(values, axis=0) ** 2).sum(axis=1)
    typical = speed.take(matches.middles.astype(int)[:, None] + offsets, mode="clip").mean(axis=0)
    return np.clip(matches.middles + offsets @ typical / typical.sum(), 0, len(values) - 1)


def _has_mirrored_halves(values: np.ndarray, matches: Matches) -> bool:
    """Whether the shape's second half is its first in a mirror, as with left and right in turn."""
    rows = matches.middles[:, None] + np.linspace(-0.5, 0.5, 16, endpoint=False) * matches.period
    shape = values.take(rows.astype(int), axis=0, mode="clip").mean(axis=0)
    first, second = np.split(shape - shape.mean(axis=0), 2)
    # The mirror stands across the direction in which the halves differ most.
    across = np.linalg.svd(first - second, full_matrices=False)[2][0]
    alike, unlike = (
        (each**2).sum() - ((each @ across) ** 2).sum() for each in (first + second, first - second)
    )
    total = 2 * (first**2 + second**2).sum()
    return bool(alike > _MIRRORED * total and unlike < _MIRRORED * alike)


def _covered(rows: int, matches: Matches) -> np.ndarray:
    """For each row, whether it lies in a repetition."""
    middles = np.zeros(rows, bool)
    middles[matches.middles.astype(int)] = True
    return maximum_filter1d(middles, int(1.4 * matches.period))


def _is_elsewhere(other: Matches, covered: np.ndarray) -> bool:
    """Whether another period has a clear set of its own, which the count leaves out."""
    outside = ~covered[other.middles.astype(int)]
    return bool((other.likeness[outside] >= _CLEAR_LIKENESS).sum() >= _A_SET)


def count_interval(
    recording: Recording, start_s: float, end_s: float, progress: Callable[[float], None]
) -> Rhythm:
    """Finds the repetitions. `progress` is told the seconds done, after each block."""
    first, stop = (row_at(recording, each - TOLERANCE_S) for each in (start_s, end_s))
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
            rhythm = _find_rhythm(motion)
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
