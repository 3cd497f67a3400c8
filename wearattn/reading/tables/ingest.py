"""From a table to streams: one for each subject, recording and device in it."""

import copy
import dataclasses
import functools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow.compute as pc

from wearattn._ahead import ahead
from wearattn._caller import arg
from wearattn._errors import listing
from wearattn.data import limits
from wearattn.data.channels import VECTOR_UNITS, kind_of, sensors_of
from wearattn.data.gravity import holds_gravity
from wearattn.data.scratch import Spool
from wearattn.data.zones import UTC
from wearattn.reading.faults import Answer, NotRecording
from wearattn.reading.options import map_arg
from wearattn.reading.physics.clock import POSSIBLE_HZ, Clock
from wearattn.reading.physics.sensor import UNNAMED, Sensor
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.tables.cells import categories
from wearattn.reading.tables.columns import Columns
from wearattn.reading.tables.dates import DateParser
from wearattn.reading.tables.headers import sensor_in, snake_case
from wearattn.reading.tables.table import Chunk, SampleTable

_KEYS = ("subject", "recording", "stream")
_BURST_GAP_S = 10.0
# After a chunk this long, the next is parsed in a thread.
_LONG_ROWS = 10_000
_COUNTER = re.compile(r"(?i)packet|seq|index|number")
# The constants of Android's `Sensor` class, and the uncalibrated ones that stand in for them.
_ANDROID = {"1": "acc", "2": "mag", "4": "gyro", "9": "gravity", "10": "linacc"}
_UNCALIBRATED = {"35": "acc", "14": "mag", "16": "gyro"}
_LETTERS = {"a": "acc", "g": "gyro", "m": "mag"}


def read_table(table: SampleTable, hints: Hints, context: Context) -> list[RawSamples]:
    return _Ingest(table, hints, context).run()


