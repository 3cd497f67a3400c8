"""From a stream to recordings: SI units, a rising clock, small holes filled, faults counted."""

from collections.abc import Iterator

import numpy as np

from wearattn._errors import listing
from wearattn.data.channels import GRAVITY, kind_of, sensor_of, sensors_of, unit_of, vectors_of
from wearattn.data.intervals import Intervals
from wearattn.data.readings import HELD_S, Held, slow_columns
from wearattn.data.recording import Recording
from wearattn.data.resample import max_gap_s
from wearattn.data.scratch import Scratch, Spool, blocks
from wearattn.reading.clean.timestamps import ClockRepair, Seconds
from wearattn.reading.faults import Answer
from wearattn.reading.physics.clock import PROBE_ROWS, typical_step
from wearattn.reading.raw import RawSamples

# No wearable reads more than the first figure, and none saturates below the second.
_RANGES = {"m/s^2": (500 * GRAVITY, 1.4 * GRAVITY), "rad/s": (500.0, 2.0)}
_NO_RANGE = (1e30, np.inf)
_PAUSE_S = 0.3
_HELD = "filled {n} empty cell(s) of a slow channel with its last reading, as a device does."


def first_sample(stream: RawSamples) -> dict[str, float]:
    rows = stream.values[:1024][:, :-1]
    known = np.isfinite(rows)
    # The shortest decimal that gives the float32 is what the file said.
    firsts = [float(str(value)) for value in rows[known.argmax(axis=0), np.arange(rows.shape[1])]]
    values = stream.in_si(np.array([firsts]))[0] + 0.0
    return {n: float(v) for n, v in zip(stream.channels, values, strict=True) if np.isfinite(v)}


def repair(stream: RawSamples, scratch: Scratch, time_zone: str | None) -> list[Recording]:
    """Makes one recording, or one for each time that the clock starts again."""
    step_s = typical_step(stream.clock.stamps[:PROBE_ROWS]) * stream.clock.factor
    if np.isnan(step_s):
        if len(stream.clock.stamps) > 10:
            raise stream.report.question(
                "expected time to advance; every row has the same.",
                [Answer(map={"time": "none"}, ask_rate=True)],
            )
        stream.report.count("short-recordings", 1, "left out {n} recording(s) of one instant.")
        return []
    clock, seconds = ClockRepair(step_s, stream.report), Seconds(stream, step_s, time_zone)
    parts = [_Part(stream, step_s, scratch)]
    for time, values in _scaled_blocks(stream, seconds):
        time, values = _without_zeros(stream, time, values)
        if not len(time):
            continue
        for restart, piece_time, piece in clock(time, values):
            if restart:
                parts.append(_Part(stream, step_s, scratch))
            kept = clock.at_its_rate(piece_time)
            if len(piece_time := piece_time[kept]):
                parts[-1].add(piece_time, piece[kept])
    message = (
        'the clock starts again {n} time(s); each later part is a recording of its own, "NAME#2".'
    )
    stream.report.count("clock-restarts", len(parts) - 1, message)
    names = [stream.name, *(f"{stream.name}#{number}" for number in range(2, len(parts) + 1))]
    finished = (part.finish(name) for part, name in zip(parts, names, strict=True))
    return [seconds.with_zones(recording) for recording in finished if recording]


def _scaled_blocks(stream: RawSamples, seconds: Seconds) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    hints = stream.hints
    for rows in blocks(*stream.values.shape):
        time, values = seconds(stream.clock.stamps[rows]), stream.values[rows]
        if hints.zero_is_empty and rows.start == 0:
            for columns in sensors_of(stream.channels).values():
                values[: values[:, columns].any(axis=1).argmax(), columns] = np.nan
        values = stream.in_si(values)
        # The clock may not be shifted, so leaving a moment out is what splits it at a pause.
        for pause in hints.pauses_s:
            kept = (time < pause) | (time >= pause + _PAUSE_S)
            time, values = time[kept], values[kept]
        if len(time):
            yield time, values


