"""Samples from a board's lines, among banners, boot text and damage.

The numbers are bare or have names. With names, one sample may take several lines.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearattn.data.channels import kind_of
from wearattn.reading.readers._rewritten import NUMBER, Tally
from wearattn.reading.readers.logs.fields import Field, fields_of, split_values
from wearattn.reading.tables.cells import parse_number
from wearattn.reading.tables.headers import parse_header, snake_case

Key = tuple[str, ...]
_LABEL = re.compile(r"(?i)\b(?:label|activity|class|gesture)\"?\s*[:=]\s*\"?([^\W\d][\w-]*)\"?")
_DEVICE = re.compile(r"(?i)imu|mpu|node|id|board")
_LABEL_FIELD = Field("label")
_VALUE = re.compile(rf"{NUMBER}|-?(nan|NaN|inf|ovf)")
_TAG = re.compile(r"^[^\W\d][\w .$/-]*[:=]\s*(?=[-+(\[\d])")
_DECIMAL_COMMAS = re.compile(r"-?\d+(,\d+)?(\s?[;\t]\s?-?\d+(,\d+)?){2,}")
_LEAST_LINES = 3


class Line(NamedTuple):
    """`time_s` is the terminal's stamp, or NaN, and `text` is what follows it."""

    number: int
    time_s: float
    text: str


class Row(NamedTuple):
    """One sample. A row without cells is a blank line, which parts bursts."""

    time_s: float
    cells: list[str]


