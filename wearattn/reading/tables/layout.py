"""Finding the separator, the header and the first row: of data, labels and side files alike."""

import csv
import functools
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from wearattn.data import limits
from wearattn.reading.faults import Fault, NotRecording
from wearattn.reading.files import File
from wearattn.reading.tables.cells import decimal_mark, is_number
from wearattn.reading.tables.headers import looks_like_header, sensor_in, snake_case
from wearattn.reading.tables.wrapping import find_wrappings, unwrap
from wearattn.reading.units import factor_of

# Where two split a file equally well, the earlier wins: a comma may be a decimal mark.
SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENT = ("#", "//", "%")
_SNIFFED_ROWS = 40
_TITLE_LINES = 50
# What a device says when it starts: a sentence, settings, or noise.
_BANNER = re.compile(r"[!:]\s*$|\.\.\.|[:=].*[:=]|[\0-\x08\x0e-\x1f]")
_SENTENCE = re.compile(r"(?i)\.$|success|ready|found|start|initiali|connect|test|calibrat")
csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))


@dataclass(frozen=True)
class Layout:
    """`names` is empty without a header. `skip` lines come before the `rows` shown here.

    Attributes:
        wrappings: To be taken off each line before it is split.
        begins_cut: The last of the skipped lines is the end of a row.
    """

    separator: str
    decimal: str
    names: list[str]
    units: list[str]
    skip: int
    rows: list[list[str]]
    wrappings: tuple[str, ...] = ()
    begins_cut: bool = False

    @functools.cached_property
    def width(self) -> int:
        return Counter(map(len, self.rows)).most_common(1)[0][0]


@dataclass(frozen=True)
class HeaderLine:
    """`number` counts from 0."""

    number: int
    separator: str
    cells: list[str]


HeaderTest = Callable[[list[str]], bool]
Row = tuple[int, list[str]]


