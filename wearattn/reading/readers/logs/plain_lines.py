"""Samples from lines of bare values, among banners, boot text and damaged lines."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from wearattn.reading.readers._rewritten import NUMBER, Tally
from wearattn.reading.readers.logs.rows import Line, Row, is_clock
from wearattn.reading.tables.headers import parse_header

_VALUE = re.compile(rf"{NUMBER}|-?(nan|NaN|inf|ovf)")
_TAG = re.compile(r"^[^\W\d][\w .$/-]*[:=]\s*(?=[-+(\[\d])")
_DECIMAL_COMMAS = re.compile(r"-?\d+(,\d+)?(\s?[;\t]\s?-?\d+(,\d+)?){2,}")
_LEAST_LINES = 3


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
            is_clock([cells[column] for cells in samples], role)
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
