"""Dates and times of day as seconds.

A column of millions of stamps holds few days and zones. So only the clock is cut out of each stamp,
and pandas reads each different day and zone once. It is given formats, because its own guesses
swap day and month where one does not fit, and take GMT+2 for two hours behind.
"""

import datetime
import functools
import re
from collections.abc import Hashable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearattn._errors import InputError
from wearattn.data.zones import UTC, stated_zone
from wearattn.reading.faults import Answer
from wearattn.reading.options import units_arg
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import categories
from wearattn.reading.votes import Votes, if_unanimous

_DAY = r"(?:\d{8}|\d+[-/._]\d+[-/._]\d+|\d{4}:\d\d:\d\d|\d{4}年\d+月\d+日)"
_CLOCKS = (
    rf"(?P<before>(?:{_DAY}[-:@T_, ]+|[^:]*?[,T_ \['日])??)"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d\d?):(?P<s>\d\d?)",
    # As in a file's name: 2024-05-14_10-20-00.123.
    rf"(?P<before>[\[']?{_DAY}[-_T ])(?P<h>\d\d?[-_.]|\d\d)(?P<m>\d\d?[-_.]|\d\d)(?P<s>\d\d?)",
)
_AFTER_CLOCK = (
    # Loggers write milliseconds after a colon with no leading zeros, which is no fraction.
    r"(?:[:_ ](?P<ms>\d{1,3})|(?P<f>[.,:]\d+|\d{3}|-\d{3}$|-\d{6}$))?"
    r"\s*(?:(?P<half>[AP])\.?\s?M\.?)?\s*(?:Z|UTC|[A-Z]{1,3}T|MSK|ME?S?Z)?\s*"
    r"(?:(?P<zone>[-+]\d\d?(?::?\d\d)?)\s*(?:\[.*\]|\(.*\)|[A-Z]{3,5})?|\[(?:UTC|GMT)\])?"
    r"(?P<after>,? (?:\d{4}|\d+[-/.]\w+[-/.]\d+))?[\]']?"
)
_ZONE = re.compile(
    r"(?i):\d\d(?:[.,:]\d+)?\s*(?:[AP]\.?\s?M\.?)?\s*"
    r"(?:(?:UTC|GMT)?\s*([-+]\d\d?(?::?\d\d)?)(?!\d)|Z\b|\[?(?:UTC|GMT))"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/._:年])\s?(\d{1,2})(?:\2|月)\s?(\d{1,4})[.日]?")
_NAMED_DATES = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%Y %b %d", "%Y%m%d")
_FIRST = {"d": "day", "m": "month", "y": "year"}
_YEAR_2010_S = 1262304000


