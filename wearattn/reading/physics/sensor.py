"""One sensor of a stream, as physics looks at it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearattn.data.channels import VECTOR_UNITS, kind_of, sensors_of
from wearattn.data.gravity import Size, size_of
from wearattn.reading.faults import Answer, Question
from wearattn.reading.physics.clock import typical_step
from wearattn.reading.physics.turning import Turning, turning_of
from wearattn.reading.raw import UNNAMED, Context, RawSamples
from wearattn.reading.units import factor_of

# Pieces from across a stream stand for all of it.
_PIECES, _PIECE_ROWS = 8, 4096
# For a stream whose clock says nothing.
_USUAL_HZ = 50.0


@dataclass(frozen=True)
class Finding:
    """A sensor's unit, the reason, and its kind where the values show another than its name."""

    unit: str
    why: str
    kind: str = ""
    assumed: bool = False
    given: bool = False


@dataclass(eq=False)
class Sensor:
    """`peers` are the streams of the same recording, this one first."""

    stream: RawSamples
    name: str
    peers: Sequence[RawSamples]
    context: Context

    @property
    def kind(self) -> str:
        return kind_of(self.name)

    @property
    def stated(self) -> str | None:
        """The unit that the header or the format gives."""
        unit = self.stream.units[self.name]
        return unit if factor_of(self.kind, unit) else None

    @property
    def plain(self) -> bool:
        return self.name in self.stream.plain

    @property
    def expected(self) -> str | None:
        """The stated unit, or the one that the plain table's names mean."""
        return self.stated or (VECTOR_UNITS.get(self.kind) if self.plain else None)

    @property
    def keeps_name(self) -> bool:
        """Whether the user or the format said what it is."""
        named = self.name in self.stream.named or self.new_name != self.name
        return self.plain or named

    @property
    def new_name(self) -> str:
        """What it will be called, once `--map` has renamed it."""
        return next((new for new, old in self.context.options.map if old == self.name), self.name)

    def beside(self, kind: str) -> "Sensor | None":
        """The same device's sensor of another kind, in any file of the recording."""
        numbered = kind.join(self.name.rsplit(self.kind, 1))
        for name in (numbered, numbered.rstrip("0123456789")):
            for peer in self.peers:
                if name in peer.units:
                    return Sensor(peer, name, self.peers, self.context)
        return None

    @cached_property
    def rate_hz(self) -> float:
        step_s = typical_step(self.stream.time[:_PIECE_ROWS]) * self.stream.factors.get("time", 0)
        return 1 / step_s if step_s > 0 else _USUAL_HZ

    @cached_property
    def pieces(self) -> list[np.ndarray]:
        """Runs of rows as the file has them, with NaN for what is not finite."""
        rows = len(self.stream.values)
        count = min(_PIECES, -(-rows // _PIECE_ROWS))
        starts = np.linspace(0, max(rows - _PIECE_ROWS, 0), count).astype(int)
        return [self._rows(slice(start, start + _PIECE_ROWS)) for start in starts]

    def _rows(self, rows: slice) -> np.ndarray:
        values = self.stream.values[rows][:, sensors_of(self.stream.channels)[self.name]]
        return np.where(np.isfinite(values), values, np.nan).astype(float)

    @property
    def has_three_axes(self) -> bool:
        return self.pieces[0].shape[1] == 3

    @cached_property
    def size(self) -> Size | None:
        """`None` if it reads nothing but zeros."""
        return size_of(self.pieces, self.rate_hz)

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

    @property
    def whole_numbers(self) -> bool:
        return bool((self.readings == np.round(self.readings)).all())

    def turning(self, smooth_s: float) -> Turning | None:
        """For a gyroscope: its readings against the turning of gravity."""
        return turning_of(self._with_gravity, self.rate_hz, smooth_s)

    @cached_property
    def _with_gravity(self) -> list[tuple[np.ndarray, np.ndarray]]:
        acc = self.beside("acc") or self.beside("gravity")
        if not (acc and acc.has_three_axes and self.has_three_axes and acc.size):
            return []
        if acc.size.like_movement or acc.name in acc.stream.weightless:
            return []
        if acc.stream is self.stream:
            pairs = list(zip(acc.pieces, self.pieces, strict=True))
        else:
            pairs = [acc._at_times_of(self)]
        return [pair for first, second in pairs if (pair := _filled(first, second))]

    def _at_times_of(self, other: "Sensor") -> tuple[np.ndarray, np.ndarray]:
        """The first rows of both, on the other's clock, where they overlap."""
        rows = slice(0, _PIECES * _PIECE_ROWS)
        mine, theirs = (
            s.stream.time[rows] * s.stream.factors.get("time", 1) for s in (self, other)
        )
        inside = (theirs >= mine.min()) & (theirs <= mine.max())
        values = [np.interp(theirs[inside], mine, column) for column in self._rows(rows).T]
        return np.column_stack(values), other._rows(rows)[inside]

    @property
    def flag_name(self) -> str:
        """Its name in `--units`. Sensors of one kind share a flag while none has a unit."""
        name = self.name.replace(UNNAMED, "acc")
        alike = [other for other in self.stream.units if kind_of(other) == self.kind]
        settled = any(other in self.stream.factors for other in alike)
        if len(alike) == 1 or settled or name in self.context.options.units:
            return name
        return kind_of(name)

    def warn(self, code: str, message: str) -> None:
        self.context.report.warn(self.stream.where, code, message)

    def ask(self, why: str, answers: Sequence[Answer]) -> Question:
        return Question(self.stream.where, why, answers)


def _filled(acc: np.ndarray, gyro: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Both with their empty rows interpolated, since sensors may take turns in the rows."""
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
    """Whether two units are one but for their signs and spelling."""
    sizes = [abs(factor_of(kind, unit) or 0) for unit in (first, second)]
    return abs(sizes[0] - sizes[1]) <= 0.03 * max(sizes)