def _without_zeros(
    stream: RawSamples, time: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Drops the rows of a device that sleeps, since gravity never reads 0 on all axes."""
    motion = [index for index, name in enumerate(stream.channels) if unit_of(name)]
    asleep = np.zeros(len(time), bool)
    for columns in (sensor.columns for sensor in stream.sensors if sensor.never_zero):
        rows = np.flatnonzero(values[:, columns[0]] == 0)
        rows = rows[~values[rows][:, columns].any(axis=1)]
        if len(columns) == 3 and len(rows):
            values[rows[:, None], columns] = np.nan
            asleep[rows] = True
    if not asleep.any():
        return time, values
    message = "took {n} row(s) whose acceleration is 0, 0, 0 as gaps: the sensor was asleep or off."
    stream.report.count("zero-rows", asleep.sum(), message)
    kept = ~asleep | np.nan_to_num(values[:, motion]).any(axis=1)
    return time[kept], values[kept]


class _Part:
    """Collects one recording."""

    def __init__(self, stream: RawSamples, step_s: float, scratch: Scratch) -> None:
        self._stream, self._step_s, self._scratch = stream, step_s, scratch
        self._count = stream.report.count
        count = len(stream.channels)
        self._time, self._values = Spool(scratch, np.float64), Spool(scratch, np.float32, count)
        self._ranges = np.array([_RANGES.get(unit_of(c), _NO_RANGE) for c in stream.channels])
        # Each channel's lowest and highest value, and how often it reads them.
        self._extremes = np.outer([1, -1], np.full(count, np.inf))
        self._at_extremes = np.zeros((2, count), int)
        self._unfilled = np.zeros(count, int)
        self._slow = {column: Held() for column in slow_columns(stream.channels)}
        self._first_s, self._last_s, self._last_code = np.inf, np.nan, -1.0
        self._runs: list[np.ndarray] = []

    def add(self, time: np.ndarray, rows: np.ndarray) -> None:
        columns = np.ascontiguousarray(rows[:, :-1].T)
        lead, self._first_s = np.isnan(columns[0]), min(self._first_s, time[0])
        for index, column in enumerate(columns):
            self._mend(index, time, column)
        codes = rows[:, -1]
        # Where sensors take turns in the rows, the first one's rows are the recording.
        if len(time) > 10 and (lead[:-1] & ~lead[1:]).mean() > 0.2:
            time, columns, codes = time[~lead], columns[:, ~lead], codes[~lead]
        self._note_runs(time, codes)
        self._time.append(time)
        self._values.append(columns.T)

    def _mend(self, index: int, time: np.ndarray, column: np.ndarray) -> None:
        known = np.abs(column) <= self._ranges[index, 0]
        if index in self._slow:
            column[:] = self._slow[index](time, np.where(known, column, np.nan))
            empty = np.isnan(column)
            self._count("held-cells", (~known & ~empty).sum(), _HELD)
            # Waiting for a first reading is no dropout.
            if empty.any() and time[empty][-1] - self._first_s > HELD_S:
                self._unfilled[index] += empty.sum()
            column = column[known]
        elif not known.all():
            wild = (~known & ~np.isnan(column)).sum()
            self._count(
                "impossible-values", wild, "took {n} infinite or impossible value(s) as empty."
            )
            most_s = max_gap_s(1 / self._step_s)
            column[~known] = filled = bridge(
                time[~known], time[known], column[known], most_s, most_s / 2
            )
            self._count("empty-cells", np.isfinite(filled).sum(), "interpolated {n} empty cell(s).")
            self._unfilled[index] += np.isnan(filled).sum()
            column = column[known]
        for extremes, counts, find in zip(
            self._extremes, self._at_extremes, (np.min, np.max), strict=True
        ):
            extreme = find(column, initial=extremes[index])
            earlier = counts[index] if extreme == extremes[index] else 0
            counts[index] = earlier + (column == extreme).sum()
            extremes[index] = extreme

    def _note_runs(self, time: np.ndarray, codes: np.ndarray) -> None:
        """Notes where a label begins, and the time of the row before."""
        before = np.concatenate([[self._last_s], time[:-1]])
        gap = time - before > max_gap_s(1 / self._step_s)
        if not self._stream.hints.burst_rows:
            self._count("gaps", gap.sum(), "split at {n} gap(s) in time.")
        begins = gap | (np.diff(codes, prepend=self._last_code) != 0)
        previous_end = np.where(gap[begins], before[begins] + self._step_s, time[begins])
        self._runs.append(np.column_stack([time[begins], previous_end, codes[begins]]))
        self._last_s, self._last_code = time[-1], codes[-1]

    def finish(self, name: str) -> Recording | None:
        stream, rows = self._stream, len(self._time)
        present = np.less_equal(*self._extremes)
        if rows < 2 or not present.any():
            self._count("short-recordings", 1, "left out {n} recording(s) with no two samples.")
            return None
        self._report_faults(present, rows)
        values = self._values
        if not present.all():
            values = Spool(self._scratch, np.float32, int(present.sum()))
            for block in blocks(*self._values.shape):
                values.append(self._values[block][:, present])
        runs = np.concatenate(self._runs)
        ends = np.append(runs[1:, 1], self._last_s + self._step_s)
        labels = [stream.labels[int(code)] for code in runs[:, 2]]
        if not any(labels):
            labels = [stream.hints.label] * len(labels)
        axes = stream.hints.axes
        return Recording(
            name=name,
            channels=tuple(np.array(stream.channels, object)[present]),
            time_s=self._time,
            values=values,
            rate_hz=float(f"{1 / typical_step(self._time[:PROBE_ROWS]):.6g}"),
            subject=stream.subject,
            labels=stream.hints.intervals or Intervals.of(runs[:, 0], ends, labels),
            axes=dict.fromkeys(vectors_of(stream.channels), axes) if axes else {},
        )

    def _report_faults(self, present: np.ndarray, rows: int) -> None:
        names = np.array(self._stream.channels, object)
        dead = np.equal(*self._extremes)
        motion = np.array([bool(unit_of(name)) for name in names])
        empty = [name for name in names[~present] if name not in self._stream.left_out]
        still = names[dead & motion & (rows > 10)]
        self._count("empty-channels", len(empty), f"left out {listing(empty)}: always empty.")
        self._count(
            "dead-channels", len(still), f"{listing(still)} never change(s): a dead channel?"
        )
        holed = present & (self._unfilled > 0)
        sensors = listing(dict.fromkeys(map(sensor_of, names[holed])))
        self._count(
            "missing-rows",
            self._unfilled[holed].max(initial=0),
            f"{{n}} row(s) lack {sensors} for too long to fill (a sensor stops early or drops "
            "out); a model that reads it skips them.",
        )
        at_limit = (np.abs(self._extremes) >= self._ranges[:, 1]) & ~dead
        is_flat = self._at_extremes >= max(5, rows // 2000)
        clipped = self._at_extremes.sum(axis=0, where=at_limit & is_flat)
        kinds = listing(dict.fromkeys(kind_of(sensor_of(name)) for name in names[clipped > 0]))
        message = f"{{n}} value(s) of {kinds} look clipped at the sensor's limit."
        self._count("clipped-values", clipped.sum(), message)


def bridge(
    at: np.ndarray, time: np.ndarray, values: np.ndarray, most_s: float, edge_s: float
) -> np.ndarray:
    """Interpolates to `at`, with NaN in holes over `most_s` and past `edge_s` from the ends."""
    if not len(time):
        return np.full(len(at), np.nan, np.float32)
    after = np.searchsorted(time, at)
    right, left = time[np.minimum(after, len(time) - 1)], time[np.maximum(after - 1, 0)]
    outside = np.maximum(time[0] - at, at - time[-1]) > edge_s
    hole = (right - left > most_s) & (right != at)
    return np.where(outside | hole, np.nan, np.interp(at, time, values)).astype(np.float32)
