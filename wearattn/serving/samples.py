"""A stream's recent samples, and joining its sensors on one clock as the file readers do."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._notices import Notice
from wearattn.data.channels import kind_of, position_of, sensor_of, unit_of
from wearattn.data.resample import JUMP_S
from wearattn.reading.clean.join import gravity_sums, lead_rank, on_clock, reach_s

# How long one sensor may lag behind another before its samples count as lost.
_PATIENCE_S = 5.0
_KEPT_S, _KEPT_ROWS = 2 * _PATIENCE_S, 20_000
# No motion sensor reads the first figure in SI units, and no other the second.
_IMPOSSIBLE_MOTION, _IMPOSSIBLE = 1e5, 1e12
_WARNED_S = 20
_LATE = Notice(
    "late-samples", "Dropped samples that came after later ones, or shared a time with another."
)
_WILD = Notice("impossible-values", "Took values that are infinite or impossible as lost.")


@dataclass(frozen=True, eq=False)
class Samples:
    """Channels that share a clock, in SI units with Android's signs. NaN is a lost value."""

    channels: tuple[str, ...]
    time_s: np.ndarray
    values: np.ndarray

    @classmethod
    def empty(cls, channels: Sequence[str]) -> "Samples":
        return cls(tuple(channels), np.empty(0), np.empty((0, len(channels)), np.float32))

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | np.ndarray) -> "Samples":
        return Samples(self.channels, self.time_s[rows], self.values[rows])

    @property
    def rate_hz(self) -> float:
        """Of the latest rows. There must be two."""
        return float(1 / np.median(np.diff(self.time_s[-200:])))


class Mishaps:
    """Warnings of things that happen at one moment. Each ends a while after it last happened."""

    def __init__(self) -> None:
        self._noted_at: dict[Notice, float] = {}

    def note(self, notice: Notice) -> None:
        self._noted_at[notice] = time.monotonic()

    @property
    def current(self) -> list[Notice]:
        return [each for each, at in self._noted_at.items() if time.monotonic() - at < _WARNED_S]


