"""Where the times of marks lie on their recordings' clocks.

Each way to read the times is tried. The usual one stands if it fits, and another is taken only if
it alone fits. Anything else is a question.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from wearattn._errors import InputError
from wearattn.data import zones
from wearattn.data.recording import Recording
from wearattn.reading.faults import ZONE, Answer, Question
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.labels.matching import Groups
from wearattn.reading.options import ReadOptions, units_arg
from wearattn.reading.tables.cells import decimal_mark, parse_number
from wearattn.reading.tables.dates import DateParser
from wearattn.reading.units import factor_of

_HOUR_S, _DAY_S = 3600, 86400
_HOURS_AHEAD = (*range(-11, 14), -3.5, 3.5, 4.5, 5.5, 5.75, 6.5, 9.5, 10.5)
_OFFSETS = [zones.zone_of_offset(hours * _HOUR_S) for hours in _HOURS_AHEAD]
# From here on, a clock is Unix time.
_UNIX_S = 1e8
# Nobody places a label more exactly than the first, or stops a video with the sensor.
_SAME_S, _SLACK_S, _SLACK_SHARE = 0.1, 1.0, 0.02
_ORIGINS = {"clock": "on the recording's clock", "relative": "from the recording's start"}
_UNIT_WORDS = {"s": "seconds", "min": "minutes", "rows": "numbers of rows"}


@dataclass(frozen=True, eq=False)
class _Reading:
    """One way to read the times, and how it fits.

    Attributes:
        spans: Each mark's start and end in seconds on its recording's clock.
        touching: The share of marks that overlap their recording.
        inside: All marks lie within their recording.
        extent_s: How much time the marks are spread over.
    """

    origin: str
    unit: str
    spans: np.ndarray
    touching: float
    inside: bool
    extent_s: float

    def __str__(self) -> str:
        unit = _UNIT_WORDS.get(self.unit, self.unit)
        return unit if self.unit == "rows" else f"{unit} {_ORIGINS[self.origin]}"

    def is_same(self, other: "_Reading") -> bool:
        return np.allclose(self.spans, other.spans, 0, _SAME_S, equal_nan=True)

    def excess_s(self, recordings: Sequence[Recording], marks: list[int]) -> float:
        """Tells how far those marks pass either end of the first recording."""
        first_s, last_s = recordings[0].span_s
        spans_s = np.nan_to_num(self.spans[marks], nan=first_s)
        return max(first_s - spans_s.min(), spans_s.max() - last_s, 0)


class Timing:
    """The times of the marks that fit a recording."""

    def __init__(self, file: LabelFile, groups: Groups, options: ReadOptions) -> None:
        self._file, self._groups, self._given = file, groups, options.units
        self._time_zone, self._stated_zones = options.time_zone, set[str]()
        # The zone that was found by trying, for times that do not tell theirs.
        self._found_zone = ""
        self._warn = file.report.warn
        self._used = sorted(index for marks in groups.values() for index in marks)
        self._leads = [recordings[0] for recordings in groups]
        # Each mark's start and end as the file has them, with NaN where they are empty.
        self._values = np.full((len(file.marks), 2), np.nan)
        self._days_s = np.full(len(file.marks), np.nan)
        self._values[self._used], self._form = self._parse([file.marks[n] for n in self._used])

    def spans(self) -> np.ndarray:
        """Gives each mark's start and end on its recording's clock; NaN where an order has none."""
        if np.isnan(self._values).all():
            return self._values
        if self._form != "number" and self._given.get("labels") != "relative":
            self._settle_day_and_zone()
        readings: list[_Reading] = []
        units = self._units()
        for unit in units:
            for origin in ["relative"] if unit == "rows" else self._origins():
                reading = self._read(origin, unit)
                is_new = not any(map(reading.is_same, readings))
                if is_new and (unit == "s" or len(units) == 1 or self._is_likely(reading)):
                    readings.append(reading)
        chosen = self._choose(readings)
        self._warn_of(chosen, readings[0])
        return chosen.spans

    def _parse(self, marks: list[Mark]) -> tuple[np.ndarray, str]:
        """Gives the times and their form: `number`, `date`, `time` for 10:20:30, or `short`."""
        file = self._file
        texts = [text for mark in marks for text in (mark.start, mark.end or mark.duration)]
        decimal = decimal_mark(texts[:400])
        numbers = [parse_number(text, decimal) for text in texts]
        values, form = np.array(numbers, float), "number"
        if stamps := [n for n, text in enumerate(texts) if numbers[n] is None and ":" in text]:
            lines = np.array([marks[n // 2].place.rpartition(" ")[2] for n in stamps])
            cells = pa.array([texts[n][:100].encode(errors="replace").decode() for n in stamps])
            parser = DateParser(file.report.about(file.path), self._given.get("date"))
            values[stamps] = parser(cells, lines, in_order=False)
            self._stated_zones = parser.zones
            is_short = all(texts[n].count(":") == 1 for n in stamps)
            form = "date" if (values > _UNIX_S).any() else "short" if is_short else "time"
        pairs = values.reshape(-1, 2)
        with np.errstate(invalid="ignore", over="ignore"):
            pairs[:, 1] += np.where([bool(mark.duration) for mark in marks], pairs[:, 0], 0)
            if form == "time":
                pairs[pairs[:, 0] - pairs[:, 1] > _DAY_S / 2, 1] += _DAY_S
        may_be_empty = np.array(
            [(file.has_orders or file.is_whole) and not text for text in texts]
        ).reshape(-1, 2)
        bad = ~((np.abs(pairs) < 1e20) | may_be_empty).all(axis=1) | (pairs[:, 1] < pairs[:, 0])
        if bad.any():
            raise bad_times(file, marks[bad.argmax()])
        return pairs, form

    def _units(self) -> tuple[str, ...]:
        file, given = self._file, self._given.get("label_time")
        # 10:20 may be hours and minutes.
        of_stamps = ("s", "min") if self._form == "short" else ("s",)
        if given and self._form != "number" and given not in of_stamps:
            raise InputError(
                f"{units_arg('label_time', given)} is for plain numbers; {file.path} has times "
                f"such as {file.marks[0].start[:40]}. Leave it out."
            )
        if given or self._form != "number":
            return (given,) if given else of_stamps
        if not file.units:
            raise InputError(
                f"{file.path}: its times are a video's frames, and it does not say how many make a "
                f"second. Give the project's frameRate, as {units_arg('label_time', '24fps')} for "
                "the default."
            )
        may_be_rows = len(file.units) == 1 or not (self._values % 1 > 0).any()
        return tuple(unit for unit in file.units if unit != "rows" or may_be_rows)

    def _origins(self) -> list[str]:
        file, given = self._file, self._given.get("labels")
        if self._form == "date" or any(len(recordings) > 1 for recordings in self._groups):
            if given == "relative":
                raise InputError(
                    f"{units_arg('labels', 'relative')} needs times that count from the start of "
                    f"one recording; {file.path} has dates, or names no recording."
                )
            return ["clock"]
        if given or file.kind == "series" or file.is_ours:
            return [given or "clock"]
        return ["relative", "clock"] if file.kind == "media" else ["clock", "relative"]

    def _read(self, origin: str, unit: str) -> _Reading:
        spans = np.full_like(self._values, np.nan)
        touching, inside, extent_s = 0, True, 0.0
        for recordings, marks in self._groups.items():
            bounds = np.array([recording.span_s for recording in recordings])
            first_s, last_s = bounds.min(), bounds.max()
            if unit == "rows":
                pace = _pace(self._file, recordings[0])
                spans_s = _times_of_rows(recordings[0], self._values[marks] * pace)
            else:
                unit_s = factor_of("time", unit) or 1 / float(unit.removesuffix("fps"))
                spans_s = self._values[marks] * unit_s
                if origin == "relative":
                    spans_s += first_s
                elif self._form != "number":
                    spans_s = self._on_clock(spans_s, marks, recordings[0], first_s, last_s)
            spans[marks] = spans_s
            spans_s = np.where(np.isnan(spans_s), [first_s, last_s], spans_s)
            slack_s = max(_SLACK_S, _SLACK_SHARE * (last_s - first_s))
            touches = ((spans_s[:, 0] < last_s) & (spans_s[:, 1] >= first_s)).sum()
            is_within = first_s - slack_s <= spans_s.min() <= spans_s.max() <= last_s + slack_s
            touching, inside = touching + touches, inside and bool(touches and is_within)
            extent_s += np.ptp(spans_s)
        return _Reading(origin, unit, spans, touching / len(self._used), inside, extent_s)

    def _on_clock(
        self, spans_s: np.ndarray, marks: list[int], lead: Recording, first_s: float, last_s: float
    ) -> np.ndarray:
        """Moves dates and times of day to the recording's days and zone."""
        is_dated, has_day = first_s > zones.DATED_S, self._form == "date"
        if is_dated and not has_day and not np.isnan(self._days_s[marks]).any():
            spans_s, has_day = spans_s + self._days_s[marks, None], True
        ours, theirs = self._zones_of(lead) if is_dated else ("", "")
        ours, theirs = ours or self._found_zone, theirs or self._found_zone
        if not has_day and last_s - first_s < _DAY_S:
            centre_s = (first_s + last_s) / 2
            centre_s = zones.converted(centre_s, theirs, ours) if ours != theirs else centre_s
            middle = np.fmin.reduce(spans_s, 1) / 2 + np.fmax.reduce(spans_s, 1) / 2
            spans_s = spans_s + _DAY_S * np.round((centre_s - middle) / _DAY_S)[:, None]
        if ours != theirs:
            known = ~np.isnan(spans_s)
            spans_s[known] = [zones.converted(each, ours, theirs) for each in spans_s[known]]
        return spans_s

    def _zones_of(self, recording: Recording) -> tuple[str, str]:
        """Gives the zones of the marks' times and of the clock; empty for an unknown local one."""
        local = self._time_zone or recording.wearer_zone
        if not self._stated_zones:
            return local or "", recording.clock_zone or local or ""
        # Beside local samples, the offset of a diary is the wearer's.
        stated = self._stated_zones - {zones.UTC}
        local = local or (stated.pop() if len(stated) == 1 else "")
        return zones.UTC, recording.clock_zone or local

    def _settle_day_and_zone(self) -> None:
        """Finds what a diary leaves open, if only one answer fits the recordings; or else asks."""
        file, dated = self._file, [r for r in self._leads if r.span_s[0] > zones.DATED_S]
        if not dated or (file.kind == "media" and "labels" not in self._given):
            return
        is_stopwatch = self._form != "date" and self._read("relative", "s").inside
        is_stopwatch &= np.nanmin(self._values) < _HOUR_S and "labels" not in self._given
        if self._form != "date":
            self._days_s = self._parse_days()
            long = [r for r in dated if np.ptp(r.span_s) >= _DAY_S]
            if long and np.isnan(self._days_s[self._used]).any() and not is_stopwatch:
                raise Question(
                    file.path,
                    f"its times have no date, and {long[0].name} lasts more than a day. If they "
                    "are times of day, give the table a column date.",
                    [Answer(units={"labels": "relative"}, when="if they count from its start")],
                )
        if is_stopwatch or all(len(set(map(bool, self._zones_of(r)))) == 1 for r in dated):
            return
        tried = {}
        for self._found_zone in _OFFSETS:
            tried[self._found_zone] = [self._read("clock", unit) for unit in self._units()]
        touching = [zone for zone in tried if any(reading.touching for reading in tried[zone])]
        fitting = [zone for zone in touching if any(r.inside for r in tried[zone])] or touching
        self._found_zone = fitting[0] if fitting else "+00:00"
        if len(fitting) > 1:
            answers = [Answer(others={"time_zone": ZONE})]
            if "+00:00" in fitting:
                answers.append(Answer(others={"time_zone": zones.UTC}, when="if they are in UTC"))
            local = "the samples'" if self._stated_zones else "its"
            raise Question(file.path, f"{local} times name no time zone, and fit several.", answers)
        if fitting:
            self._warn("label-times-found", f"only the time zone {fitting[0]} fits its times.")

    def _parse_days(self) -> np.ndarray:
        """Gives the start of each mark's day. An empty date is that of the row above."""
        file = self._file
        days = [mark.day for mark in file.marks]
        for row in range(1, len(days)):
            days[row] = days[row] or days[row - 1]
        days_s, dated = np.full(len(days), np.nan), [n for n, day in enumerate(days) if day]
        # A column `day` may also count the days of the study.
        if dated and not all(days[n].isdecimal() and len(days[n]) < 8 for n in dated):
            cells = pa.array(
                [re.sub(r"[ T]00:00.*|$", " 00:00:00", days[n][:100], count=1) for n in dated]
            )
            parser = DateParser(file.report.about(file.path), self._given.get("date"))
            lines = np.array([file.marks[n].place.rpartition(" ")[2] for n in dated])
            days_s[dated] = parser(cells, lines, in_order=False)
        return days_s

    def _is_likely(self, reading: _Reading) -> bool:
        """Rules out too small a unit, in which all marks shrink to a few samples."""
        lengths = np.diff(reading.spans).ravel()
        length_s = np.median(lengths[lengths > 0]) if (lengths > 0).any() else reading.extent_s
        return bool(length_s * self._leads[0].rate_hz >= 10)

    def _choose(self, readings: list[_Reading]) -> _Reading:
        usual, kind, extent = readings[0], self._file.kind, extent_of(self._leads[0])
        inside = [reading for reading in readings if reading.inside]
        # Marks are seldom all in the first tenth of what they could cover.
        widest_s = max((reading.extent_s for reading in inside), default=0)
        others = [r for r in inside if r is not usual and r.extent_s * 10 >= widest_s]
        twins = [reading for reading in others if reading.unit == usual.unit]
        if usual.inside and twins:
            if kind == "media":
                raise self._question(usual, [usual, *twins], "its times fit in two ways.")
            self._warn(
                "label-times-guessed",
                f"took its times as {usual}. If they count from the recording's start, add "
                f"{units_arg('labels', 'relative')}.",
            )
        if usual.inside or (usual.touching and not (kind == "series" and others)):
            if not usual.inside and (rivals := others if usual.touching < 1 else twins):
                why = f"as {usual}, some of its times lie outside {extent}"
                raise self._question(usual, [*rivals, usual], why)
            return usual
        others = others or [r for r in readings if r.unit == usual.unit and r.touching >= 0.5]
        if not others:
            raise InputError(
                f"{self._file.path}: no interval falls within {extent} Give times in seconds on "
                "that clock, or from its start."
            )
        only = others[0]
        # Times as large as Unix time cannot fit a clock by chance.
        is_sure = only.origin == "clock" and self._leads[0].span_s[0] > _UNIX_S
        if len(others) == 1 and (only.unit == usual.unit or kind == "series" or is_sure):
            return only
        raise self._question(usual, others, f"as {usual}, its times miss {extent}")

    def _question(self, usual: _Reading, readings: list[_Reading], why: str) -> Question:
        answers = []
        for reading in readings:
            units = {}
            if reading.unit != "rows" and any(r.origin != usual.origin for r in readings):
                units["labels"] = reading.origin
            if any(other.unit != usual.unit for other in readings):
                units["label_time"] = reading.unit
            answers.append(Answer(units=units, when=f"if the times are {reading}"))
        return Question(self._file.path, why, answers)

    def _warn_of(self, chosen: _Reading, usual: _Reading) -> None:
        starts_s = np.array([recording.span_s[0] for recording in self._leads])
        is_moved = chosen.origin == "relative" and np.abs(starts_s).max() > _SAME_S
        if chosen is not usual:
            self._warn("label-times-found", f"took its times as {chosen}, since only those fit.")
        elif self._file.kind == "media" and is_moved and "labels" not in self._given:
            self._warn(
                "label-times-guessed",
                f"took its times as {chosen}; that is right if the sound or video began with it. "
                f"{units_arg('labels', 'relative')} says so.",
            )
        if not chosen.inside and chosen.touching == 1:
            furthest = max(self._groups.items(), key=lambda group: chosen.excess_s(*group))[0][0]
            self._warn("labels-outside", f"its intervals reach beyond {extent_of(furthest)}")
        is_unix = chosen.origin == "clock" and starts_s.max() > _UNIX_S
        if is_unix and self._form in ("time", "short") and np.isnan(self._days_s).all():
            message = "its times have no date, so they were put on the recording's day."
            self._warn("label-day-assumed", message)


