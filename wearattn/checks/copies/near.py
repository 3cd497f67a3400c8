"""Finding copies that were smoothed, resampled, rounded, rescaled or given noise.

Peaks of movement are landmarks, and the slow shape about each leads to its likeliest twins. People
can repeat a shape, but not its fine detail: a copy is what a short filter makes of its source.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy  # It loads its parts, which take long, only when they are used.

from wearattn.data.recording import Recording, row_at
from wearattn.data.resample import resample

_RATE_HZ, _SLOWEST_HZ = 25, 8
# In rows at that rate: the smoothing, the least space between landmarks, and where a shape is read.
_SMOOTH, _APART, _AROUND = 2, 25, np.arange(-20, 21, 8)
# More data than this gets no more landmarks, which bounds the time and the memory.
_DENSE_HOURS = 24
# Shapes have length 1. Twins are this close, and this much closer than the last of the neighbours.
_CLOSE, _CLOSER, _NEIGHBOURS = 0.25, 0.7, 8
_FRAME_S, _TAPS = 3, np.arange(-4, 5)
# The share of the detail that the filter may leave: in one frame, of both the slow and the fast.
# For long, it is that of the slow, or the second of the fast.
_LEFT, _LEFT_FAST, _SLOW_HZ, _LONG_S = 0.4, 0.6, 6, 10
# Less than this, in m/s², is no detail.
_FINEST = 0.002


class Place(NamedTuple):
    at: int
    time_s: float


class Twins(NamedTuple):
    """`seconds` from `here` on are the same movement as from `there` on."""

    here: Place
    there: Place
    seconds: float


class _Misfit(NamedTuple):
    """What the filter leaves of a frame: its size, and its share of the slow and fast detail."""

    size: float
    slow: float
    fast: float

    @property
    def agrees(self) -> bool:
        return self.slow <= _LEFT or self.fast <= _LEFT_FAST


class NearSearch:
    """Recordings are known by their index, and compared on three `columns` each."""

    def __init__(self, recordings: Sequence[Recording], columns: Sequence[list[int]]) -> None:
        self._recordings, self._columns = recordings, columns
        hours = sum(len(r.values) / r.rate_hz for r in recordings) / 3600
        self._apart = round(_APART * max(hours / _DENSE_HOURS, 1))

    def twins(self, exact: Sequence[Twins]) -> Iterator[Twins]:
        """Those beside the `exact` ones, which are known."""
        landmarks = [each for at in range(len(self._recordings)) for each in self._landmarks(at)]
        if not landmarks:
            return
        owners, times_s, shapes = map(np.concatenate, zip(*landmarks, strict=True))

        def place(landmark: int) -> Place:
            return Place(int(owners[landmark]), float(times_s[landmark]))

        def within(start: Place, seconds: float) -> slice:
            first, stop = np.searchsorted(owners, [start.at, start.at + 1])
            span_s = [start.time_s - 0.1, start.time_s + seconds + 0.1]
            return slice(*first + np.searchsorted(times_s[first:stop], span_s))

        is_exact = np.zeros(len(owners), bool)
        for here, there, seconds in exact:
            is_exact[within(here, seconds)] = is_exact[within(there, seconds)] = True
        done: dict[tuple[int, int], list[slice]] = {}
        for one, other, rival in _alike(shapes):
            here, there = place(one), place(other)
            known = done.setdefault((here.at, there.at), [])
            if is_exact[[one, other]].all() or any(s.start <= one < s.stop for s in known):
                continue
            if twins := self._around(here, there, place(rival)):
                known.append(within(twins.here, twins.seconds))
                done.setdefault((there.at, here.at), []).append(within(twins.there, twins.seconds))
                yield twins

    def _landmarks(self, at: int) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Their recording, times and shapes, block by block."""
        recording = self._recordings[at]
        channels = [recording.channels[column] for column in self._columns[at]]
        if recording.rate_hz < _SLOWEST_HZ or len(channels) < 3:
            return
        for block in resample(recording.complete_rows(channels), _RATE_HZ):
            slope = scipy.ndimage.gaussian_filter1d(
                block.values, _SMOOTH, axis=0, order=1, mode="nearest"
            )
            power = np.square(slope).sum(axis=1)
            is_peak = (power == scipy.ndimage.maximum_filter1d(power, 2 * self._apart)) & (
                power > 1e-8
            )
            peaks = np.flatnonzero(is_peak[1:-1]) + 1
            # A parabola places each peak between the rows, wherever the clock began.
            before, top, after = power[peaks + np.array([[-1], [0], [1]])]
            rows = peaks + (after - before) / (2 * (2 * top - before - after) + 1e-12)
            read = (np.interp(rows[:, None] + _AROUND, range(len(power)), s) for s in slope.T)
            shapes = np.hstack(list(read))
            shapes /= np.linalg.norm(shapes, axis=1, keepdims=True) + 1e-12
            yield np.full(len(rows), at), block.origin_s + (block.first + rows) / _RATE_HZ, shapes

    def _around(self, here: Place, there: Place, rival: Place) -> Twins | None:
        """All the frames about two landmarks that agree, if they show a copy."""
        shift_s = there.time_s - here.time_s
        ours, theirs = (self._recordings[place.at].span_s for place in (here, there))
        first_s, last_s = max(ours[0], theirs[0] - shift_s), min(ours[1], theirs[1] - shift_s)

        def misfit(offset_s: float, seconds: float = _FRAME_S, other: Place = there) -> _Misfit:
            start_s = max(min(here.time_s + offset_s - seconds / 2, last_s - seconds), first_s)
            span_s = start_s, min(start_s + seconds, last_s)
            return self._misfit(here.at, span_s, other.at, other.time_s - here.time_s)

        middle = misfit(0)
        # A steady walker comes near to repeating a frame, so in one recording that is too little.
        is_copy = max(middle.slow, middle.fast) <= _LEFT and here.at != there.at
        if not is_copy and middle.agrees and last_s - first_s >= _LONG_S:
            looks = (0, _LONG_S), (-_FRAME_S, _FRAME_S), (_FRAME_S, _FRAME_S)
            is_copy = all(misfit(*look).agrees for look in looks)
        # A made-up wave or gesture fits its every repetition as well.
        if not is_copy or middle.size > _CLOSER * misfit(0, other=rival).size:
            return None

        def reach_s(direction: int, most_s: float) -> float:
            """The copy ends somewhere in the first frame that fails."""
            for offset_s in range(_FRAME_S, math.ceil(most_s), _FRAME_S):
                fit = misfit(direction * offset_s)
                # At rest there is only noise, and the frame belongs if no more than that is left.
                if not fit.agrees and fit.size > 1.5 * middle.size:
                    return offset_s
            return most_s

        start_s = here.time_s - reach_s(-1, here.time_s - first_s)
        stop_s = here.time_s + reach_s(1, last_s - here.time_s)
        return Twins(Place(here.at, start_s), Place(there.at, start_s + shift_s), stop_s - start_s)

    def _misfit(self, at: int, span_s: tuple[float, float], source: int, shift_s: float) -> _Misfit:
        rate_hz = self._recordings[at].rate_hz
        time_s, values = self._between(at, *span_s)
        taps_s = _TAPS / self._recordings[source].rate_hz
        their_s, theirs = self._between(source, *(np.add(span_s, shift_s) + taps_s[[0, -1]]))
        if len(time_s) < max(rate_hz, 20) or len(their_s) < len(_TAPS):
            return _Misfit(np.inf, np.inf, np.inf)
        # Where the clocks allow it, samples meet samples, so that interpolation blurs nothing.
        misses_s = their_s - (time_s[len(time_s) // 2] + shift_s)
        wanted_s = time_s[:, None] + taps_s + shift_s + misses_s[np.abs(misses_s).argmin()]
        taps = np.array([np.interp(wanted_s, their_s, axis) for axis in theirs.T])
        taps = (taps - taps.mean(axis=1, keepdims=True)).reshape(-1, len(_TAPS))
        ours = (values - values.mean(axis=0)).T
        left = ours - (taps @ np.linalg.lstsq(taps, ours.ravel())[0]).reshape(ours.shape)
        both = np.array([left, ours])
        spectra = np.abs(np.fft.rfft(both * np.hanning(len(time_s)), norm="ortho"))
        shares = np.divide(*np.linalg.norm(spectra, axis=1) + _FINEST)
        slow = np.quantile(shares[: int(_SLOW_HZ * len(time_s) / rate_hz)], 0.75)
        fast = np.median(shares[len(shares) // 2 :])
        # One jolt has every frequency, so the detail must also agree at most moments.
        lag = round(rate_hz / _SLOW_HZ)
        slow = max(slow, _usual_share(both[..., lag:] - both[..., :-lag]))
        # A sixth difference leaves no swing, and makes noise 30 times as large.
        return _Misfit(left.std(), slow, max(fast, _usual_share(np.diff(both, 6) / 30)))

    def _between(self, at: int, start_s: float, stop_s: float) -> tuple[np.ndarray, np.ndarray]:
        recording = self._recordings[at]
        rows = slice(row_at(recording, start_s), row_at(recording, stop_s))
        values = recording.values[rows][:, self._columns[at]].astype(float)
        complete = np.isfinite(values).all(axis=1)
        return recording.time_s[rows][complete], values[complete]


def _usual_share(changes: np.ndarray) -> float:
    """The usual size of the first of `(2, axes, moments)`, as a share of the second's."""
    return np.divide(*np.median(np.abs(changes).max(axis=1), axis=1) + 2 * _FINEST)


def _alike(shapes: np.ndarray) -> Iterator[tuple[int, int, int]]:
    """Each landmark that may have a twin, that twin, and a rival that is less like it."""
    if len(shapes) < 3:
        return
    tree = scipy.spatial.KDTree(shapes)
    nearest = tree.query(shapes, [2], eps=2, distance_upper_bound=3 * _CLOSE)[0][:, 0]
    for one in np.flatnonzero(nearest < _CLOSE):
        distances, others = tree.query(shapes[one], min(_NEIGHBOURS + 1, len(shapes)), eps=2)
        for other in others[(distances < min(_CLOSE, _CLOSER * distances[-1])) & (others != one)]:
            yield int(one), other, others[-1]
