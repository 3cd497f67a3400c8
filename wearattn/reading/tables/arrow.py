"""Typed tables: Parquet files, DataFrames and arrays."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wearattn.data.zones import stated_zone
from wearattn.reading.faults import Fault
from wearattn.reading.tables.cells import parse_number
from wearattn.reading.tables.table import Chunk, SampleTable

BATCH_ROWS = 1 << 17


class ArrowTable(SampleTable):
    def __init__(self, where: str, names: list[str], batches: Iterable[pa.RecordBatch]) -> None:
        self.where, self.names, self.units = where, names, [""] * len(names)
        rest = filter(len, batches)
        first = next(rest, None)
        if first is None:
            raise Fault(where, "expected rows of samples; the table is empty.")
        self._first, self._batches = first.slice(0, 100), itertools.chain([first], rest)
        for index, kind in enumerate(first.schema.types):
            if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
                self.units[index] = kind.unit

    @classmethod
    def of(cls, where: str, columns: Mapping[str, Any]) -> "ArrowTable":
        try:
            table = pa.table({k: pa.array(v, from_pandas=True) for k, v in columns.items()})
        except (pa.ArrowException, TypeError, UnicodeError) as error:
            raise Fault(where, f"expected columns of one length and type; {error}") from None
        return cls(where, list(columns), table.to_batches(BATCH_ROWS))

    def zone_of(self, column: int) -> str | None:
        kind = self._first.column(column).type
        return stated_zone(kind.tz or "") if pa.types.is_timestamp(kind) else None

    def first_cells(self, column: int) -> list[str]:
        return [str(cell) for cell in self._first.column(column).to_pylist() if cell is not None]

    def is_numeric(self, column: int) -> bool:
        if _has_numbers(self._first.column(column).type):
            return True
        return all(parse_number(cell, ".") is not None for cell in self.first_cells(column))

    def chunks(self, numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Chunk]:
        row = 1
        for batch in self._batches:
            yield Chunk(
                {c: self._numbers(batch.column(c), c, row) for c in numbers},
                {c: _texts(batch.column(c)) for c in texts},
                row + np.arange(len(batch)),
            )
            row += len(batch)

    def _numbers(self, cells: pa.Array, column: int, row: int) -> np.ndarray:
        if _has_numbers(cells.type):
            whole = cells.cast(pa.int64()) if pa.types.is_temporal(cells.type) else cells
            return whole.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        values = [
            parse_number("" if cell is None else str(cell), ".") for cell in cells.to_pylist()
        ]
        if None in values:
            at = values.index(None)
            raise Fault(
                f"{self.where}, row {row + at}",
                f'expected a number in column "{self.names[column]}"; received '
                f'"{str(cells[at])[:40]}". Correct or remove the row.',
            )
        return np.array(values, float)


def _has_numbers(kind: pa.DataType) -> bool:
    checks = ("integer", "floating", "decimal", "boolean", "timestamp", "duration")
    return any(getattr(pa.types, f"is_{check}")(kind) for check in checks)


def _texts(cells: pa.Array) -> pa.Array:
    if pa.types.is_floating(cells.type):
        cells = pc.if_else(pc.is_nan(cells), None, cells)
    if pa.types.is_nested(cells.type):
        return pa.array(map(str, cells.to_pylist()), pa.string())
    return cells.cast(pa.string())
