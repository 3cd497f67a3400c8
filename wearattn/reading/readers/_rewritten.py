"""Text that is no table yet. Its reader writes it out as one, which is then read like any other."""

import csv
import dataclasses
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from wearattn.reading.encoding import UNREADABLE, encoding_advice
from wearattn.reading.files import File, temporary_folder
from wearattn.reading.readers.data_file import DataFile
from wearattn.reading.report import Report

NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
# No sample's line is this long, and patterns stay quick on lines that are not.
_LINE_CHARACTERS = 2000
_FEW_LINES = 20


def lines_of(file: File) -> Iterator[str]:
    for block in file.line_blocks(1 << 17):
        yield from map(tidy, block.decode().removesuffix("\n").split("\n"))


def tidy(line: str) -> str:
    if len(line) > _LINE_CHARACTERS:
        return "(a long line)"
    line = line.strip().replace("−", "-").replace("\xa0", " ")
    if line.startswith('"') and line.endswith('"'):  # A spreadsheet has quoted every cell.
        return line[1:-1].replace('","', ",").replace('""', '"')
    return line


@contextmanager
def rewritten(
    file: DataFile, lines: Iterable[str], tally: "Tally | None" = None
) -> Iterator[DataFile]:
    """Writes the lines to a temporary file, under the name of the one that they came from."""
    with temporary_folder() as folder:
        bare = dataclasses.replace(file.bare, path=folder / "table.csv", encoding="utf-8")
        with bare.path.open("w", encoding="utf-8", newline="\n") as table:
            table.writelines(f"{line}\n" for line in lines)
        if tally:
            tally.report(file.report)
        yield DataFile(bare, file.folder, file.context)


class Tally:
    """Counts the lines that gave samples, and those that were meant to."""

    def __init__(self, expected: str = "") -> None:
        self._expected = expected
        self.good = self.bad = self._first = 0
        self._example = ""

    def damaged(self, number: int, line: str) -> None:
        if not self.bad:
            self._first, self._example = number, line[:60]
        self.bad += 1

    def report(self, report: Report) -> None:
        """Counts a few damaged lines, as a wire causes, and refuses many, as another layout."""
        if self.bad > max(_FEW_LINES, self.good / 4) or self.bad > self.good:
            advice = "Save each layout as a file of its own."
            if UNREADABLE in self._example:
                advice = encoding_advice()
            raise report.at(self._first).fault(
                f"expected {self._expected}; received {self._example!r}, and {self.bad:,} "
                f"lines in all do not fit. {advice}",
            )
        message = "dropped {n} line(s) that are cut short or damaged."
        report.at(self._first).count("damaged-lines", self.bad, message)


def csv_line(cells: Iterable[str], separator: str = ",") -> str:
    line = io.StringIO()
    csv.writer(line, delimiter=separator, lineterminator="").writerow(cells)
    return line.getvalue()
