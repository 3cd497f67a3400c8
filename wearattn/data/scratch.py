"""Arrays that grow by rows and move to a temporary file when they outgrow memory."""

import bisect
import tempfile
import threading
import weakref
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import DTypeLike

_IN_MEMORY_BYTES = 32 << 20
_BLOCK_VALUES = 1 << 21


class Rows(Protocol):
    """What a NumPy array, an HDF5 data set and a `Spool` have in common."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __len__(self) -> int: ...

    def __getitem__(self, rows: slice, /) -> np.ndarray: ...


def blocks(rows: int, columns: int = 1, first: int = 0) -> Iterator[slice]:
    """Yields slices from `first` up to `rows`, in pieces of a few megabytes."""
    step = max(1024, _BLOCK_VALUES // max(columns, 4))
    for start in range(first, rows, step):
        yield slice(start, min(start + step, rows))


class Scratch:
    """One backing file for many spools, so that thousands of them share a handle and a budget.

    It is read, not memory-mapped: mapped pages would count as the process's memory.
    """

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._lock = threading.Lock()
        self._size = 0
        weakref.finalize(self, self._file.close)

    def write(self, array: np.ndarray) -> int:
        with self._lock:
            offset = self._size
            self._file.seek(offset)
            self._file.write(array.data.cast("B"))
            self._size += array.nbytes
        return offset

    def read_into(self, array: np.ndarray, offset: int) -> None:
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(array.data.cast("B"))


class Spool:
    """An append-only array in a `Scratch`, read back by slices of rows."""

    def __init__(self, scratch: Scratch, dtype: DTypeLike, columns: int | None = None) -> None:
        self._scratch = scratch
        self._dtype = np.dtype(dtype)
        self._row_shape = () if columns is None else (columns,)
        self._row_bytes = self._dtype.itemsize * (columns or 1)
        self._starts = [0]
        self._offsets: list[int] = []

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self), *self._row_shape)

    def __len__(self) -> int:
        return self._starts[-1]

    def append(self, rows: np.ndarray) -> None:
        if rows.size:
            self._offsets.append(self._scratch.write(np.ascontiguousarray(rows, self._dtype)))
            self._starts.append(len(self) + len(rows))

    def __getitem__(self, rows: slice, /) -> np.ndarray:
        start, stop, _ = rows.indices(len(self))
        result = np.empty((max(stop - start, 0), *self._row_shape), self._dtype)
        piece, at = bisect.bisect_right(self._starts, start) - 1, start
        while at < stop:
            end = min(stop, self._starts[piece + 1])
            offset = self._offsets[piece] + (at - self._starts[piece]) * self._row_bytes
            self._scratch.read_into(result[at - start : end - start], offset)
            piece, at = piece + 1, end
        return result
