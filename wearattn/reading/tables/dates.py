"""Dates and times of day as seconds."""

import contextlib
import re
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearattn._errors import InputError
from wearattn.reading.tables.table import categories

_STAMP = (
    r"(?i)^\s*(?:(?P<date>[^:]*?[^:\s])[,T_ ]+)??"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,2}):(?P<s>\d{1,2})(?:[.,](?P<f>\d+)|:(?P<ms>\d{1,3}))?"
    r"\s*(?P<half>[AP]M)?\s*(?:Z|UTC|GMT)?\s*(?P<zone>[-+]\d{1,2}(?::?\d\d)?)?\s*$"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.])\s?(\d{1,2})\2\s?(\d{1,4})\.?")
_NAMED_DATES = ("%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y", "%d %b %y", "%Y %b %d", "%Y%m%d")


class DateParser:
    """Parses a column chunk by chunk. A date with no zone counts as UTC.

    Times with no date count from midnight, and go on past the next one.
    """

    def __init__(self, where: str, order: str | None) -> None:
        self._where, self._order = where, order
        self._last, self._wrapped = np.nan, 0.0

    def __call__(self, cells: pa.Array, lines: np.ndarray) -> np.ndarray:
        """Seconds, with NaN for empty cells."""
        for zone in (None, "UTC"):
            try:
                # Arrow is slow to fail on a whole column, so one cell goes first.
                cells.slice(0, 1).cast(pa.timestamp("ns", zone))
                stamps = cells.cast(pa.timestamp("ns", zone)).cast(pa.int64())
            except pa.ArrowInvalid:
                continue
            return stamps.to_numpy(zero_copy_only=False) / 1e9

        cells = pc.utf8_trim_whitespace(cells.fill_null(""))
        parts = pc.extract_regex(cells, _STAMP)
        empty = pc.equal(cells, "").to_numpy(zero_copy_only=False)
        bad = np.flatnonzero(parts.is_null().to_numpy(zero_copy_only=False) & ~empty)
        # A last line may be cut anywhere, or be a footer.
        if len(bad) and (bad[0] < len(cells) - 1):
            raise self._unreadable(cells[bad[0]].as_py(), lines[bad[0]])
        empty[bad] = True

        def field(name: str, prefix: str = "0") -> np.ndarray:
            text = pc.binary_join_element_wise(prefix, pc.struct_field(parts, name), "")
            return text.cast(pa.float64()).to_numpy(zero_copy_only=False)

        halves, half_names = categories(pc.struct_field(parts, "half"))
        half = np.array([name.upper() for name in half_names])[halves]
        days, day_names = categories(pc.struct_field(parts, "date"))
        hours, minutes, seconds = field("h"), field("m"), field("s")
        short = pc.equal(pc.struct_field(parts, "h"), "").fill_null(False)
        short = short.to_numpy(zero_copy_only=False)
        if any(day_names):  # After a date, 10:30 is hours and minutes.
            hours, minutes, seconds = np.where(
                short, [minutes, seconds, 0 * hours], [hours, minutes, seconds]
            )
        hours = np.where(half == "", hours, hours % 12 + 12 * (half == "PM"))
        total = hours * 3600 + minutes * 60 + seconds + field("f", "0.") + field("ms") / 1000
        zones, zone_names = categories(pc.struct_field(parts, "zone"))
        total -= np.array([_zone_s(name) for name in zone_names])[zones]
        total[empty] = np.nan
        if not any(day_names):
            return self._unwrap(total, 3600 if short.any() else 86400)
        first_lines = lines[np.unique(days, return_index=True)[1]]
        self._order = self._order or self._find_order(day_names, first_lines)
        return total + np.array(list(map(self._day_s, day_names, first_lines)))[days]

    def _unwrap(self, total: np.ndarray, period: float) -> np.ndarray:
        known = np.flatnonzero(~np.isnan(total))
        if len(known):
            turns = np.cumsum(np.diff(total[known], prepend=self._last) < -0.75 * period)
            self._last = total[known[-1]]
            total[known] += self._wrapped + turns * period
            self._wrapped += turns[-1] * period
        return total

    def _find_order(self, days: list[str], lines: np.ndarray) -> str | None:
        unsure = None
        for day, line in zip(days, lines, strict=True):
            match = _NUMERIC_DATE.fullmatch(day)
            if not match or len(match[1]) == 4:
                continue
            first, second = int(match[1]), int(match[3])
            if first > 12 or second > 12 or match[2] == ".":
                return "mdy" if second > 12 else "dmy"
            if first != second:
                unsure = unsure or (day, line)
        if unsure:
            raise InputError(
                f'{self._where}, line {unsure[1]}: the date "{unsure[0]}" could have its day or '
                "its month first. Say which with --units date=dmy or --units date=mdy."
            )
        return None

    def _day_s(self, text: str, line: int) -> float:
        if not text:
            return np.nan
        day = None
        if match := _NUMERIC_DATE.fullmatch(text):
            order = "ymd" if len(match[1]) == 4 else self._order or "dmy"
            parts = dict(zip(order, map(int, match.group(1, 3, 4)), strict=True))
            with contextlib.suppress(ValueError):
                day = date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"])
        words = re.sub(
            r"^(mon|tue|wed|thu|fri|sat|sun)\w* ", "", re.sub(r"[-,/. ]+", " ", text), flags=re.I
        )
        for form in () if match else _NAMED_DATES:
            try:
                day = datetime.strptime(words.strip(), form).date()
                break
            except ValueError:
                continue
        if day is None:
            raise self._unreadable(text, line)
        return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()

    def _unreadable(self, text: str, line: int) -> InputError:
        return InputError(
            f"{self._where}, line {line}: expected a time such as 12.5, 14:03:07.250 or "
            f'2024-05-31 14:03:07.250; received "{text[:40]}". Correct the line, or name another '
            "column with --map time=COLUMN."
        )


def _zone_s(text: str) -> float:
    match = re.fullmatch(r"([-+])(\d{1,2}?):?(\d\d)?", text)
    if not match:
        return 0.0
    return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def parse_date(text: str, where: str, order: str | None = None, line: int = 1) -> float:
    """One date and time as Unix seconds; NaN if it is none."""
    return float(DateParser(where, order)(pa.array([text]), np.array([line]))[0])
