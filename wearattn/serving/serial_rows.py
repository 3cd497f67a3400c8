"""What a board's lines mean. The reader of serial logs settles that from the first of them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn.data.channels import unit_of
from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import max_gap_s
from wearattn.reading.clean.settle import settle_units
from wearattn.reading.files import File, Folder
from wearattn.reading.mapping import renamed, turned
from wearattn.reading.options import ReadOptions, units_arg
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers._rewritten import Tally, rewritten
from wearattn.reading.readers.data_file import DataFile
from wearattn.reading.readers.logs.lines import Line, NamedLines, PlainLines, Row
from wearattn.reading.tables.cells import parse_number
from wearattn.serving.samples import Samples

_FILE = File(Path(), PurePosixPath("The board"), "The board")
_LEAST_ROWS = 10
_PAUSE_S, _FASTEST_HZ = 0.25, 2000
_MOVED_M_S2, _TURNED_RAD_S = 1.5, 0.6
_DAMAGED = Notice(
    "damaged-lines", "Dropped lines that are cut short, damaged or printed otherwise."
)


class Clock:
    """Keeps time rising, with a gap wherever the board's own clock starts again or leaps."""

    def __init__(self) -> None:
        self._time_s, self._offset_s, self._arrived_s = -np.inf, 0.0, -np.inf

    def stamped(self, board_s: float, arrived_s: float) -> float:
        step_s, waited_s = board_s + self._offset_s - self._time_s, arrived_s - self._arrived_s
        if step_s < 0 or step_s > waited_s + 60:
            self._offset_s = self._time_s + max(waited_s, 1.0) - board_s
        return self._move(board_s + self._offset_s, arrived_s)

    def counted(self, rate_hz: float, arrived_s: float) -> float:
        """Lines arrive in bursts, so only a pause in their arrival is believed."""
        waited_s = arrived_s - self._arrived_s
        if np.isinf(waited_s):
            return self._move(0.0, arrived_s)
        step_s = waited_s if waited_s > max_gap_s(rate_hz) else 1 / rate_hz
        return self._move(self._time_s + step_s, arrived_s)

    def _move(self, time_s: float, arrived_s: float) -> float:
        self._time_s, self._arrived_s = time_s, arrived_s
        return time_s


@dataclass(frozen=True, eq=False)
class Layout:
    """A `Line`'s time is when it arrived.

    Attributes:
        stream, columns: How the first rows were read, and the cell of each of its channels.
        sources, signs: Which of those each channel is after `--map`, and its sign.
        clock: The cell of the board's clock and the seconds in its unit; or else `rate_hz`.
    """

    lines: NamedLines | PlainLines
    channels: tuple[str, ...]
    stream: RawSamples
    columns: list[int]
    sources: np.ndarray
    signs: np.ndarray
    clock: tuple[int, float] | None
    rate_hz: float
    notes: list[Notice]
    damage: Tally

    @property
    def warnings(self) -> list[Notice]:
        return [*self.notes, _DAMAGED] if self.damage.bad else self.notes

    def rows(self, lines: Iterable[Line]) -> Iterator[Row]:
        return (row for row in self.lines.rows(lines, self.damage) if row.cells)

    def samples(self, rows: Sequence[Row], clock: Clock) -> Samples:
        table = _numbers(rows)
        if self.clock:
            column, unit_s = self.clock
            kept = np.abs(table[:, column]) < 1e19
            pairs = zip(table[kept, column], itertools.compress(rows, kept), strict=True)
            times = [clock.stamped(stamp * unit_s, row.time_s) for stamp, row in pairs]
            table = table[kept]
        else:
            times = [clock.counted(self.rate_hz, row.time_s) for row in rows]
        values = self.stream.in_si(table[:, self.columns])[:, self.sources] * self.signs
        return Samples(self.channels, np.array(times), values)


def learn(first: Sequence[Line], options: ReadOptions) -> Layout:
    """Raises `InputError` while these lines leave something open."""
    named = NamedLines(first, itertools.chain(*options.map))
    lines = named if named.header else PlainLines(first)
    has_samples = isinstance(lines, NamedLines) or lines.has_samples
    rows = [row for row in lines.rows(first, Tally()) if row.cells] if has_samples else []
    if len(rows) < _LEAST_ROWS:
        raise InputError(
            "Expected a line for each sample, with three numbers or more, such as "
            '"time_s,acc_x,acc_y,acc_z" and then "0.02,0.1,0.3,9.8". Check the sketch and '
            f"{arg('baud')}."
        )
    context, measured_hz = Context(options), _arrival_rate_hz(rows)
    stream, names = _read(lines.header, rows, measured_hz, context)
    notes, clock = context.report.notices(), None
    if stream.clock.source in ("numbers", "dates"):
        clock = _clock_column(stream, rows), stream.clock.factor
    elif not options.input_rate_hz:
        if measured_hz > _FASTEST_HZ:
            raise InputError(
                f"The board prints no time, and its rate is unclear: {arg('input_rate_hz')}."
            )
        message = (
            "The board prints no time, so its rows are taken to be evenly spaced at "
            f"{measured_hz:.3g} Hz, as they came. {arg('input_rate_hz')} overrides."
        )
        notes.append(Notice("rate-assumed", message))
    columns = [0] * len(stream.channels)
    for sensor in stream.sensors:
        for channel, header in zip(sensor.columns, sensor.headers.values(), strict=True):
            columns[channel] = names.index(header) if header in names else int(header) - 1
    kept = [name for name in stream.channels if name not in stream.left_out]
    channels, sources, signs = _as_mapped(kept, context)
    return Layout(
        lines=lines,
        channels=channels,
        stream=stream,
        columns=columns,
        sources=np.array([stream.channels.index(kept[source]) for source in sources]),
        signs=signs,
        clock=clock,
        rate_hz=options.input_rate_hz or measured_hz,
        notes=notes,
        damage=Tally(),
    )


