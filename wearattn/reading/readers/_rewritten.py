"""Text that is no table yet. Its reader writes it out as one, which is then read like any other."""

import dataclasses
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from wearattn.reading.encoding import UNREADABLE, encoding_advice
from wearattn.reading.faults import Fault
from wearattn.reading.files import File
from wearattn.reading.raw import Context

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
def rewritten(file: File, lines: Iterable[str]) -> Iterator[File]:
    """A temporary file of these lines, under the name of the one that they came from."""
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        path = Path(folder) / "table.csv"
        with path.open("w", encoding="utf-8", newline="\n") as table:
            table.writelines(f"{line}\n" for line in lines)
        yield dataclasses.replace(file, path=path, encoding="utf-8")


class Tally:
    """Counts the lines that gave samples, and those that were meant to."""

    def __init__(self, file: File, expected: str) -> None:
        self._file, self._expected = file, expected
        self.good = self._damaged = self._first = 0
        self._example = ""

    def damaged(self, number: int, line: str) -> None:
        if not self._damaged:
            self._first, self._example = number, line[:60]
        self._damaged += 1

    def report(self, context: Context) -> None:
        """A few damaged lines are usual on a wire. Many mean that the layout is another."""
        where = f"{self._file}, line {self._first}"
        if self._damaged > max(_FEW_LINES, self.good / 4) or self._damaged > self.good:
            advice = "Save each layout as a file of its own."
            if UNREADABLE in self._example:
                advice = encoding_advice()
            raise Fault(
                where,
                f"expected {self._expected}; received {self._example!r}, and {self._damaged:,} "
                f"lines in all do not fit. {advice}",
            )
        message = "dropped {n} line(s) that are cut short or damaged."
        context.report.count(where, "damaged-lines", self._damaged, message)
