"""Where the times of marks lie on their recordings' clocks.

Each way to read the times is tried. The usual one stands if it fits, and another is taken only if
it alone fits. Anything else is a question.
"""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from wearattn._errors import InputError
from wearattn.data.recording import Recording
from wearattn.reading.faults import Answer, Question
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.labels.matching import UNIX_S, Group
from wearattn.reading.options import ReadOptions, units_arg
from wearattn.reading.tables.cells import decimal_mark, parse_number
from wearattn.reading.tables.dates import DateParser
from wearattn.reading.units import factor_of

_DAY_S = 86400
# Nobody places a label more exactly than the first, or stops a video with the sensor.
_SAME_S, _SLACK_S, _SLACK_SHARE = 0.1, 1.0, 0.02
_ORIGINS = {"clock": "on the recording's clock", "relative": "from the recording's start"}
_UNIT_WORDS = {"s": "seconds", "min": "minutes", "rows": "numbers of rows"}


@dataclass(frozen=True, eq=False)
class _Times:
    """`values` has each mark's start and end, NaN where empty.

    Attributes:
        form: `number`, `date`, `time` for 10:20:30, or `short` for 10:20.
    """

    values: np.ndarray
    form: str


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


def spans_of(file: LabelFile, groups: list[Group], options: ReadOptions) -> np.ndarray:
    """Gives each mark's start and end on its recording's clock; NaN where an order has none."""
    used = sorted(index for group in groups for index in group.marks)
    times = _parse(file, used, options)
    if np.isnan(times.values).all():
        return times.values
    readings: list[_Reading] = []
    units = _units(file, times, options)
    for unit in units:
        for origin in ["relative"] if unit == "rows" else _origins(file, times, groups, options):
            reading = _read(times, groups, origin, unit)
            is_new = not any(_is_same(reading, earlier, used) for earlier in readings)
            if is_new and (unit == "s" or len(units) == 1 or _is_likely(reading, groups, used)):
                readings.append(reading)
    chosen = _choose(file, readings, groups)
    is_unix = any(group.recordings[0].span_s[0] > UNIX_S for group in groups)
    if is_unix and chosen.origin == "clock" and times.form in ("time", "short"):
        file.report.warn(
            "label-day-assumed",
            "its times have no date, so they were put on the recording's day, in UTC if the "
            "recording names a zone or has Unix times.",
        )
    return chosen.spans


