"""How long a repetition may last: the lags at which a signal resembles itself."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

from wearattn.counting.motion import RATE_HZ

# Each octave halves the rate and tries the same lags. Together they span 0.12 to 15 s.
_OCTAVES, _LAGS, _SHORTEST = 6, range(12, 24), 6
_FRAME = RATE_HZ // 5
_MOST_PERIODS, _WEAKEST, _EXAMPLES = 4, 0.2, 3


def likely_periods(values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Yields the few best lengths in rows, the shortest first.

    With each come some rows around which the signal repeats at that length.
    """
    tried = dict(_rhythm_by_lag(values))
    if not tried:
        return
    lags, exact = list(tried), np.array(list(tried.values()))
    # Nobody keeps time exactly, so each moment may take a neighbouring lag.
    loose = maximum_filter1d(exact, 3, axis=0)
    scores = (loose + 0.3 * exact).mean(axis=1)
    peaks = find_peaks(np.append(scores, 0), distance=3)[0]
    peaks = peaks[scores[peaks] >= _WEAKEST * scores[peaks].max(initial=0)]
    for peak in sorted(peaks[np.argsort(-scores[peaks])[:_MOST_PERIODS]]):
        lasting = uniform_filter1d(loose[peak], max(3 * lags[peak] // _FRAME, 1), mode="constant")
        total = np.cumsum(lasting**2)
        frames = np.searchsorted(total, total[-1] * (np.arange(_EXAMPLES) + 0.5) / _EXAMPLES)
        yield lags[peak], frames * _FRAME


def _rhythm_by_lag(values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each lag in rows, and how well the signal repeats after it around each frame."""
    frames, signals = np.arange(0, len(values), _FRAME), np.ascontiguousarray(values.T)
    for octave in range(_OCTAVES):
        step, rows = 2**octave, signals.shape[1]
        lags = [
            n for n in range(_LAGS.start if octave else _SHORTEST, _LAGS.stop) if n <= 0.6 * rows
        ]
        if not lags:
            return
        change, variance = _change_and_variance(signals, lags)
        lag = np.array(lags)[:, None]
        middles = np.clip(frames // step - lag // 2, 0, rows - lag - 1)
        reach = np.maximum(lag, int(0.75 * RATE_HZ / step))
        first, stop = np.maximum(middles - reach, 0), np.minimum(middles + reach, rows - lag)
        change, variance = (_means(each, first, stop) for each in (change, variance))
        variance = np.abs(variance) + 1e-3
        # Strong movement weighs more, but not so much that one jolt outweighs a set.
        rhythm = np.maximum(1 - change / variance, 0) ** 2 * np.sqrt(np.sqrt(variance))
        yield from zip((n * step for n in lags), rhythm, strict=True)
        signals = gaussian_filter1d(signals, 1)[:, ::2]


def _change_and_variance(signals: np.ndarray, lags: list[int]) -> np.ndarray:
    """`(2, lags, rows)`: the squared change over each lag, and the variances at its two ends.

    Against the variance within one lag, neither a posture nor a slow drift looks like a rhythm.
    """
    rows, most = signals.shape[1], max(lags)
    padded = np.pad(signals, ((0, 0), (most, most)), "symmetric")
    sums, power = padded.cumsum(axis=1), (padded**2).sum(axis=0).cumsum()
    both = np.zeros((2, len(lags), rows))
    for change, variance, lag in zip(*both, lags, strict=True):
        before = slice(most - lag // 2 - 1, most - lag // 2 - 1 + rows)
        after = slice(before.start + lag, before.stop + lag)
        total, step = sums[:, after] - sums[:, before], signals[:, lag:] - signals[:, :-lag]
        local = (power[after] - power[before] - np.einsum("sr,sr->r", total, total) / lag) / lag
        change[:-lag] = np.einsum("sr,sr->r", step, step)
        variance[:-lag] = local[lag:] + local[:-lag]
    return both


def _means(table: np.ndarray, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """The means of each row of a table between its own pairs of columns."""
    sums = np.concatenate([[0], table.ravel().cumsum()])
    offsets = np.arange(len(table))[:, None] * table.shape[1]
    return (sums[offsets + stop] - sums[offsets + first]) / (stop - first)
