"""Turning stamps into seconds, and making a faulty clock rise strictly."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearattn.data import zones
from wearattn.data.grid import SLOWEST
from wearattn.data.intervals import runs_of
from wearattn.data.recording import Recording
from wearattn.data.resample import JUMP_S, max_gap_s, restart_s
from wearattn.reading.raw import RawSamples
from wearattn.reading.report import Report

# Counters start again at these values, of their own ticks or of milliseconds or microseconds.
_WRAPS = (2.0**16, 2.0**24, 2.0**31, 2.0**32)
# A recording at a faster rate than this may slow down to it, and still serve a model.
_ENOUGH_HZ = 50.0
_LEAST_SLOW_ROWS = 5


class Seconds:
    """Converts one stream's stamps block by block. With `time_zone`, dates become Unix time."""

    def __init__(self, stream: RawSamples, step_s: float, time_zone: str | None) -> None:
        clock, wrap = stream.clock, stream.hints.wrap
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        self._per_second, self._epoch = float(f"{1 / clock.factor:.15g}"), clock.epoch
        self._last, self._wrapped = np.nan, 0.0
        self._periods, self._most_step = np.array([wrap], float), wrap / 2
        if not wrap:
            ticks = [1, 1e-3 * self._per_second, 1e-6 * self._per_second]
            periods = np.outer(_WRAPS, ticks if clock.source == "numbers" else []).ravel()
            self._periods = periods[periods > 1.5 * JUMP_S * self._per_second]
            self._most_step = max_gap_s(1 / step_s) * self._per_second
        is_dated = (clock.stamps[:1][0] - self._epoch) / self._per_second > zones.DATED_S
        self._zone = clock.zone
        if self._zone is None:
            self._zone = zones.UTC if is_dated and not self._epoch else ""
        self._wearer_zone, self._to_utc = clock.wearer_zone, None
        if time_zone and is_dated:
            self._to_utc = zones.ToUtc(self._zone or time_zone)
            self._zone, self._wearer_zone = zones.UTC, time_zone

    def __call__(self, stamps: np.ndarray) -> np.ndarray:
        steps, self._last = np.diff(stamps, prepend=self._last), stamps[-1]
        back = np.flatnonzero(steps < -self._periods.min(initial=np.inf) / 2)
        if len(back):
            unwrapped = steps[back, None] + self._periods
            fits = (unwrapped > 0) & (unwrapped <= self._most_step)
            added = np.zeros(len(stamps))
            added[back] = np.where(fits.any(axis=1), self._periods[fits.argmax(axis=1)], 0)
            stamps = stamps + np.cumsum(added)
        time = (stamps + (self._wrapped - self._epoch)) / self._per_second
        self._wrapped += stamps[-1] - self._last
        return self._to_utc(time) if self._to_utc else time

    def with_zones(self, recording: Recording) -> Recording:
        return replace(recording, clock_zone=self._zone or "", wearer_zone=self._wearer_zone)


