"""MATLAB's `.mat`: each table or timetable is a table, and so are arrays of one length."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wearattn.data import limits
from wearattn.data.channels import AXES
from wearattn.data.scratch import blocks
from wearattn.reading.readers import _binary
from wearattn.reading.readers.containers import sheets
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import parse_header

# Bytes 124 to 127 of the header: version 5 or 7.3, and the order of bytes.
_VERSIONS = (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")
_LEAST_ROWS, _MOST_DEPTH = 10, 4
_REFUSAL = (
    "expected a whole MATLAB file; it cannot be read ({}). Copy it again, or save each table as "
    "CSV with writetimetable."
)


def read(file: DataFile) -> Streams | None:
    if file.first_bytes[124:128] not in _VERSIONS:
        return None
    _binary.require_library(file, "matio", "mat-io", "save each table as CSV with writetimetable")
    return sheets.read_sheets(file, "matlab", _tables, _REFUSAL)


def _tables(path: Path) -> Iterator[tuple[str, Iterable[str]]]:
    import matio

    variables = matio.load_from_mat(str(path))
    for title, frame in _frames({k: v for k, v in variables.items() if k[:2] != "__"}, []):
        yield title, _text(frame)


def _frames(variables: Mapping[str, Any], within: list[str]) -> Iterator[tuple[str, Any]]:
    """Yields the tables among the variables, or among the fields of the struct `within`."""
    import pandas as pd

    by_length: dict[int, dict[str, np.ndarray]] = {}
    for name, value in variables.items():
        if isinstance(value, pd.DataFrame) and len(value):
            yield "_".join([*within, name]), _flattened(value)
        elif not isinstance(value, np.ndarray) or value.ndim != 2:
            continue
        elif value.dtype.names and len(within) < _MOST_DEPTH:
            for number, struct in enumerate(value.ravel(), 1):
                fields = {field: struct[field] for field in value.dtype.names}
                title = f"{name}_{number}" if value.size > 1 else name
                yield from _frames(fields, [*within, title])
        elif value.dtype.kind in "fiuMm" and value.size and max(value.shape) >= _LEAST_ROWS:
            rows = value if value.shape[0] >= value.shape[1] else value.T
            if rows.shape[1] <= limits.COLUMNS:
                by_length.setdefault(len(rows), {})[name] = rows
    for arrays in by_length.values():
        widest = max(arrays, key=lambda name: arrays[name].shape[1])
        title = "_".join(within if within and len(by_length) == 1 else [*within, widest])
        if len(arrays) == 1 and arrays[widest].shape[1] > len(AXES):
            yield title, pd.DataFrame(arrays[widest])  # Its columns have no names.
        else:
            yield title, _flattened(pd.DataFrame(_columns(arrays)))


def _columns(arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Names columns as MATLAB splits a table's variable: `acc_1`, `acc_2`, `acc_3`."""
    return {
        f"{name}_{number}" if rows.shape[1] > 1 else name: column
        for name, rows in arrays.items()
        for number, column in enumerate(rows.T, 1)
    }


def _flattened(frame: Any) -> Any:
    """Makes row times a column, durations seconds, and a sensor's columns axes."""
    if frame.index.dtype.kind in "Mm":
        frame = frame.rename_axis(frame.index.name or "Time").reset_index()
    names = {}
    for name in map(str, frame.columns):
        stem = name.removesuffix("_1")
        if frame[name].dtype.kind == "m":
            frame[name], names[name] = frame[name].dt.total_seconds(), f"{name} (s)"
        elif f"{stem}_3" in frame and f"{stem}_4" not in frame and parse_header(f"{stem}_x").kind:
            names |= {f"{stem}_{n}": f"{stem}_{axis}" for n, axis in enumerate(AXES, 1)}
    return frame.rename(columns=names)


def _text(frame: Any) -> Iterator[str]:
    has_names = frame.columns.dtype.kind != "i"
    for rows in blocks(*frame.shape):
        yield frame.iloc[rows].to_csv(
            sep=";",
            header=has_names and rows.start == 0,
            index=False,
            lineterminator="\n",
            date_format="%Y-%m-%d %H:%M:%S.%f",
        )
