"""A stream's recent samples, and joining its sensors on one clock as the file readers do."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._notices import Notice
from wearattn.data.channels import kind_of, position_of, sensor_of
from wearattn.data.resample import BRIDGED_S
from wearattn.reading.clean.join import gravity_sums, lead_rank
from wearattn.reading.clean.repair import bridge

# How long one sensor may lag behind another before its samples count as lost.
_PATIENCE_S = 5.0
_KEPT_S, _KEPT_ROWS = 2 * _PATIENCE_S, 20_000
_EDGE_S = 0.1
# No wearable reads this much in any SI unit.
_IMPOSSIBLE = 1e5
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


class Recent:
    """The last seconds of each sensor. Whoever reads them keeps the time of their last row."""

    def __init__(self) -> None:
        self._parts: dict[tuple[str, ...], Samples] = {}
        self._sums: dict[str, tuple[str, str]] = {}
        self.warnings: list[Notice] = []

    def add(self, parts: Sequence[Samples]) -> None:
        """Takes every sensor that the stream is read from, even one with no new rows."""
        self._parts = {part.channels: self._extended(part) for part in parts}
        self._sums = gravity_sums(self.measured)

    def _extended(self, new: Samples) -> Samples:
        old = self._parts.get(new.channels, Samples.empty(new.channels))
        last_s = old.time_s[-1] if len(old) else -np.inf
        times, firsts = np.unique(new.time_s, return_index=True)
        later = times > last_s
        # A sender that got no reply sends the same rows again, which is no fault.
        known = later.all() or np.isin(times[~later], old.time_s).all()
        if (len(times) < len(new) or not known) and _LATE not in self.warnings:
            self.warnings.append(_LATE)
        new = new[firsts[later]]
        wild = np.abs(new.values) > _IMPOSSIBLE
        if wild.any() and _WILD not in self.warnings:
            self.warnings.append(_WILD)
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
        parts = [part for part in self._holding(channels) if len(part) > 10]
        steps = [np.median(np.diff(part.time_s[-200:])) for part in parts]
        return float(1 / max(steps)) if steps else None

    def _holding(self, channels: Sequence[str]) -> list[Samples]:
        needed = {name for terms in self.terms_of(channels) for name in terms}
        return [part for part in self._parts.values() if not needed.isdisjoint(part.channels)]

    def rows(self, channels: Sequence[str], after_s: float) -> Samples:
        """Joins on the accelerometer's clock, as far as the other sensors have come too."""
        parts = sorted(self._holding(channels), key=lambda part: lead_rank(part.channels))
        if not parts or not len(parts[0]):
            return Samples.empty(channels)
        lead = parts[0]
        slowest_s = min(part.time_s[-1] if len(part) else -np.inf for part in parts)
        until_s = max(slowest_s, lead.time_s[-1] - _PATIENCE_S)
        lead = lead[slice(*np.searchsorted(lead.time_s, [after_s, until_s], side="right"))]
        columns = dict(zip(lead.channels, lead.values.T, strict=True))
        for part in parts[1:]:
            stopped = lead.time_s > part.time_s.max(initial=-np.inf)
            for name, column in zip(part.channels, part.values.T, strict=True):
                columns[name] = bridge(lead.time_s, part.time_s, column, BRIDGED_S, _EDGE_S)
                columns[name][stopped] = np.nan
        lost = np.full(len(lead), np.nan, np.float32)
        sums = [sum(columns.get(name, lost) for name in terms) for terms in self.terms_of(channels)]
        return Samples(tuple(channels), lead.time_s, np.column_stack(sums))