class DateParser:
    """Parses a column chunk by chunk. A date with no offset stays as it is, as if it were in UTC.

    Times with no date count from midnight, and go on past the next one.

    Attributes:
        zones: Those that the stamps name, at the ends of each chunk.
    """

    def __init__(
        self, report: Report, order: str | None, votes: Votes | None = None, layout: Hashable = ()
    ) -> None:
        self._report, self._order = report, order
        self._votes, self._layout = votes or Votes(), ("dates", layout)
        self.zones: set[str] = set()
        self._last, self._wrapped = np.nan, 0.0

    @property
    def wearer_zone(self) -> str:
        """Programs write UTC wherever they are, so only another offset tells where that was."""
        zone = next(iter(self.zones)) if len(self.zones) == 1 else ""
        return "" if zone == UTC else zone

    def __call__(self, cells: pa.Array, lines: np.ndarray, in_order: bool = True) -> np.ndarray:
        """Seconds, with NaN for empty cells. Only times that are `in_order` pass midnight."""
        for stamp in filter(None, (cells[0].as_py(), cells[-1].as_py())):
            if zone := _ZONE.search(stamp[-200:]):
                self.zones.add(stated_zone(zone[1] or UTC).replace("+00:00", UTC))
        if (seconds := _iso_s(cells)) is not None:
            return seconds
        cells = pc.utf8_trim_whitespace(cells.fill_null(""))
        parts = _cut(cells)
        short = _flags(pc.equal(pc.struct_field(parts, "h"), ""))
        days, day_names = _days(parts)
        # Android's log names no year, so its times count from midnight.
        if not short.any():
            day_names = [re.sub(r"^\d\d-\d\d$", "", name) for name in day_names]
        seconds = _time_s(parts, short, dated=(np.array(day_names) != "")[days])
        bad = np.flatnonzero(np.isnan(seconds) & _flags(pc.not_equal(cells, "")))
        # A last line may be cut anywhere, or be a footer.
        if len(bad) and bad[0] < len(cells) - 1:
            raise self._unreadable(cells[bad[0]].as_py(), lines[bad[0]])
        if any(day_names):
            first_lines = lines[np.unique(days, return_index=True)[1]]
            return seconds + self._days_s(day_names, first_lines)[days]
        return self._unwrap(seconds, 3600 if short.any() else 86400) if in_order else seconds

    def _unwrap(self, total: np.ndarray, period: float) -> np.ndarray:
        known = np.flatnonzero(~np.isnan(total))
        if len(known):
            turns = np.cumsum(np.diff(total[known], prepend=self._last) < -0.75 * period)
            self._last = total[known[-1]]
            total[known] += self._wrapped + turns * period
            self._wrapped += turns[-1] * period
        return total

    def _days_s(self, days: list[str], lines: np.ndarray) -> np.ndarray:
        self._order = self._order or self._votes.settle(
            self._layout, lambda: self._find_order(days, lines), if_unanimous
        )
        seconds = np.full(len(days), np.nan)
        for index, day in enumerate(days):
            seconds[index] = _day_s(day, self._order or "dmy")
            if day and np.isnan(seconds[index]):
                raise self._unreadable(day, lines[index])
        return seconds

    def _find_order(self, days: list[str], lines: np.ndarray) -> str | None:
        """Gives the one order in which all the days exist; none while it makes no difference."""
        matches = (_NUMERIC_DATE.fullmatch(day) for day in days)
        unsure = [match for match in matches if match and len(match[1]) < 4]
        if not unsure:
            return None
        day, mark, line = unsure[0][0], unsure[0][2], lines[days.index(unsure[0][0])]
        readings: dict[str, tuple[float, ...]] = {}
        for order in ("dmy", "mdy", "ymd"):
            seconds = tuple(_day_s(match[0], order) for match in unsure)
            if not np.isnan(seconds).any():
                readings[order] = seconds
        if len(set(readings.values())) < 2:
            return next(iter(readings)) if len(readings) == 1 else None
        if mark == "." and "dmy" in readings:
            readings.pop("mdy", None)
        usual = next(iter(readings))
        if len(readings) == 1:
            return usual
        # Between dots and slashes a short year comes last, unless that makes it an unlikely one.
        if mark != "-" and [*readings] == [usual, "ymd"] and readings[usual][0] >= _YEAR_2010_S:
            message = (
                f'took the year in "{day}" to come last. {units_arg("date", "ymd")} overrides.'
            )
            self._report.warn("date-order-guessed", message)
            return usual
        firsts = " or its ".join(_FIRST[order[0]] for order in readings)
        answers = []
        for order, seconds in readings.items():
            date = datetime.date(1970, 1, 1) + datetime.timedelta(seconds=seconds[0])
            answers.append(Answer(units={"date": order}, when=f"if it is {date.day} {date:%B %Y}"))
        why = f'the date "{day}" could have its {firsts} first.'
        raise self._report.at(line).question(why, answers)

    def _unreadable(self, text: str, line: int) -> InputError:
        return self._report.at(line).fault(
            "expected a time such as 12.5, 14:03:07.250 or 2024-05-31 14:03:07.250; received "
            f'"{text[:60]}". Correct the line.',
        )


def _iso_s(cells: pa.Array) -> np.ndarray | None:
    """Parses the common case, with no cutting: every stamp is in ISO 8601."""
    for zone in (None, "UTC"):
        try:
            # Arrow is slow to fail on a whole column, so one cell goes first.
            cells.slice(0, 1).cast(pa.timestamp("ns", zone))
            stamps = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64())
        except pa.ArrowInvalid:
            continue
        return stamps.to_numpy(zero_copy_only=False) / 1e9
    return None


def _cut(cells: pa.Array) -> pa.Array:
    """Cuts each stamp round its clock. A cell that has none gives null."""
    cells = pc.utf8_normalize(cells, "NFKC")
    usual, other = (f"(?i)^{clock}{_AFTER_CLOCK}$" for clock in _CLOCKS)
    parts = pc.extract_regex(cells, usual)
    return pc.coalesce(parts, pc.extract_regex(cells, other)) if parts.null_count else parts


