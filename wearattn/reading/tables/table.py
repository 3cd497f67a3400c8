"""What every kind of table offers, and what its first rows show."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from wearattn.reading.tables.cells import decimal_mark, parse_number, parse_numbers
from wearattn.reading.tables.dates import is_stamp
from wearattn.reading.tables.headers import parse_header

# Fewer rows than this show no pattern.
LEAST_ROWS = 8


@dataclass(frozen=True, eq=False)
class Chunk:
    """Some rows of the columns that were asked for, by column index.

    Attributes:
        numbers: float64, NaN where a cell is empty.
        lines: Each row's line in the file.
    """

    numbers: dict[int, np.ndarray]
    texts: dict[int, pa.Array]
    lines: np.ndarray


class SampleTable(ABC):
    """`names` are the headers; `units` come from a row under them, and may be empty."""

    where: str
    names: list[str]
    units: list[str]

    @abstractmethod
    def chunks(self, numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Chunk]:
        """Yields all rows of those columns. A table can do so only once."""

    @abstractmethod
    def first_cells(self, column: int) -> list[str]: ...

    @abstractmethod
    def is_numeric(self, column: int) -> bool:
        """Tells whether the column's first cells are numbers, or all empty."""

    @property
    def has_header(self) -> bool:
        """Whether anything names the samples, and not only a clock or the labels beside them."""
        roles = {parse_header(name).role for name in self.names if name}
        return bool(roles - {"time", "recording", "label", "subject"}) or all(self.names)

    def zone_of(self, column: int) -> str | None:
        """Gives the zone of a column of typed dates, which is empty for local ones; else `None`."""
        return None

    def is_steady(self, column: int) -> bool:
        """Tells whether the cells seldom change, as a wearer's name does."""
        cells = self.first_cells(column)
        return bool(cells) and 10 * len(set(cells)) <= len(cells)

    def first_values(self, column: int) -> np.ndarray:
        """Gives the column's first numbers; none if it holds text."""
        if not self.is_numeric(column):
            return np.zeros(0)
        cells = self.first_cells(column)
        decimal = decimal_mark(cells[:40])
        values = np.array(parse_numbers(cells, decimal), float)
        return np.where(np.abs(values) < 1e30, values, np.nan)

    def first_rows(self, columns: Iterable[int]) -> np.ndarray:
        """Gives the first rows in which all of these columns hold a number."""
        cells = [self.first_cells(column) for column in columns]
        mark = decimal_mark(cell for column in cells for cell in column[:20])
        rows = [[parse_number(cell, mark) for cell in row] for row in zip(*cells, strict=False)]
        values = np.array(rows, float).reshape(len(rows), len(cells))
        return values[(np.abs(values) < 1e30).all(axis=1)]

    def holds_times(self, column: int) -> bool:
        """Tells whether the cells are dates with a time, or times of day."""
        cells = self.first_cells(column)[:10]
        return bool(cells) and all(map(is_stamp, cells))

    def ticking(self, column: int) -> float:
        """Gives the share of rows at which the column moves on, if it runs as a clock does."""
        if self.holds_times(column):
            cells = self.first_cells(column)
            moves = [earlier != later for earlier, later in itertools.pairwise(cells)]
            return float(np.mean(moves)) if moves else 0.0
        steps = np.diff(self.first_values(column))
        if not len(steps) or (steps < 0).sum() > 0.1 * (steps > 0).sum():
            return 0.0
        return float((steps > 0).mean())

    def counts_rows(self, column: int) -> bool:
        steps = np.diff(self.first_values(column))
        return len(steps) > 1 and bool((steps == 1).mean() > 0.9)

    def is_total(self, column: int, axes: Sequence[int]) -> bool:
        """Tells whether the column is the length of the vector in `axes`."""
        total = self.first_values(column)
        parts = [self.first_values(axis) for axis in axes]
        if len(total) < LEAST_ROWS or any(len(part) != len(total) for part in parts):
            return False
        error = np.abs(np.linalg.norm(parts, axis=0) - total)
        return bool(
            total.std() > 0 and total.max() > 0.1 and (error < 0.011 + 0.002 * total).mean() > 0.9
        )