def _parse(file: LabelFile, used: list[int], options: ReadOptions) -> _Times:
    marks = [file.marks[index] for index in used]
    texts = [text for mark in marks for text in (mark.start, mark.end or mark.duration)]
    decimal = decimal_mark(texts[:400])
    numbers = [parse_number(text, decimal) for text in texts]
    values, form = np.array(numbers, float), "number"
    if stamps := [n for n, text in enumerate(texts) if numbers[n] is None and ":" in text]:
        lines = np.array([marks[n // 2].place.rpartition(" ")[2] for n in stamps])
        cells = pa.array([texts[n][:100].encode(errors="replace").decode() for n in stamps])
        parser = DateParser(file.report.about(file.path), options.units.get("date"))
        values[stamps] = parser(cells, lines, in_order=False)
        is_short = all(texts[n].count(":") == 1 for n in stamps)
        form = "date" if (values > UNIX_S).any() else "short" if is_short else "time"
    pairs = values.reshape(-1, 2)
    with np.errstate(invalid="ignore", over="ignore"):
        pairs[:, 1] += np.where([bool(mark.duration) for mark in marks], pairs[:, 0], 0)
        if form == "time":
            pairs[pairs[:, 0] - pairs[:, 1] > _DAY_S / 2, 1] += _DAY_S
    may_be_empty = np.array([file.has_orders and not text for text in texts]).reshape(-1, 2)
    bad = ~((np.abs(pairs) < 1e20) | may_be_empty).all(axis=1) | (pairs[:, 1] < pairs[:, 0])
    if bad.any():
        raise bad_times(file, marks[bad.argmax()])
    every = np.full((len(file.marks), 2), np.nan)
    every[used] = pairs
    return _Times(every, form)


def bad_times(file: LabelFile, mark: Mark) -> InputError:
    return InputError(
        f"{file.path}, {mark.place}: expected start_s and a later end_s, such as 12.5 or "
        f'14:03:07.250; received "{mark.start[:40]}" and "{(mark.end or mark.duration)[:40]}".'
    )


def _units(file: LabelFile, times: _Times, options: ReadOptions) -> tuple[str, ...]:
    given = options.units.get("label_time")
    if times.form != "number":
        # 10:20 may be hours and minutes.
        units = ("s", "min") if times.form == "short" else ("s",)
        if given and given not in units:
            raise InputError(
                f"{units_arg('label_time', given)} is for plain numbers; {file.path} has times "
                f"such as {file.marks[0].start[:40]}. Leave it out."
            )
        return (given,) if given else units
    if given:
        return (given,)
    if not file.units:
        raise InputError(
            f"{file.path}: its times are a video's frames, and it does not say how many make a "
            f"second. Give the project's frameRate, as {units_arg('label_time', '24fps')} for the "
            "default."
        )
    is_whole = not (times.values % 1 > 0).any()
    return tuple(unit for unit in file.units if unit != "rows" or is_whole or len(file.units) == 1)


def _origins(
    file: LabelFile, times: _Times, groups: list[Group], options: ReadOptions
) -> list[str]:
    given = options.units.get("labels")
    if times.form == "date" or any(len(group.recordings) > 1 for group in groups):
        if given == "relative":
            raise InputError(
                f"{units_arg('labels', 'relative')} needs times that count from the start of one "
                f"recording; {file.path} has dates, or names no recording."
            )
        return ["clock"]
    if given:
        return [given]
    if file.kind == "series" or file.model_labelled:
        return ["clock"]
    return ["relative", "clock"] if file.kind == "media" else ["clock", "relative"]


def _read(times: _Times, groups: list[Group], origin: str, unit: str) -> _Reading:
    spans = np.full_like(times.values, np.nan)
    touching, count, inside, extent_s = 0, 0, True, 0.0
    for group in groups:
        bounds = np.array([recording.span_s for recording in group.recordings])
        first_s, last_s = bounds.min(), bounds.max()
        spans_s = times.values[group.marks]
        if unit == "rows":
            spans_s = _times_of_rows(group.recordings[0], spans_s)
        else:
            spans_s = spans_s * (factor_of("time", unit) or 1 / float(unit.removesuffix("fps")))
            if origin == "relative":
                spans_s += first_s
            elif times.form in ("time", "short") and last_s - first_s < _DAY_S:
                middle = (
                    np.fmin(spans_s[:, :1], spans_s[:, 1:]) / 2
                    + np.fmax(spans_s[:, :1], spans_s[:, 1:]) / 2
                )
                spans_s += _DAY_S * np.round(((first_s + last_s) / 2 - middle) / _DAY_S)
        spans[group.marks] = spans_s
        spans_s = np.where(np.isnan(spans_s), [first_s, last_s], spans_s)
        slack_s = max(_SLACK_S, _SLACK_SHARE * (last_s - first_s))
        touches = (spans_s[:, 0] < last_s) & (spans_s[:, 1] >= first_s)
        touching, count = touching + touches.sum(), count + len(spans_s)
        inside &= (
            touches.any()
            and first_s - slack_s <= spans_s.min() <= spans_s.max() <= last_s + slack_s
        )
        extent_s += np.ptp(spans_s)
    return _Reading(origin, unit, spans, touching / count, bool(inside), extent_s)


def _times_of_rows(recording: Recording, rows: np.ndarray) -> np.ndarray:
    """Rows count from 0. Past either end, they go on at the recording's rate."""
    nearest = np.clip(np.nan_to_num(rows), 0, len(recording.time_s) - 1).astype(int)
    known = [recording.time_s[row : row + 1][0] for row in nearest.ravel()]
    return np.reshape(known, rows.shape) + (rows - nearest) / recording.rate_hz


def _is_same(one: _Reading, other: _Reading, used: list[int]) -> bool:
    return np.allclose(one.spans[used], other.spans[used], 0, _SAME_S, equal_nan=True)


def _is_likely(reading: _Reading, groups: list[Group], used: list[int]) -> bool:
    """Rules out too small a unit, in which all marks shrink to a few samples."""
    lengths = np.diff(reading.spans[used]).ravel()
    length_s = np.median(lengths[lengths > 0]) if (lengths > 0).any() else reading.extent_s
    return bool(length_s * groups[0].recordings[0].rate_hz >= 10)


def _choose(file: LabelFile, readings: list[_Reading], groups: list[Group]) -> _Reading:
    usual = readings[0]
    inside = [reading for reading in readings if reading.inside]
    # Marks are seldom all in the first tenth of what they could cover.
    widest_s = max((reading.extent_s for reading in inside), default=0)
    others = [r for r in inside if r is not usual and r.extent_s * 10 >= widest_s]
    twins = [reading for reading in others if reading.unit == usual.unit]
    if usual.inside and twins:
        if file.kind == "media":
            raise _question(file, usual, [usual, *twins], "its times fit in two ways.")
        file.report.warn(
            "label-times-guessed",
            f"took its times as {usual}. If they count from the recording's start, add "
            f"{units_arg('labels', 'relative')}.",
        )
    if usual.inside or (usual.touching and not (file.kind == "series" and others)):
        if not usual.inside and (rivals := others if usual.touching < 1 else twins):
            why = f"as {usual}, some of its times lie outside {_extent(groups)}"
            raise _question(file, usual, [*rivals, usual], why)
        return _noted(file, usual, usual, groups)
    others = others or [r for r in readings if r.unit == usual.unit and r.touching >= 0.5]
    if not others:
        raise InputError(
            f"{file.path}: no interval falls within {_extent(groups)} Give times in seconds on "
            "that clock, or from its start."
        )
    only = others[0]
    # Times as large as Unix time cannot fit a clock by chance.
    is_sure = only.origin == "clock" and groups[0].recordings[0].span_s[0] > UNIX_S
    if len(others) == 1 and (only.unit == usual.unit or file.kind == "series" or is_sure):
        return _noted(file, only, usual, groups)
    raise _question(file, usual, others, f"as {usual}, its times miss {_extent(groups)}")


def _noted(file: LabelFile, chosen: _Reading, usual: _Reading, groups: list[Group]) -> _Reading:
    is_moved = any(abs(group.recordings[0].span_s[0]) > _SAME_S for group in groups)
    if chosen is not usual:
        file.report.warn(
            "label-times-guessed",
            f"took its times as {chosen}, since only those fit.",
        )
    elif file.kind == "media" and chosen.origin == "relative" and is_moved:
        file.report.warn(
            "label-times-guessed",
            f"took its times as {chosen}; that is right if the sound or video began with it.",
        )
    if not chosen.inside and chosen.touching == 1:
        file.report.warn(
            "labels-outside",
            f"its intervals reach beyond {_extent(groups, chosen)}",
        )
    return chosen


def _question(file: LabelFile, usual: _Reading, readings: list[_Reading], why: str) -> Question:
    answers = []
    for reading in readings:
        units = {}
        if reading.unit != "rows" and any(r.origin != usual.origin for r in readings):
            units["labels"] = reading.origin
        if any(other.unit != usual.unit for other in readings):
            units["label_time"] = reading.unit
        answers.append(Answer(units=units, when=f"if the times are {reading}"))
    return Question(file.path, why, answers)


def _extent(groups: list[Group], beyond: _Reading | None = None) -> str:
    """Gives the first recording, or that which a reading's marks pass furthest."""

    def excess_s(group: Group) -> float:
        first_s, last_s = group.recordings[0].span_s
        spans_s = np.nan_to_num(beyond.spans[group.marks], nan=first_s) if beyond else np.zeros(0)
        return max(first_s - spans_s.min(initial=first_s), spans_s.max(initial=last_s) - last_s)

    return extent_of(max(groups, key=excess_s).recordings[0])


def extent_of(recording: Recording) -> str:
    start_s, end_s = recording.span_s
    return f"{recording.name}, which runs from {start_s:.2f} to {end_s:.2f} s."