def _days(parts: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Gives each stamp's index into the different days, which stand before or after the clock."""
    before, after = pc.struct_field(parts, "before"), pc.struct_field(parts, "after")
    days, texts = categories(pc.binary_join_element_wise(before, after, ""))
    return days, [re.sub(r"^[\[', ]+|(?<=[\d日s])[Tt]$|[-,:@_ ]+$", "", text) for text in texts]


def _time_s(parts: pa.Array, short: np.ndarray, dated: np.ndarray) -> np.ndarray:
    """Seconds from midnight in UTC; NaN for an impossible time. `short` ones have two parts."""

    def field(name: str, prefix: str = "0") -> np.ndarray:
        digits = pc.ascii_trim(pc.struct_field(parts, name), "-_.,:")
        text = pc.binary_join_element_wise(prefix, digits, "")
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)

    halves, half_names = categories(pc.struct_field(parts, "half"))
    am, pm = (np.isin(half_names, [letter, letter.lower()])[halves] for letter in "AP")
    of_day = dated | am | pm
    hours, minutes, seconds = field("h"), field("m"), field("s")
    # Alone, 10:30 is minutes and seconds; as a time of day, it is hours and minutes.
    hours, minutes, seconds = np.where(
        short & of_day, [minutes, seconds, 0 * hours], [hours, minutes, seconds]
    )
    # A stopwatch passes 24 hours or 60 minutes, and rounding gives 60 seconds.
    possible = (seconds <= 60) & ((minutes < 60) | (short & ~of_day)) & ((hours < 24) | ~of_day)
    possible |= (hours == 24) & (minutes + seconds == 0)
    hours = np.where(am | pm, hours % 12 + 12 * pm, hours)
    total = hours * 3600 + minutes * 60 + seconds + field("f", "0.") + field("ms") / 1000
    zones, zone_names = categories(pc.struct_field(parts, "zone"))
    return np.where(possible, total - np.array(list(map(_zone_s, zone_names)))[zones], np.nan)


def _day_s(text: str, order: str) -> float:
    """Gives Unix seconds at the start of a day; NaN if there is no such day."""
    if elapsed := re.fullmatch(r"(\d{1,4}) days?", text):
        return int(elapsed[1]) * 86400.0
    if match := _NUMERIC_DATE.fullmatch(text):
        order, numbers = "ymd" if len(match[1]) == 4 else order, match.group(1, 3, 4)
        form = " ".join(f"%{letter}" for letter in order)
        return _unix_s(" ".join(n.zfill(2) for n in numbers), form, form.replace("y", "Y"))
    words = re.sub(r"[-,/. ]+", " ", text)
    words = re.sub(r"(?i)^(mon|tue|wed|thu|fri|sat|sun)\w* | at?$", "", words)
    return _unix_s(words.strip(), *_NAMED_DATES)


def _zone_s(text: str) -> float:
    if not text:
        return 0.0
    offset = re.sub(r"^(.)(\d(?::?\d\d)?)$", r"\g<1>0\2", text).replace(":", "").ljust(5, "0")
    return -_unix_s(f"1970 {offset}", "%Y %z")


def _unix_s(text: str, *forms: str) -> float:
    """Parses by the first form that fits; NaN if none does."""
    import pandas as pd

    # pandas would take words such as "now" for dates, whatever the form.
    for form in forms if re.search(r"\d", text) else ():
        stamp = pd.to_datetime(text, format=form, utc=True, errors="coerce")
        if not pd.isna(stamp):
            return stamp.timestamp()
    return np.nan


def _flags(array: pa.Array) -> np.ndarray:
    return array.fill_null(False).to_numpy(zero_copy_only=False)


def is_stamp(text: str) -> bool:
    """Tells whether a cell has the shape of a time, with or without a date."""
    return _has_stamps_shape(re.sub("[0-9]", "0", text.strip()[:200]))


@functools.lru_cache(maxsize=1024)
def _has_stamps_shape(text: str) -> bool:
    return not _cut(pa.array([text])).null_count


def parse_date(text: str, where: str, order: str | None = None, line: int = 1) -> float:
    """Parses one date and time as Unix seconds; NaN if it is none."""
    return float(DateParser(Report(where), order)(pa.array([text]), np.array([line]))[0])