def split_rows(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """Yields each row's first line, from 0, and its cells."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(
        (line.replace("\r", "") + "\n" for line in lines),
        delimiter=separator,
        skipinitialspace=True,
    )
    start = 0
    try:
        for cells in reader:
            yield start, [cell.strip() for cell in cells]
            start = reader.line_num
    except csv.Error:
        # A quote that never closes: the caller sees a row of the wrong shape, and names its line.
        yield start, ["0", *[""] * limits.COLUMNS, lines[start]]


def split_line(line: str, separator: str) -> list[str]:
    if line and separator != " " and '"' not in line:
        return list(map(str.strip, line.replace("\r", "").split(separator)))
    return next(split_rows([line], separator))[1]


def is_comment(cells: Sequence[str]) -> bool:
    return bool(cells) and cells[0].startswith(_COMMENT) and not _is_data(cells[1:])


def could_be_names(cells: Sequence[str]) -> bool:
    # A unit may have a colon in it, as hh:mm:ss has.
    return not _BANNER.search(re.sub(r"[(\[].*?[)\]]", "", " ".join(cells)[:1000]))


def _is_data(cells: Sequence[str]) -> bool:
    return any(map(is_number, cells[:64]))


def split_table(lines: Sequence[str], is_header: HeaderTest) -> tuple[list[str], list[Row]]:
    """Splits a small table into its header, if `is_header` takes one, and rows by line from 1."""
    top = lines[:_TITLE_LINES]
    header = _find_header(top, range(len(top)), is_header, SEPARATORS)
    skip = header.number + 1 if header else 0
    separator = header.separator if header else _choose_separator(lines, _is_time)
    if not header and separator == " " and any("\t" in line for line in lines):
        separator = "\t"  # Labels have spaces in them.
    rows = split_rows(lines[skip:], separator)
    return header.cells if header else [], [(skip + n + 1, row) for n, row in rows if any(row)]


@functools.lru_cache(maxsize=16)
def sniff(file: File) -> Layout:
    """Finds the layout and keeps it, since every reader in turn asks for a file's header."""
    return sniff_lines(file.head(), file, looks_like_header)


def header_of(file: File) -> list[str]:
    """Gives the column names in lower case; none if the file is not a table."""
    if file.json_start:
        return []
    try:
        return [name.lower() for name in sniff(file).names if name]
    except NotRecording:
        return []


def sniff_lines(lines: Sequence[str], where: object, is_header: HeaderTest) -> Layout:
    """Works from the rows upward, since anything may stand above them."""
    if not any(line.strip() for line in lines):
        raise NotRecording(where, "expected rows of samples; the file is empty.")
    wrappings = find_wrappings(_last(lines))
    lines = [unwrap(line, wrappings) for line in lines]
    separator = _choose_separator(lines, is_number)
    rows = [split_line(line, separator) for line in lines]
    if max(map(len, rows)) > limits.COLUMNS:
        raise Fault(
            where,
            f"expected at most {limits.COLUMNS} columns; received {max(map(len, rows))}. Save one "
            "sample a row, with a column for each channel.",
        )
    data = [
        n for n, cells in enumerate(rows) if _is_data(cells) and not lines[n].startswith(_COMMENT)
    ]
    if not data:
        raise NotRecording(where, "expected rows of numbers; found none in its first lines.")
    data = _first_part(rows, data, is_header)
    width = Counter(_filled(rows[n]) for n in data[-_SNIFFED_ROWS:]).most_common(1)[0][0]
    numbers = sorted(_numbers(rows[n]) for n in data[-_SNIFFED_ROWS:])
    enough = max(numbers[len(numbers) // 2] / 2, min(numbers[0], 2))
    first = next(n for n in data if len(rows[n]) >= width and _numbers(rows[n]) >= enough)

    names, units, skip = _names_above(lines[:first], separator, width, is_header)
    begins_cut = False
    if not names:
        below = [rows[n] for n in data if n >= first]
        in_number = _is_cut(below)
        begins_cut = in_number or (data[0], first) == (0, 1)
        skip = first + 1 if in_number or _numbers_columns(below) else first
    sample = [rows[n] for n in data if n >= skip]
    decimal = decimal_mark(cell for row in sample[:_SNIFFED_ROWS] for cell in row[:64])
    return Layout(separator, decimal, names, units, skip, sample, wrappings, begins_cut)


def _last(lines: Sequence[str]) -> list[str]:
    return [line for line in lines if line.strip()][-_SNIFFED_ROWS:]


def _choose_separator(lines: Sequence[str], is_value: Callable[[str], bool]) -> str:
    last = _last(lines)

    def merit(separator: str) -> tuple[float, float]:
        if not any(separator in line or (separator == " " and "\t" in line) for line in last):
            return 0, 0
        rows = [split_line(line, separator)[:64] for line in last]
        counts = [sum(map(is_value, row)) if len(row) > 1 else 0 for row in rows]
        split = list(itertools.compress(rows, counts))
        # Cells that still hold a stronger separator were cut in the wrong places.
        stronger = SEPARATORS[: min(SEPARATORS.index(separator), SEPARATORS.index(","))]
        clean = [text for text in map("".join, split) if not any(s in text for s in stronger)]
        return round(len(clean) / len(rows) * 2), sum(counts) / max(sum(map(len, split)), 1)

    best = max(SEPARATORS, key=merit)
    tabs = Counter(line.count("\t") for line in last if "\t" in line)
    if best != " " or max(tabs.values(), default=0) < 0.6 * len(last):
        return best
    # Spaces would swallow the empty cells between a steady number of tabs, and cut up words.
    cells = [cell for line in last for cell in split_line(line, "\t")[:64]]
    pairs = sum(" " in cell and all(map(is_number, cell.split()[:64])) for cell in cells)
    return "\t" if 2 * pairs < len(last) and merit("\t")[0] else " "


def _is_time(cell: str) -> bool:
    return is_number(cell) or bool(re.search(r"^\d[-\d/. T]*:[\d:.,]+$", cell))


def _first_part(rows: list[list[str]], data: list[int], is_header: HeaderTest) -> list[int]:
    """Keeps the lines up to a second table of another width, if the first is a recording."""
    for index in range(30, len(data)):
        before, after = data[index - 1], data[index]
        between = any(_filled(cells) >= 3 for cells in rows[before + 1 : after])
        if between and len(rows[before]) != len(rows[after]):
            same = all(len(rows[n]) == len(rows[before]) for n in data[index - 30 : index])
            if same and any(map(is_header, rows[: data[index - 30]])):
                return data[:index]
    return data


def _find_header(
    lines: Sequence[str],
    numbers: Iterable[int],
    is_header: HeaderTest,
    separators: Sequence[str],
    width: int = 0,
) -> HeaderLine | None:
    """Gives the first of those lines that is a header.

    Above rows of a known `width`, the first separator is theirs. A header may have another, if
    that gives it their width.
    """
    for number in numbers:
        ways = [HeaderLine(number, s, _header_cells(lines[number], s, width)) for s in separators]
        if width:
            fitting = [way for way in ways if _filled(way.cells) == width]
            # Spaces cut names in two, so they may give that width by chance.
            fitting.sort(key=lambda way: way.separator == " ")
            ways = [*fitting, ways[0]]
        if header := next((way for way in ways if is_header(way.cells)), None):
            return header
    return None


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    cells = split_line(line.lstrip("#%/" if separator == "\t" else "#%/ "), separator)
    cells = [unicodedata.normalize("NFKC", cell) for cell in cells]
    if separator != " ":
        return cells
    # `time (s)` is one name, though a space separates the columns. So may `Accel X` be.
    cells = _attach(cells, r"[(\[].*")
    fewer = _attach(cells, r"[xyzXYZ]([ (\[].*)?")
    return fewer if len(fewer) == width else cells


def _attach(cells: list[str], tail: str) -> list[str]:
    joined: list[str] = []
    for cell in cells:
        if joined and re.fullmatch(tail, cell):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    return joined


def _names_above(
    lines: Sequence[str], separator: str, width: int, is_header: HeaderTest
) -> tuple[list[str], list[str], int]:
    """Gives the names, the row of units under them, and how many lines that takes."""
    above = {n: _header_cells(lines[n], separator, width) for n in reversed(range(len(lines)))}
    texts = [n for n, cells in above.items() if any(cells) and _numbers(cells) <= len(cells) // 4]
    named = [n for n in texts if not _are_units(above[n])]
    separators = [separator, *(other for other in SEPARATORS if other != separator)]

    def is_known(cells: list[str]) -> bool:
        return _filled(cells) >= min(2, width) and is_header(cells)

    def is_wide(cells: list[str]) -> bool:
        if not could_be_names(cells) or _filled(cells) < min(2, width):
            return False
        if separator == " ":
            return len(cells) == width and not _SENTENCE.search(" ".join(cells))
        sensors = sum(bool(sensor_in(snake_case(cell[:200]))) for cell in cells[:64])
        return len(cells) >= width - 1 or len(cells) + 2 * sensors == width

    header = _find_header(lines, named, is_known, separators, width)
    header = header or _find_header(lines, named, is_wide, [separator], width)
    if not header:
        return [], [], len(lines)
    names = _with_groups(header.cells, above.get(header.number - 1, []))
    for n in reversed(texts):
        cells = _header_cells(lines[n], header.separator, width)
        if n > header.number and _filled(cells) >= min(2, width):
            if not _is_data(cells) and not lines[n].startswith(_COMMENT):
                return names, split_line(lines[n].lstrip("/"), header.separator), n + 1
            break
    return names, [], header.number + 1


def _with_groups(names: list[str], groups: list[str]) -> list[str]:
    """Adds the line above, which may say whose x, y, z are where those come twice."""
    axes = [name.lower()[:2].strip() for name in names]
    if axes.count("x") < 2 or sum(map(bool, groups)) < 2 or len(groups) > len(names) + 1:
        return names
    groups, joined = [*groups, *[""] * len(names)], list(names)
    for first in (index for index, axis in enumerate(axes) if axis == "x"):
        group = next(filter(None, groups[first : first + 3]), "")
        sensor, bracket, unit = group.partition("(")
        for index in range(first, min(first + 3, len(names))):
            joined[index] = f"{sensor.strip()} {names[index]} {bracket}{unit}".strip()
    return [name or group for name, group in zip(joined, groups, strict=False)]


def _is_cut(rows: list[list[str]]) -> bool:
    """Tells whether a capture begins inside its first number, where all others have one form."""
    forms = {re.sub(r"\d", "0", re.sub(r"^-?\d+\.", ".", row[0])) for row in rows[1:]}
    if len(rows) < 20 or len(forms) > 1 or not re.fullmatch(r"\.0+", form := forms.pop()):
        return False
    return bool(re.fullmatch(rf"\.?\d{{0,{len(form) - 1}}}", rows[0][0])) and rows[0][0] != "0"


def _numbers_columns(rows: list[list[str]]) -> bool:
    """Knows the header 0, 1, 2 that pandas gives to columns with no names."""
    cells = [cell for cell in rows[0] if cell]
    return len(rows) > 1 and len(cells) > 2 and cells == [str(n) for n in range(len(cells))]


def _are_units(cells: Sequence[str]) -> bool:
    kinds = ("time", "acc", "gyro", "mag")
    units = sum(any(factor_of(kind, cell.strip("[]")) for kind in kinds) for cell in cells[:64])
    return units >= max(2, len(cells[:64]) // 4)


def _filled(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells[:64]))