class Recent:
    """The last seconds of each sensor. Whoever reads them keeps the time of their last row."""

    def __init__(self) -> None:
        self._parts: dict[tuple[str, ...], Samples] = {}
        self._sums: dict[str, tuple[str, str]] = {}
        # What is added to the clock after each of its restarts, and how many each sensor has had.
        self._offsets_s, self._restarts = [0.0], dict[tuple[str, ...], int]()
        self.mishaps = Mishaps()

    def add(self, parts: Sequence[Samples], is_late: bool = False) -> None:
        """Takes every sensor that the stream is read from, even one with no new rows.

        Args:
            is_late: They were overtaken on their way, so an early time is no restart of the clock.
        """
        self._parts = {part.channels: self._extended(part, is_late) for part in parts}
        self._sums = gravity_sums(self.measured)

    def _running_on(self, old: Samples, new: Samples, is_late: bool) -> Samples:
        """Where the clock starts again, time goes on after a gap, by one amount for all sensors."""
        restarts = self._restarts.get(new.channels, len(self._offsets_s) - 1)
        time_s = new.time_s + self._offsets_s[restarts]
        before_s = np.append(old.time_s[-1] if len(old) else -np.inf, time_s[:-1])
        for row in () if is_late else np.flatnonzero(time_s < before_s - JUMP_S):
            same = np.flatnonzero(old.time_s == time_s[row])
            if np.isclose(old.values[same], new.values[row], equal_nan=True).all(axis=1).any():
                continue  # It was sent before.
            restarts += 1
            if restarts == len(self._offsets_s):
                last_s = time_s[:row].max(initial=self.newest_s)
                self._offsets_s.append(last_s + _PATIENCE_S - new.time_s[row])
            time_s[row:] = new.time_s[row:] + self._offsets_s[restarts]
        self._restarts[new.channels] = restarts
        return Samples(new.channels, time_s, new.values)

    def _extended(self, new: Samples, is_late: bool) -> Samples:
        old = self._parts.get(new.channels, Samples.empty(new.channels))
        new = self._running_on(old, new, is_late)
        last_s = old.time_s[-1] if len(old) else -np.inf
        times, firsts = np.unique(new.time_s, return_index=True)
        later = times > last_s
        # A sender that got no reply sends the same rows again, which is no fault.
        known = later.all() or np.isin(times[~later], old.time_s).all()
        if len(times) < len(new) or not known:
            self.mishaps.note(_LATE)
        new = new[firsts[later]]
        most = [_IMPOSSIBLE_MOTION if unit_of(name) else _IMPOSSIBLE for name in new.channels]
        wild = np.abs(new.values) > most
        if wild.any():
            self.mishaps.note(_WILD)
        old = old[np.searchsorted(old.time_s, last_s - _KEPT_S) :][-_KEPT_ROWS:]
        return Samples(
            new.channels,
            np.concatenate([old.time_s, new.time_s]),
            np.concatenate([old.values, np.where(wild, np.nan, new.values)], dtype=np.float32),
        )

    @property
    def measured(self) -> list[str]:
        return [name for channels in self._parts for name in channels]

    @property
    def channels(self) -> list[str]:
        """With `acc` where its two parts came apart."""
        return [*self._sums, *self.measured]

    @property
    def main_channels(self) -> list[str]:
        """Without `linacc` and `gravity` beside `acc`, so that all phones record the same."""
        channels = self.channels
        sensors = list(map(sensor_of, channels))
        whole = {position_of(sensor) for sensor in sensors if kind_of(sensor) == "acc"}
        return [
            name
            for name, sensor in zip(channels, sensors, strict=True)
            if kind_of(sensor) not in ("linacc", "gravity") or position_of(sensor) not in whole
        ]

    @property
    def newest_s(self) -> float:
        return max((float(p.time_s[-1]) for p in self._parts.values() if len(p)), default=-np.inf)

    def terms_of(self, channels: Sequence[str]) -> list[tuple[str, ...]]:
        """Gives the measured channels that add up to each of these."""
        return [self._sums.get(name, (name,)) for name in channels]

    def rate_hz(self, channels: Sequence[str]) -> float | None:
        """Gives the rate of the slowest motion sensor among these, once it has shown one."""
        parts = self._holding(channels)
        return min((part.rate_hz for part in parts if len(part) > 10), default=None)

    def _holding(self, channels: Sequence[str]) -> list[Samples]:
        needed = {name for terms in self.terms_of(channels) for name in terms}
        return [part for part in self._parts.values() if not needed.isdisjoint(part.channels)]

    def rows(self, channels: Sequence[str], after_s: float) -> Samples:
        """Joins on the accelerometer's clock, as far as the other sensors have come too."""
        parts = sorted(self._holding(channels), key=lambda part: lead_rank(part.channels))
        if not parts or len(parts[0]) < 2:
            return Samples.empty(channels)
        lead, rate_hz = parts[0], parts[0].rate_hz
        slowest_s = min(
            part.time_s[-1] - reach_s(part.rate_hz, rate_hz) if len(part) > 1 else -np.inf
            for part in parts
        )
        until_s = max(slowest_s, lead.time_s[-1] - _PATIENCE_S)
        lead = lead[slice(*np.searchsorted(lead.time_s, [after_s, until_s], side="right"))]
        columns = dict(zip(lead.channels, lead.values.T, strict=True))
        for part in (part for part in parts[1:] if len(part) > 1):
            signal = part.channels, part.time_s, part.values, part.rate_hz
            joined = on_clock(*signal, lead.time_s, rate_hz)
            joined[lead.time_s > part.time_s[-1]] = np.nan
            columns.update(zip(part.channels, joined.T, strict=True))
        lost = np.full(len(lead), np.nan, np.float32)
        sums = [sum(columns.get(name, lost) for name in terms) for terms in self.terms_of(channels)]
        return Samples(tuple(channels), lead.time_s, np.column_stack(sums))
