"""The record of one sensor of a stream, and what its values show."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wearattn.data.channels import VECTOR_UNITS, kind_of
from wearattn.data.gravity import Size, size_of
from wearattn.data.scratch import Rows
from wearattn.reading.physics.clock import Clock, Finding
from wearattn.reading.report import Report
from wearattn.reading.units import factor_of

# Pieces from across a stream stand for all of it.
_PIECES, _PIECE_ROWS = 8, 4096
# For a stream whose clock says nothing.
_USUAL_HZ = 50.0
# Stands for the sensor of bare x, y, z columns until the values or a stream column tell.
UNNAMED = "unnamed"
# The kind of columns that were taken for a motion sensor, and are none.
OTHER = "other"
_NEIGHBOURS = 8


@dataclass(eq=False)
class Sensor:
    """Some columns of a stream's values, with all that is known of them.

    Attributes:
        headers: By axis, its columns as `--map` would name them.
        written_unit: What the header or the format gives, which may be no unit of this kind.
        usual_unit: What the format does not state, but mostly has.
        is_plain: It has the plain table's column names.
        is_named: The user or the format named it, whatever its values show.
        is_guessed: Its table has no header, and the values suggested its name.
        is_tentative: It is no motion sensor unless it shows gravity, as `back_x` does.
        is_weightless: It is named `acc`, but shows no gravity.
        never_zero: It holds gravity, so that zeros on all axes are no reading.
        is_left_out: It is read no further, and is no channel of the recording.
        finding, factor: Its unit and the factor to SI, once they are settled.
        zero, wrap: What it reads at 0, and the range of signed counts that are printed unsigned.
        peers: While it is judged, the sensors of its recording, with its own stream's first.
        new_name, option_name: While it is judged, its names after `--map` and in `--units`.
        is_asked_for: The user or a model names it among the channels.
    """

    name: str
    values: Rows
    columns: list[int]
    clock: Clock
    report: Report
    headers: dict[str, str]
    written_unit: str
    usual_unit: str
    is_plain: bool
    is_named: bool
    is_guessed: bool
    is_tentative: bool
    is_weightless: bool = False
    never_zero: bool = False
    is_left_out: bool = False
    finding: Finding | None = None
    factor: float = 1.0
    zero: tuple[float, ...] = (0.0,)
    wrap: float = 0.0
    peers: Sequence["Sensor"] = ()
    new_name: str = ""
    option_name: str = ""
    is_asked_for: bool = False
    _turnings: dict[float, "Turning | None"] = field(default_factory=dict)

    def decode_as(self, zero: tuple[float, ...] = (0.0,), wrap: float = 0.0) -> None:
        """Sets what the file's numbers mean, and drops what was measured on them."""
        self.zero, self.wrap = zero, wrap
        self.forget_rows()
        for name in ("size", "peak", "whole_numbers", "keeps_its_length"):
            vars(self).pop(name, None)

    def decoded(self, values: np.ndarray) -> np.ndarray:
        """Gives its columns of the file as signed numbers round 0."""
        if self.wrap:
            values = np.where(values >= self.wrap / 2, values - self.wrap, values)
        return values - self.zero if any(self.zero) else values

    def forget_rows(self) -> None:
        """Frees the rows that were looked at, so that many files do not fill the memory."""
        for name in ("pieces", "readings", "_with_gravity"):
            vars(self).pop(name, None)

    @property
    def kind(self) -> str:
        return kind_of(self.name)

    @property
    def stated(self) -> str | None:
        """The unit that the header or the format gives."""
        return self.written_unit if factor_of(self.kind, self.written_unit) else None

    @property
    def expected(self) -> str | None:
        """The stated unit, or the one that the plain table's names mean."""
        return self.stated or (VECTOR_UNITS.get(self.kind) if self.is_plain else None)

    @property
    def keeps_name(self) -> bool:
        """Whether the user or the format said what it is."""
        return self.is_plain or self.is_named or self.new_name != self.name

    def name_as(self, kind: str) -> str:
        """Names the same device's sensor of another kind."""
        return kind.join(self.name.rsplit(self.kind, 1))

    def beside(self, kind: str) -> "Sensor | None":
        """Finds that sensor, in any file of the recording."""
        names = (self.name_as(kind), self.name_as(kind).rstrip("0123456789"))
        return next((peer for name in names for peer in self.peers if peer.name == name), None)

    @cached_property
    def rate_hz(self) -> float:
        step_s = self.clock.first_step * self.clock.factor
        return 1 / step_s if step_s > 0 and self.clock.finding else _USUAL_HZ

    @cached_property
    def pieces(self) -> list[np.ndarray]:
        """Runs of rows as the file has them, with NaN for what is not finite."""
        rows = len(self.values)
        count = min(_PIECES, -(-rows // _PIECE_ROWS))
        starts = np.linspace(0, max(rows - _PIECE_ROWS, 0), count).astype(int)
        return [self._rows(slice(start, start + _PIECE_ROWS)) for start in starts]

    def _rows(self, rows: slice) -> np.ndarray:
        values = self.values[rows][:, self.columns]
        return self.decoded(np.where(np.isfinite(values), values, np.nan).astype(float))

    @property
    def has_three_axes(self) -> bool:
        return len(self.columns) == 3

    @cached_property
    def size(self) -> Size | None:
        """`None` if it reads nothing but zeros."""
        return size_of(self.pieces, self.rate_hz)

    @property
    def typical(self) -> float:
        return self.size.typical if self.size else 0.0

    @property
    def like_gravity(self) -> bool:
        return bool(self.size and self.size.like_gravity)

    @cached_property
    def readings(self) -> np.ndarray:
        """The rows of `pieces` that have a value on every axis."""
        rows = np.concatenate(self.pieces)
        return rows[~np.isnan(rows).any(axis=1)]

    @cached_property
    def peak(self) -> float:
        """What its largest axis reaches, but for stray values."""
        if not len(self.readings):
            return 0.0
        return float(np.quantile(np.abs(self.readings).max(axis=1), 0.99))

    @cached_property
    def whole_numbers(self) -> bool:
        return bool((self.readings == np.round(self.readings)).all())

    @cached_property
    def keeps_its_length(self) -> bool:
        """Whether the vector turns far more than its length changes, as a field's does."""
        if not (self.size and self.has_three_axes and self.size.even > 0.85):
            return False
        lengths = np.linalg.norm(self.readings, axis=1)
        return bool(self.readings.var(axis=0).sum() > 16 * lengths.var() > 0)

    def turning(self, smooth_s: float) -> "Turning | None":
        """Compares a gyroscope's readings with the turning of gravity."""
        if smooth_s not in self._turnings:
            self._turnings[smooth_s] = _turning_of(self._with_gravity, self.rate_hz, smooth_s)
        return self._turnings[smooth_s]

    @cached_property
    def _with_gravity(self) -> list[tuple[np.ndarray, np.ndarray]]:
        acc = self.beside("acc") or self.beside("gravity")
        if not (acc and acc.has_three_axes and self.has_three_axes and acc.size):
            return []
        if acc.size.like_movement or acc.is_weightless:
            return []
        if acc.values is self.values:
            pairs = list(zip(acc.pieces, self.pieces, strict=True))
        else:
            pairs = [acc._at_times_of(self)]
        return [pair for first, second in pairs if (pair := _filled(first, second))]

    def _at_times_of(self, other: "Sensor") -> tuple[np.ndarray, np.ndarray]:
        """Gives the first rows of both, on the other's clock, where they overlap."""
        rows = slice(0, _PIECES * _PIECE_ROWS)
        mine, theirs = (s.clock.stamps[rows] * s.clock.factor for s in (self, other))
        inside = (theirs >= mine.min()) & (theirs <= mine.max())
        values = [np.interp(theirs[inside], mine, column) for column in self._rows(rows).T]
        return np.column_stack(values), other._rows(rows)[inside]


def _filled(acc: np.ndarray, gyro: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Interpolates the empty rows of both, since sensors may take turns in the rows."""
    filled = []
    for values in (acc, gyro):
        known = ~np.isnan(values).any(axis=1)
        if values is acc:
            known &= values.any(axis=1)
        if not known.any():
            return None
        if not known.all():
            rows = np.arange(len(values))
            values = np.column_stack([np.interp(rows, rows[known], c[known]) for c in values.T])
        filled.append(values)
    return filled[0], filled[1]


def same_size(kind: str, first: str, second: str) -> bool:
    """Tells whether two units are one but for their signs and spelling."""
    sizes = [abs(factor_of(kind, unit) or 0) for unit in (first, second)]
    return abs(sizes[0] - sizes[1]) <= 0.03 * max(sizes)


@dataclass(frozen=True)
class Turning:
    """How fast gravity turns in the device's frame, against what a gyroscope reads across it.

    Attributes:
        seen: The accelerometer's change, in rad/s. Movement adds to it.
        ratio: That over the gyroscope's reading: about the rad/s in one of its units, or more.
        agreement: The correlation of the two. Near 1, `ratio` is exact.
        is_smooth: The gyroscope's readings follow on from each other. If they are mere noise at
            this rate, a large `ratio` shows nothing.
    """

    seen: float
    ratio: float
    agreement: float
    is_smooth: bool


def _turning_of(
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
    readings = np.concatenate([gyro for _, gyro in pairs])
    is_smooth = np.diff(readings, axis=0).var(axis=0).sum() < readings.var(axis=0).sum()
    return Turning(seen / gravity, seen / read, agreement, bool(is_smooth))


def _without_jumps(acc: np.ndarray) -> np.ndarray:
    """Removes the jumps of gravity where rows were lost or takes joined. No gyroscope saw them."""
    steps = np.diff(acc, axis=0)
    sizes = np.linalg.norm(steps, axis=1)
    large = np.flatnonzero(sizes > 0.2 * np.linalg.norm(acc, axis=1).mean())
    if not len(large):
        return acc
    padded = np.concatenate([np.zeros(_NEIGHBOURS), sizes, np.zeros(_NEIGHBOURS)])
    beside = np.r_[:_NEIGHBOURS, _NEIGHBOURS + 1 : 2 * _NEIGHBOURS + 1]
    largest_beside = padded[large[:, None] + beside].max(axis=1)
    steps[large[sizes[large] > 8 * largest_beside]] = 0
    return np.cumsum(np.vstack([acc[:1], steps]), axis=0)


def _smooth(rows: np.ndarray, width: int) -> np.ndarray:
    for _ in range(2):
        sums = np.cumsum(np.concatenate([0 * rows[:1], rows]), axis=0)
        rows = (sums[width:] - sums[:-width]) / width
    return rows