class _Ingest:
    def __init__(self, table: SampleTable, hints: Hints, context: Context) -> None:
        self._table, self._hints, self._context = table, hints, context
        self._report, options = context.report.about(table.where), context.options
        context.headers[context.votes.file] = tuple(table.names)
        self._columns = columns = Columns(table, hints, context)
        self._streams: dict[tuple[str, ...], RawSamples] = {}
        self._labels = {"": 0}
        self._units = {
            name: columns.unit_of(name) or hints.unit_of(name)
            for name in sensors_of(list(columns.channels))
        }
        self._rate_hz = options.input_rate_hz or hints.rate_hz
        self._dates: DateParser | None = None
        self._last_line, self._bursts, self._has_blank_lines = 0, 0, False
        if (clock := columns.roles.get("time")) is not None:
            unit = columns.unit_of_time() or hints.unit_of("time")
            self._clock = functools.partial(Clock, source="numbers", stated=unit)
            if (zone := table.zone_of(clock)) is not None:
                self._hints = dataclasses.replace(
                    hints, zone=zone and UTC, wearer_zone=zone.removeprefix(UTC)
                )
            if self._rate_hz and not (unit or "time" in options.units) and self._counts_rows(clock):
                del columns.roles["time"]
            elif not table.is_numeric(clock):
                order = options.units.get("date", hints.date_order)
                self._dates = DateParser(self._report, order, context.votes, tuple(table.names))
                self._clock = functools.partial(Clock, source="dates")
        if "time" not in columns.roles:
            self._check_rate()
            self._clock = functools.partial(
                Clock, source="given rate" if options.input_rate_hz else "format rate"
            )

    def _check_rate(self) -> None:
        """Checks the rate of a table with no clock."""
        table, rate_hz = self._table, self._context.options.input_rate_hz
        if not self._rate_hz:
            answers = [Answer(ask_rate=True)]
            for column, name in enumerate(table.names[:64]):
                is_counter = table.counts_rows(column) or _COUNTER.search(name)
                if table.ticking(column) > 0.95 and not is_counter:
                    when = f"if {name or f'column {column + 1}'} is a clock"
                    answers.append(Answer(map={"time": str(column + 1)}, when=when))
            raise self._report.question("expected a time column, or the rows a second.", answers)
        if rate_hz and not POSSIBLE_HZ[0] <= rate_hz <= POSSIBLE_HZ[1]:
            self._report.warn(
                "unlikely-rate",
                f"{arg('input_rate_hz', rate_hz)} is no rate for movement. It is the number of "
                "rows a second, not the time between them.",
            )

    def _counts_rows(self, clock: int) -> bool:
        cells = self._table.first_cells(clock)[:20]
        return all(c.isdecimal() for c in cells) and set(np.diff([float(c) for c in cells])) == {1}

    def run(self) -> list[RawSamples]:
        roles, numbers = self._columns.roles, list(self._columns.channels.values())
        texts = [c for role, c in roles.items() if role != "time" or self._dates]
        if "time" in roles and not self._dates:
            numbers.append(roles["time"])
        rows, most_rows = 0, self._context.options.most_rows
        chunks = self._table.chunks(numbers, texts)
        for chunk in ahead(chunks, lambda chunk: len(chunk.lines) > _LONG_ROWS):
            if len(chunk.lines):
                self._add(chunk)
            rows += len(chunk.lines)
            if most_rows and rows >= most_rows:
                break
        streams = [stream for stream in self._streams.values() if len(stream.clock.stamps)]
        if not streams:
            raise NotRecording(self._table.where, "expected rows of samples; found none.")
        labels = list(self._labels)
        if labels == ["", self._hints.idle_label]:
            labels = ["", ""]
        zone, wearer_zone = self._hints.zone, self._hints.wearer_zone
        if self._dates and self._dates.zones:
            zone, wearer_zone = UTC, self._dates.wearer_zone
        elif self._dates:
            zone = zone or ""
        for stream in streams:
            stream.labels, stream.other_columns = labels, self._columns.others
            stream.clock.zone, stream.clock.wearer_zone = zone, wearer_zone
        return _name_parts(streams)

    def _add(self, chunk: Chunk) -> None:
        channels = self._columns.channels.values()
        values = np.empty((len(chunk.lines), len(channels) + 1), np.float32, order="F")
        with np.errstate(over="ignore"):
            for index, column in enumerate(channels):
                values[:, index] = chunk.numbers[column]
        values[:, -1] = self._label_codes(chunk)
        time = self._time(chunk)
        usable = np.isfinite(np.fmax.reduce(values[:, :-1], axis=1) if time is None else time)
        if not usable.all():
            lost = chunk.lines[~usable & ~np.isnan(values[:, :-1]).all(axis=1)]
            if len(lost):
                message = "dropped {n} row(s) with no time."
                self._report.at(lost[0]).count("rows-without-time", len(lost), message)
        for key, rows in self._groups(chunk, usable):
            stream = self._streams[key] = self._streams.get(key) or self._new_stream(key)
            stream.values.append(values[rows])
            stream.clock.stamps.append(
                self._count_time(stream, chunk.lines[rows]) if time is None else time[rows]
            )

    def _time(self, chunk: Chunk) -> np.ndarray | None:
        roles = self._columns.roles
        if "time" not in roles:
            return None
        if not self._dates:
            return chunk.numbers[roles["time"]] + self._hints.shift
        cells = chunk.texts[roles["time"]]
        if "date" in roles and ":" in self._table.first_cells(roles["time"])[0][:3]:
            cells = pc.binary_join_element_wise(chunk.texts[roles["date"]], cells, " ")
        return self._dates(cells, chunk.lines) + self._hints.shift

    def _count_time(self, stream: RawSamples, lines: np.ndarray) -> np.ndarray:
        assert self._rate_hz
        rows = len(stream.clock.stamps) + np.arange(len(lines))
        time = self._hints.start_s + rows / self._rate_hz
        if not self._hints.burst_rows:
            return time
        steps = np.diff(lines, prepend=self._last_line or lines[0] - 1)
        # Some terminals put a blank line after every row.
        begins = steps > max(np.median(steps), 1)
        self._has_blank_lines |= bool(begins.any())
        if not self._has_blank_lines:
            begins = (rows % self._hints.burst_rows == 0) & (rows > 0)
        bursts = self._bursts + np.cumsum(begins)
        self._last_line, self._bursts = lines[-1], bursts[-1]
        return time + bursts * _BURST_GAP_S

    def _label_codes(self, chunk: Chunk) -> np.ndarray | int:
        if "label" not in self._columns.roles:
            return 0
        cells, names = categories(chunk.texts[self._columns.roles["label"]])
        if (meanings := self._hints.label_names) is not None:
            names = [meanings.get(name, "") for name in names]
        codes = [self._labels.setdefault(name, len(self._labels)) for name in names]
        if len(self._labels) > limits.CLASSES + 1:
            raise self._report.fault(
                f"expected at most {limits.CLASSES} different labels; received more: "
                f"{listing(names, 4)}. Name the column of activities with {map_arg('label')}.",
            )
        return np.array(codes)[cells]

    def _groups(
        self, chunk: Chunk, usable: np.ndarray
    ) -> Iterator[tuple[tuple[str, ...], np.ndarray | slice]]:
        roles, none = self._columns.roles, (np.zeros(len(usable), np.int32), [""])
        keys = [categories(chunk.texts[roles[key]]) if key in roles else none for key in _KEYS]
        if all(len(names) == 1 for _, names in keys):
            if usable.any():
                yield tuple(names[0] for _, names in keys), slice(None) if usable.all() else usable
            return
        combined = np.zeros(len(usable), np.int64)
        for cells, names in keys:
            # Cells that differ only in padding are one name.
            combined = combined * len(names) + np.unique(names, return_inverse=True)[1][cells]
        order = np.flatnonzero(usable)
        order = order[np.argsort(combined[order], kind="stable")]
        groups = np.split(order, np.flatnonzero(np.diff(combined[order])) + 1)
        for rows in sorted(filter(len, groups), key=lambda rows: rows[0]):
            yield tuple(names[cells[rows[0]]] for cells, names in keys), rows

    def _new_stream(self, key: tuple[str, ...]) -> RawSamples:
        if len(self._streams) >= limits.RECORDINGS:
            raise self._report.fault(
                f"expected at most {limits.RECORDINGS:,} recordings. Name the right column with "
                f"{map_arg('recording')}, or none with {map_arg('recording', 'none')}.",
            )
        subject, recording, part = key
        hints, columns, scratch = self._hints, self._columns, self._context.scratch
        clock = self._clock(Spool(scratch, np.float64))
        values = Spool(scratch, np.float32, len(columns.channels) + 1)
        sensors = [
            Sensor(
                name,
                values,
                members,
                clock,
                self._report,
                headers={
                    channel.rpartition("_")[2]: self._header(c)
                    for channel, c in columns.of(name).items()
                },
                written_unit=self._units[name],
                usual_unit=hints.usual.get(kind_of(name), ""),
                is_plain=columns.is_plain(name),
                is_named=name in columns.named or hints.exact_units or bool(hints.unit_of(name)),
                is_guessed=name in columns.guessed,
                is_tentative=name in columns.tentative,
            )
            for name, members in sensors_of(list(columns.channels)).items()
        ]
        name, subject = recording or hints.name, subject or hints.subject
        report, channels = self._report, list(columns.channels)
        return RawSamples(report, hints, name, subject, channels, clock, values, sensors, part)

    def _header(self, column: int) -> str:
        name = self._table.names[column]
        return name if name and self._table.names.count(name) == 1 else str(column + 1)