class ClockRepair:
    """Repairs one stream block by block. Rows are moved or dropped with their times."""

    def __init__(self, step_s: float, report: Report) -> None:
        self._step_s, self._report = step_s, report
        self._jump_s = restart_s(1 / step_s)
        self._last_s = -np.inf

    def __call__(
        self, time: np.ndarray, values: np.ndarray
    ) -> Iterator[tuple[bool, np.ndarray, np.ndarray]]:
        """Yields whether the clock started again, the times, and the rows."""
        for piece_time, piece in self._pieces(time, values):
            piece_time, piece = self._spread(*self._sort(piece_time, piece))
            restart = bool(piece_time[0] < self._last_s - self._jump_s)
            if not restart:
                late = int(np.searchsorted(piece_time, self._last_s, side="right"))
                self._report.count("repeated-timestamps", late, "dropped {n} repeated row(s).")
                piece_time, piece = piece_time[late:], piece[late:]
            if len(piece_time):
                self._last_s = piece_time[-1]
                yield restart, piece_time, piece

    def at_its_rate(self, time: np.ndarray) -> np.ndarray | slice:
        """Gives the rows outside stretches that are far too slow, and would be bridged."""
        steps = np.diff(time)
        slow = steps > max(self._step_s, 1 / _ENOUGH_HZ) / SLOWEST
        if slow.sum() < _LEAST_SLOW_ROWS:
            return slice(None)
        slow &= steps <= max_gap_s(1 / self._step_s)
        starts, stops = runs_of(slow)
        is_long = (stops - starts >= _LEAST_SLOW_ROWS) & (time[stops] - time[starts] >= JUMP_S)
        kept = np.ones(len(time), bool)
        for start, stop in zip(starts[is_long], stops[is_long], strict=True):
            if slow[start]:
                kept[start + 1 : stop + 1] = False
                message = "took {n} s at less than half of the recording's rate as a gap."
                self._report.count("slow-seconds", round(time[stop] - time[start]), message)
        return kept

    def _pieces(
        self, time: np.ndarray, values: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        steps = np.diff(time)
        back = steps < -self._jump_s
        if not back.any() or back.mean() > 0.1:  # Many jumps are shuffled rows, which sort.
            yield time, values
            return
        across = time[2:] - time[:-2]
        stray = np.pad((back[:-1] | back[1:]) & (across >= 0) & (across <= self._jump_s), 1)
        stray[0], stray[-1] = back[0], back[-1]
        self._report.count("stray-timestamps", stray.sum(), "dropped {n} row(s) with a stray time.")
        time, values = time[~stray], values[~stray]
        start = 0
        for cut in (np.flatnonzero(np.diff(time) < -self._jump_s) + 1).tolist():
            earlier = start + np.flatnonzero(time[start:cut] == time[cut])
            resent = len(earlier) and np.array_equal(
                values[earlier[0]], values[cut], equal_nan=True
            )
            if not resent:
                yield time[start:cut], values[start:cut]
                start = cut
        if start < len(time):
            yield time[start:], values[start:]

    def _sort(self, time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        backward = int((np.diff(time) < 0).sum())
        if backward:
            self._report.count(
                "backward-timestamps", backward, "sorted {n} row(s) that went backward in time."
            )
            order = np.argsort(time, kind="stable")
            time, values = time[order], values[order]
        repeats = np.flatnonzero(np.diff(time) == 0) + 1
        same = (values[repeats] == values[repeats - 1]) | np.isnan(values[repeats])
        copies = repeats[same.all(axis=1)]
        # Under a coarse clock, equal rows are a device at rest and not copies.
        if (
            len(copies)
            and (len(copies) > 0.9 * len(repeats) or len(repeats) < 0.1 * len(time))
            and len(repeats) < 0.7 * len(time)
        ):
            self._report.count("repeated-timestamps", len(copies), "dropped {n} repeated row(s).")
            time, values = np.delete(time, copies), np.delete(values, copies, axis=0)
        return time, values

    def _spread(self, time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rows that share a stamp, or arrive in a burst, are spaced out up to the next."""
        steps = np.diff(time)
        tight = steps < 0.2 * self._step_s
        if not tight.any():
            return time, values
        together = tight if tight.mean() > 0.3 else steps <= 1e-6
        if not together.any():
            return time, values
        message = "spaced out {n} row(s) whose timestamps repeat or come in bursts."
        self._report.count("repeated-timestamps", together.sum(), message)
        firsts = np.flatnonzero(np.concatenate([[True], ~together]))
        sizes = np.diff(firsts, append=len(time))
        room = np.diff(time[firsts], append=np.inf) / sizes
        spacing = np.where(room < 2 * self._step_s, room, self._step_s)
        within = np.arange(len(time)) - np.repeat(firsts, sizes)
        time = np.repeat(time[firsts], sizes) + within * np.repeat(spacing, sizes)
        rising = np.diff(time, prepend=-np.inf) > 0
        return time[rising], values[rising]