def _as_mapped(
    channels: Sequence[str], context: Context
) -> tuple[tuple[str, ...], np.ndarray, np.ndarray]:
    """Applies `--map`, and gives the channels, where each came from, and its sign.

    One row of the channels' own numbers passes the steps that a file's rows do.
    """
    numbers = np.arange(1, len(channels) + 1, dtype=np.float32)[None]
    probe = Dataset((Recording("the board", tuple(channels), np.zeros(1), numbers, 1.0),), "")
    pairs = [pair for pair in context.options.map if pair not in context.mapped]
    (mapped,) = turned(renamed(probe, pairs), context.options.axes).recordings
    row = mapped.values[:][0]
    return mapped.channels, np.abs(row).astype(int) - 1, np.sign(row)


def _numbers(rows: Sequence[Row]) -> np.ndarray:
    return np.array([[parse_number(cell, ".") for cell in row.cells] for row in rows], float)


def _arrival_rate_hz(rows: Sequence[Row]) -> float:
    """Measures the rate, without the first burst, which may have waited in the port."""
    arrived_s = np.array([row.time_s for row in rows])
    steps = np.diff(arrived_s)[max(np.searchsorted(arrived_s, arrived_s[0], "right") - 1, 0) :]
    steps = steps[steps <= _PAUSE_S]
    return float(len(steps) / steps.sum()) if steps.sum() > 0.5 else _FASTEST_HZ + 1.0


def _read(
    header: list[str], rows: Sequence[Row], rate_hz: float, context: Context
) -> tuple[RawSamples, list[str]]:
    """Gives the samples with their units settled, and the names of the table's columns."""
    # As for a saved log: a sensor chip has Android's sign, and Arduino's example prints deg/s.
    usual = {"gyro": "deg/s"} if {"aX", "gX"} <= set(header) else {}
    cells = [header, *(row.cells for row in rows)]
    board = DataFile(_FILE, Folder(), context)
    with rewritten(board, (",".join(row) for row in cells if row)) as file:
        streams = file.read("serial_log", name="board", usual=usual, sign=1, rate_hz=rate_hz)
    if len(streams) > 1:
        raise InputError("Expected one device on the port; its lines name several.")
    settle_units(streams, context)
    context.faults.raise_first()
    stream = streams[0]
    if not any(map(unit_of, stream.channels)):
        raise InputError(f"Expected motion among the board's columns. Name them with {arg('map')}.")
    if not usual and not _gyroscope_is_settled(stream):
        raise InputError(
            "At rest, the gyroscope does not show its unit. Turn the board over a few times, or "
            f"give {units_arg('gyro', 'deg/s')} or {units_arg('gyro', 'rad/s')}."
        )
    return stream, file.table.names


def _gyroscope_is_settled(stream: RawSamples) -> bool:
    """Rejects a guess from rest, which would hold for all that the board later does."""
    values = stream.in_si(stream.values[:][:, :-1])
    acc = [column for each in stream.sensors if each.kind == "acc" for column in each.columns]
    for sensor in stream.sensors:
        finding = sensor.finding
        if (
            sensor.kind != "gyro"
            or not finding
            or finding.given
            or sensor.is_plain
            or sensor.written_unit
        ):
            continue
        # Noise in deg/s can pass for slow turning in rad/s, but it does not move gravity.
        moved = np.nanstd(values[:, acc], axis=0).max(initial=0) > _MOVED_M_S2
        is_fast = np.nanmax(np.abs(values[:, sensor.columns])) > _TURNED_RAD_S
        if finding.assumed or not (moved or (is_fast and finding.unit != "rad/s")):
            return False
    return True


def _clock_column(stream: RawSamples, rows: Sequence[Row]) -> int:
    stamps = stream.clock.stamps[:]
    for column, values in enumerate(_numbers(rows).T):
        if np.isin(stamps, values).all():
            return column
    raise InputError("Expected the board's clock as a number, such as millis(). Print it so.")