def _is_clock(cells: Sequence[str], role: str = "") -> bool:
    """Tells whether the numbers keep rising. Without a clock's name, they must do so evenly."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(np.array([parse_number(cell, ".") for cell in cells], float))
        if len(steps) < 2:
            return False
        if role == "time":
            return bool((steps >= 0).mean() > 0.9 and (steps > 0).any())
        if (steps > 0).mean() < 0.95:
            return False
        usual = np.median(steps[steps > 0])
        # A step of one is a counter's.
        return bool(usual != 1 and (np.abs(steps - usual) < 0.75 * usual).mean() > 0.7)


def _plain_cells(text: str) -> list[str]:
    text = _TAG.sub("", text).strip(" ,;|\t")
    if text[:1] + text[-1:] in ("()", "[]", "<>"):
        text = text[1:-1]
    if _DECIMAL_COMMAS.fullmatch(text):
        text = text.replace(",", ".")
    cells = re.split(r" *[,;|]\s*| *\t[\s,;|]*", text)
    return [cell.strip('" ') for cell in (cells if len(cells) > 1 else text.split())]


def _shape(cells: Sequence[str]) -> tuple[bool, ...]:
    return tuple(bool(_VALUE.fullmatch(cell)) for cell in cells)


class PlainLines:
    """Learns from the first lines which cells of a sample's line are numbers.

    Attributes:
        has_samples: Whether there are such lines.
        header: The line of names above them; empty if there is none.
    """

    def __init__(self, first: Sequence[Line]) -> None:
        rows = [_plain_cells(line.text) for line in first]
        shapes = Counter(s for s in map(_shape, rows) if sum(s) >= 3 and 2 * sum(s) >= len(s))
        self._shape, count = shapes.most_common(1)[0] if shapes else ((), 0)
        self.has_samples = count >= max(_LEAST_LINES, shapes.total() / 2)
        samples = [cells for cells in rows if cells and _shape(cells) == self._shape]
        self._decimals = all("." in cells[0] for cells in samples[1:])
        self._tag = Counter(
            _tag(line.text) for line, cells in zip(first, rows, strict=True) if any(_shape(cells))
        ).most_common(1)
        self.header = self._find_header(rows) if self.has_samples else []
        self.left_out: list[str] = []
        names = self.header or [""] * len(self._shape)
        self.has_clock = self.has_samples and any(
            _is_clock([cells[column] for cells in samples], role)
            for column, role in enumerate(parse_header(name).role for name in names)
            if role == "time" or not self.header
        )

    def _find_header(self, rows: list[list[str]]) -> list[str]:
        """Finds the names. A board that restarts prints them again, so they may follow samples."""
        for cells in rows:
            fits = len(cells) == len(self._shape) and not any(_shape(cells))
            if fits and sum(parse_header(cell).role == "axis" for cell in cells) >= 2:
                return cells
        return []

    def rows(self, lines: Iterable[Line], tally: Tally) -> Iterator[Row]:
        for line in lines:
            cells = _plain_cells(line.text)
            shape = _shape(cells)
            # A log begins in the middle of a line as often as not.
            cut = not tally.good and self._decimals and bool(cells) and "." not in cells[0]
            if shape == self._shape and _tag(line.text) == self._tag[0][0] and not cut:
                tally.good += 1
                yield Row(line.time_s, cells)
            elif not cells:
                yield Row(line.time_s, [])
            elif any(shape) and 2 * sum(shape) >= len(shape):
                tally.damaged(line.number, line.text)


def _tag(text: str) -> str:
    match = _TAG.match(text)
    return match[0].strip() if match else ""


@dataclass(frozen=True)
class _Parsed:
    line: Line
    fields: tuple[Field, ...]
    values: list[str]

    @property
    def keys(self) -> tuple[Key, ...]:
        return tuple(field.key for field in self.fields)


def _parse(lines: Iterable[Line]) -> Iterator[_Parsed]:
    heading = None
    for line in lines:
        label = _LABEL.search(line.text)
        around, values = split_values(_LABEL.sub("", line.text) if label else line.text)
        fields, heading = fields_of(around, heading)
        if label and fields:
            fields, values = (*fields, _LABEL_FIELD), [*values, label[1]]
        yield _Parsed(line, fields, values)


class NamedLines:
    """Learns from the first lines which of them keep coming back.

    Attributes:
        header: Empty if those hold no sensor's values.
        left_out: The names of their other numbers.
    """

    def __init__(self, first: Sequence[Line], wanted: Iterable[str]) -> None:
        parsed = list(_parse(first))
        counts = Counter(item.keys for item in parsed if item.fields)
        least = max(_LEAST_LINES, max(counts.values(), default=0) / 10)
        self._known = {keys for keys, count in counts.items() if count >= least}
        for keys in list(self._known):  # A line may be cut in the same place again and again.
            if any(set(keys) < set(k) and counts[k] > 3 * counts[keys] for k in self._known):
                self._known.remove(keys)
        usual = [item for item in parsed if item.keys in self._known]
        fields = {field.key: field for item in usual for field in item.fields}
        self._first = self._first_of_sample(parsed)
        names = _motion_names(list(fields.values()))
        if names:
            names = _other_names(fields, usual, {snake_case(name) for name in wanted}) | names
        self._columns = list(names)
        self.header = list(names.values())
        self.has_clock = any(parse_header(name).role == "time" for name in self.header)
        others = (field for key, field in fields.items() if key not in names)
        self.left_out = list(dict.fromkeys(f.place or f.name for f in others))

    def _first_of_sample(self, parsed: list[_Parsed]) -> tuple[Key, ...]:
        """Gives the line that follows a blank line or a rule, or else the one that came first."""
        seen = Counter(item.keys for item in parsed if item.keys in self._known)
        after_break = Counter(
            item.keys
            for before, item in itertools.pairwise(parsed)
            if not any(map(str.isalnum, before.line.text))
        )
        return max(seen, key=lambda keys: 2 * after_break[keys] > seen[keys], default=())

    def rows(self, lines: Iterable[Line], tally: Tally) -> Iterator[Row]:
        sample: dict[Key, str] = {}
        time_s = math.nan
        for item in _parse(lines):
            keys = item.keys
            if keys not in self._known:
                # Before the first sample, a line of several numbers is as likely a banner.
                has_axes = sum(bool(field.axis) for field in item.fields)
                if has_axes >= 3 or (tally.good and (len(item.values) > 2 or has_axes)):
                    tally.damaged(item.line.number, item.line.text)
                continue
            tally.good += 1
            if keys == self._first or not sample.keys().isdisjoint(keys):
                yield from self._row(time_s, sample)
                sample = {}
            if not sample:
                time_s = item.line.time_s
            sample.update(zip(keys, item.values, strict=True))
        yield from self._row(time_s, sample)

    def _row(self, time_s: float, sample: dict[Key, str]) -> Iterator[Row]:
        if any(len(key) > 1 and key in sample for key in self._columns):
            yield Row(time_s, [sample.get(key, "") for key in self._columns])


def _motion_names(fields: list[Field]) -> dict[Key, str]:
    """Headers for the sensors' axes. None has the plain table's form, which would mean SI units."""
    axes = [field for field in fields if field.kind]
    if not axes:
        bare = [field for field in fields if field.axis]
        is_one_sensor = len(bare) == 3 and not any(field.unit for field in bare)
        return {field.key: field.axis for field in bare} if is_one_sensor else {}
    twice = max(Counter((field.kind, field.axis) for field in axes).values()) > 1
    has_acc = any(kind_of(field.kind) in ("acc", "linacc") for field in axes)
    names = {}
    for field in axes:
        name = f"{field.place if twice else ''} {field.kind} {field.axis}".strip()
        if not has_acc and snake_case(field.name).replace("_", "") in ("g", f"g{field.axis}"):
            name = f"g{field.axis}"  # It may as well be acceleration in g.
        names[field.key] = f"{name} ({field.unit})" if field.unit else name
    return names if len(names) > 1 else {}


def _other_names(
    fields: dict[Key, Field], usual: list[_Parsed], wanted: set[str]
) -> dict[Key, str]:
    """Headers for the clock, the label, the device, and what `--map` asks for."""
    values: dict[Key, list[str]] = {key: [] for key in fields}
    for item in usual:
        for key, value in zip(item.keys, item.values, strict=True):
            values[key].append(value)
    leading = {item.keys[0] for item in usual if len(item.keys) > 1}
    names, clocks = {}, []
    for key, field in fields.items():
        if field.axis:
            continue
        header = parse_header(field.name)
        unit = field.unit or header.unit
        if snake_case(field.name) in wanted or header.role in ("label", "subject"):
            names[key] = field.name
        elif header.role == "stream" or _DEVICE.fullmatch(field.name):
            if 1 < len(set(values[key])) <= len(values[key]) / 5:
                names[key] = "device"
        elif (header.role == "time" or key in leading) and _is_clock(values[key], header.role):
            clocks.append((header.role != "time", key, f"time ({unit})" if unit else "time"))
    if clocks:
        _, key, name = min(clocks, key=lambda clock: clock[0])
        names[key] = name
    return names
