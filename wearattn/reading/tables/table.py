"""What every kind of table offers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyarrow as pa

from wearattn.reading.tables.cells import parse_name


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


class SampleTable(Protocol):
    """`names` are the headers; `units` come from a row under them, and may be empty."""

    where: str
    names: list[str]
    units: list[str]

    def is_numeric(self, column: int) -> bool:
        """Tells whether the column's first cells are numbers, or all empty."""

    def first_cells(self, column: int) -> list[str]: ...

    def chunks(self, numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Chunk]: ...


def categories(texts: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Gives each cell's index into a list of the different cells, which are trimmed."""
    encoded = texts.fill_null("").dictionary_encode()
    return encoded.indices.to_numpy(), [parse_name(text) for text in encoded.dictionary.to_pylist()]
