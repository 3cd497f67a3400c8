"""Delimited text, block by block: by Arrow where a block is clean, else row by row."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from wearattn._errors import InputError
from wearattn.data import limits
from wearattn.reading.encoding import UNREADABLE, check_readable, encoding_advice
from wearattn.reading.files import File, count_lines
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import EMPTY, as_array, is_number, parse_number, parse_numbers
from wearattn.reading.tables.headers import looks_like_header, snake_case
from wearattn.reading.tables.layout import (
    Layout,
    could_be_names,
    is_comment,
    sniff,
    split_line,
    split_rows,
)
from wearattn.reading.tables.names import column_names
from wearattn.reading.tables.table import Chunk, SampleTable
from wearattn.reading.tables.wrapping import unwrap

_MOST_FOOTER_LINES = 5


class DelimitedTable(SampleTable):
    def __init__(self, file: File, report: Report, layout: Layout | None = None) -> None:
        layout = layout or sniff(file)
        self._file, self._layout, self._report = file, layout, report.about(file)
        self.where = str(file)
        self.names, self._header_warning = column_names(layout)
        self.units = [*layout.units, *[""] * len(self.names)][: len(self.names)]
        if len(self.names) > len(layout.names) and not self.names[0]:
            self.units = ["", *self.units[:-1]]
        # By line, faults that are errors if a good row follows, and else a cut end or a footer.
        self._pending: dict[int, InputError] = {}
        self._has_rows = self._has_ended = False
        # The line of a header that may begin another table.
        self._other_header = 0
        self._first_numbers: dict[int, list[float]] = {}

    def first_cells(self, column: int) -> list[str]:
        return self._first_columns[column] if column < len(self._first_columns) else []

    @functools.cached_property
    def _first_columns(self) -> list[list[str]]:
        return [list(filter(None, cells)) for cells in itertools.zip_longest(*self._layout.rows)]

    def first_numbers(self, column: int) -> list[float]:
        if column not in self._first_numbers:
            values = parse_numbers(self.first_cells(column), self._layout.decimal)
            self._first_numbers[column] = [value for value in values if value is not None]
        return self._first_numbers[column]

    def is_numeric(self, column: int) -> bool:
        return 2 * len(self.first_numbers(column)) >= len(self.first_cells(column))

    def chunks(self, numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Chunk]:
        self._check_header()
        line, carried, previous = self._layout.skip + 1, b"", b""
        for block in self._blocks():
            block, carried = _split_open_quote(carried + block)
            if self._is_cut(block, previous, texts):
                self._pending[line] = self._report.at(line).fault("it is cut short.")
            elif block:
                yield self._parse(block, line, numbers, texts)
            if self._has_ended:
                break
            line, previous = line + count_lines(block), block[-4096:] or previous
        if carried and not self._has_ended:
            yield self._parse(carried, line, numbers, texts)
        if self._pending:
            message = "dropped {n} cut or unreadable line(s) at the end."
            self._report.at(min(self._pending)).count("cut-lines", len(self._pending), message)

    def _check_header(self) -> None:
        layout = self._layout
        most = max(len(self.names), len(layout.names))
        if layout.names and all(any(row[most:]) for row in layout.rows):
            raise self._report.at(layout.skip + 1).fault(
                f"expected {len(self.names)} cells, as the header has; received {layout.width}, "
                "here and in the next rows. Give each column a name in the header. Decimal commas "
                "need another separator, such as ;.",
            )
        if self._header_warning:
            self._report.warn("short-header", self._header_warning)
        if any(UNREADABLE in name for name in [*self.names, *self.units]):
            self._report.warn(
                "unreadable-header",
                f"some of the header cannot be read. {encoding_advice()}",
            )
        if layout.begins_cut:
            self._count_cut_start(layout.skip)

    def _count_cut_start(self, line: int) -> None:
        message = "dropped {n} cut line(s) at the start."
        self._report.at(line).count("cut-lines", 1, message)

    def _blocks(self) -> Iterator[bytes]:
        """Yields the lines below the header, without their wrappings."""
        skip, wrappings = self._layout.skip, self._layout.wrappings
        for block in self._file.line_blocks():
            if skip:
                *skipped, block = block.split(b"\n", skip)
                skip -= len(skipped)
            yield unwrap(block.decode(), wrappings).encode() if wrappings else block

    def _is_cut(self, block: bytes, previous: bytes, texts: Sequence[int]) -> bool:
        """Knows an unfinished last line that is short, or ends in `wal` after `walk`."""
        if not block or block.endswith(b"\n") or not previous:
            return False
        ends = (text.decode(errors="replace").rstrip("\r\n") for text in (block, previous))
        last, before = (split_line(end.rpartition("\n")[2], self._layout.separator) for end in ends)
        if len(last) != len(before):
            return 0 < len(last) < min(len(before), len(self.names))
        is_text = len(last) - 1 in texts
        return is_text and before[-1].startswith(last[-1]) and before[-1] != last[-1] != ""

    def _parse(
        self, block: bytes, line: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> Chunk:
        needs_care = self._pending or self._other_header
        chunk = None if needs_care else self._parse_clean(block, line, numbers, texts)
        chunk = chunk or self._parse_rows(block, line, numbers, texts)
        self._has_rows |= bool(len(chunk.lines))
        if not block.isascii():
            for cells in chunk.texts.values():
                self._check_encoding(cells, chunk.lines)
        return chunk

    def _check_encoding(self, cells: pa.Array, lines: np.ndarray) -> None:
        texts = cells.unique().to_pylist()
        self._file.check_names(texts, self._report)
        for text in texts:
            if UNREADABLE in text:
                check_readable(text, self.where, lines[cells.index(text).as_py()])

    def _parse_clean(
        self, block: bytes, line: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> Chunk | None:
        layout = self._layout
        spare = range(len(self.names), layout.width)
        types = {str(c): pa.float64() for c in numbers}
        types |= {str(c): pa.string() for c in (*texts, *spare)}
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(block),
                arrow_csv.ReadOptions(column_names=[str(c) for c in range(layout.width)]),
                arrow_csv.ParseOptions(delimiter=layout.separator),
                arrow_csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=EMPTY,
                    decimal_point=layout.decimal,
                ),
            )
        except pa.ArrowException:
            return None
        lines = line + np.arange(count_lines(block) + (not block.endswith(b"\n")))
        if len(lines) != len(table):
            lines = lines[[bool(text.strip(b"\r")) for text in block.split(b"\n")][: len(lines)]]
        # Arrow takes a quote after a space as part of the cell.
        padded = b'"' in block and f'{layout.separator} "'.encode() in block
        if len(lines) != len(table) or padded:
            return None
        for column in spare:
            row = pc.index(pc.not_equal(pc.utf8_trim_whitespace(table[str(column)]), ""), True)
            if row.as_py() >= 0 and column >= len(layout.names):
                return None
            if row.as_py() >= 0:
                self._warn_of_stray_cells()
        return Chunk(
            {c: as_array(table[str(c)].combine_chunks()) for c in numbers},
            {c: table[str(c)].combine_chunks() for c in texts},
            lines,
        )

    def _parse_rows(
        self, block: bytes, line: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> Chunk:
        values, words, lines = [], [], []
        text = block.decode().replace("\x1a", "").split("\n")
        for offset, cells in split_rows(text, self._layout.separator):
            if not any(cells) or is_comment(cells):
                continue
            row = self._numbers_of(cells, numbers)
            if isinstance(row, str):
                self._note_fault(cells, line + offset, row, numbers)
                if self._has_ended:
                    break
                continue
            if self._other_header:
                self._end_at_other_header()
                break
            if self._pending:
                raise self._pending[min(self._pending)]
            self._has_rows = True
            values.append(row)
            words.append([cells[c] if c < len(cells) else "" for c in texts])
            lines.append(line + offset)
        matrix = np.array(values, float).reshape(len(lines), len(numbers))
        text_of = {c: pa.array([row[n] for row in words], pa.string()) for n, c in enumerate(texts)}
        return Chunk(dict(zip(numbers, matrix.T, strict=True)), text_of, np.array(lines, np.int64))

    def _numbers_of(self, cells: list[str], numbers: Sequence[int]) -> list[float] | str:
        """Gives the row's numbers, or what is wrong with it."""
        expected, decimal = len(self.names), self._layout.decimal
        stray = any(cells[expected:])
        if len(cells) <= max(numbers, default=0) or (
            stray and len(cells) > max(len(self._layout.names), expected)
        ):
            return f"expected {expected} cells; received {len(cells)}"
        if stray:
            self._warn_of_stray_cells()
        if decimal == ".":
            try:
                return [float(cells[column].replace("_", "!")) for column in numbers]
            except ValueError:
                pass
        row = []
        for column in numbers:
            if (value := parse_number(cells[column], decimal)) is None:
                name = self.names[column] or column + 1
                return f'expected a number in column "{name}"; received "{cells[column][:40]}"'
            row.append(value)
        return row

    def _warn_of_stray_cells(self) -> None:
        self._report.warn("stray-cells", "ignored what stands in columns with no name.")

    def _note_fault(self, cells: list[str], line: int, fault: str, numbers: Sequence[int]) -> None:
        count = sum(map(is_number, cells))
        is_short = len(cells) < len(self.names)
        # Such as "Lap 2", where a row would begin with a number.
        is_remark = is_short and count == 1 and 0 in numbers and cells[0][:1].isalpha()
        if not count and self._is_other_header(cells, line):
            self._other_header = self._other_header or line
        elif not count or is_remark:
            message = "skipped {n} line(s) of text among the rows."
            self._report.at(line).count("text-lines", 1, message)
        elif self._other_header:
            self._end_at_other_header()
        elif is_short and not self._has_rows and line <= self._layout.skip + 2:
            self._count_cut_start(line)
        else:
            is_garbled = UNREADABLE in "".join(cells)
            advice = encoding_advice() if is_garbled else "Correct or remove the line."
            self._pending[line] = self._report.at(line).fault(f"{fault}. {advice}")
            if len(self._pending) > _MOST_FOOTER_LINES:
                raise self._pending[min(self._pending)]

    def _is_other_header(self, cells: list[str], line: int) -> bool:
        """Tells whether words name other columns. The table's own titles may come again."""
        words, names = _words(cells), _words(self._layout.names)
        if sorted(words) == sorted(names) and words != names:
            raise self._report.at(line).fault(
                "expected the columns to keep their order; here a header gives another. Save each "
                "part as a file of its own.",
            )
        if words == names:
            self._other_header = 0
        if not self._has_rows or len(set(words)) < 3 or words in self._titles:
            return False
        if looks_like_header(cells):
            return bool(names)
        is_row = self._layout.separator != " " and len(words) == len(names or self.names)
        return (is_row or bool(names and words[0] == names[0])) and could_be_names(cells)

    @functools.cached_property
    def _titles(self) -> list[list[str]]:
        layout = self._layout
        lines = (unwrap(line, layout.wrappings) for line in self._file.head()[: layout.skip])
        return [_words(split_line(line, layout.separator)) for line in lines]

    def _end_at_other_header(self) -> None:
        self._has_ended = True
        self._report.at(self._other_header).warn(
            "second-header",
            "another header begins here, so the rest of the file was left out. To read that part, "
            "save it as a file of its own.",
        )


def _words(cells: Sequence[str]) -> list[str]:
    return [word for word in map(snake_case, cells) if word]


def _split_open_quote(block: bytes) -> tuple[bytes, bytes]:
    """Holds back the last lines if a quoted cell that begins in them has not ended."""
    if b'"' not in block or block.count(b'"') % 2 == 0:
        return block, b""
    end = len(block)
    while end > max(len(block) - limits.LINE_BYTES, 0):
        start = block.rfind(b"\n", 0, end - 1) + 1
        if block.count(b'"', start, end) % 2:
            return block[:start], block[start:]
        end = start
    return block, b""