def _name_parts(streams: list[RawSamples]) -> list[RawSamples]:
    """Gives the rows of several sensors or devices in one table channels of their own."""
    parts = {stream: snake_case(stream.part).removeprefix("type_") for stream in streams}
    unnamed = {stream: s for stream in streams for s in stream.sensors if s.name == UNNAMED}
    if unnamed:
        if codes := _codes(set(parts.values()), unnamed.values()):
            return _by_codes(parts, codes, unnamed)
        parts = {stream: part.removeprefix("android_sensor_") for stream, part in parts.items()}
    by_sensor = unnamed and any(map(sensor_in, parts.values()))
    counts = Counter(stream.identity for stream in streams)
    for stream, part in parts.items():
        if by_sensor:
            kind, place = sensor_in(part) or (part, "")
            stream.rename(unnamed[stream], f"{place}_{kind}" if place else kind)
        elif counts[stream.identity] > 1:
            stream.place(part or "device")
    return streams


def _codes(names: set[str], sensors: Iterable[Sensor]) -> dict[str, str]:
    """Tells what the numbers or letters mean, if they name sensors and not devices."""
    # A copy's size is not kept, since the clock is still unsettled.
    copies = map(copy.copy, sensors)
    if len(names) < 2 or all(holds_gravity(each.size, each.whole_numbers) for each in copies):
        return {}
    if "a" in names and names <= set(_LETTERS):
        return _LETTERS
    if not (all(name.isdecimal() for name in names) and names & {"1", "10", "35"}) or "0" in names:
        return {}
    present = {kind for code, kind in _ANDROID.items() if code in names}
    return _ANDROID | {code: kind for code, kind in _UNCALIBRATED.items() if kind not in present}


def _by_codes(
    parts: dict[RawSamples, str], codes: dict[str, str], sensors: dict[RawSamples, Sensor]
) -> list[RawSamples]:
    kinds = {stream: codes[part] for stream, part in parts.items() if part in codes}
    for stream, kind in kinds.items():
        stream.rename(sensors[stream], kind)
        if codes is not _LETTERS:
            stream.hints = dataclasses.replace(stream.hints, sign=1)
            sensors[stream].written_unit = sensors[stream].written_unit or VECTOR_UNITS[kind]
    meanings = dict.fromkeys(f"{parts[stream]} as {kind}" for stream, kind in kinds.items())
    message = f"took the sensor types {listing(meanings)}."
    if others := dict.fromkeys(part for part in parts.values() if part not in codes):
        message += f" Left out the type(s) {listing(others)}."
    next(iter(kinds)).report.warn("sensor-guessed", message)
    return list(kinds)