def bad_times(file: LabelFile, mark: Mark) -> InputError:
    return InputError(
        f"{file.path}, {mark.place}: expected start_s and a later end_s, such as 12.5 or "
        f'14:03:07.250; received "{mark.start[:40]}" and "{(mark.end or mark.duration)[:40]}".'
    )


def _pace(file: LabelFile, recording: Recording) -> float:
    """Gives the samples for each of the file's rows, which must cover them all."""
    samples = len(recording.time_s)
    if not file.rows:
        return 1
    pace = max(round(samples / file.rows), 1)
    if abs(samples - pace * file.rows) > pace + 0.002 * samples:
        raise InputError(
            f"{file.path}: expected a label for each of the {samples:,} samples of "
            f"{recording.name}, or for every second, third or so; it has {file.rows:,}. Give the "
            "columns start_s,end_s,label."
        )
    return samples / file.rows


def _times_of_rows(recording: Recording, rows: np.ndarray) -> np.ndarray:
    """Rows count from 0. Past either end, they go on at the recording's rate."""
    nearest = np.clip(np.nan_to_num(rows), 0, len(recording.time_s) - 1).astype(int)
    known = [recording.time_s[row : row + 1][0] for row in nearest.ravel()]
    return np.reshape(known, rows.shape) + (rows - nearest) / recording.rate_hz


def extent_of(recording: Recording) -> str:
    start_s, end_s = recording.span_s
    return f"{recording.name}, which runs from {start_s:.2f} to {end_s:.2f} s."
