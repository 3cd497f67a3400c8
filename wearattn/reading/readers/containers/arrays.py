"""Files of nested arrays: MATLAB's `.mat`, NumPy's `.npy` and `.npz`, and JSON."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wearattn.data import limits
from wearattn.data.channels import AXES
from wearattn.data.scratch import blocks
from wearattn.reading.files import read_json
from wearattn.reading.options import ReadOptions
from wearattn.reading.readers import _binary
from wearattn.reading.readers.containers import sheets
from wearattn.reading.readers.containers.nesting import leaves_of
from wearattn.reading.readers.containers.stacking import tables_of
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import parse_header

# Bytes 124 to 127 of the header: version 5 or 7.3, and the order of bytes.
_VERSIONS = (b"\x00\x01IM", b"\x01\x00MI", b"\x00\x02IM", b"\x02\x00MI")
_MAT_REFUSAL = (
    "expected a whole MATLAB file; it cannot be read ({}). Copy it again, or save each table as "
    "CSV with writetimetable."
)
_REFUSAL = "expected arrays of numbers, and never a pickle; it cannot be read ({}). Save it again."


def read_mat(file: DataFile) -> Streams | None:
    if file.first_bytes[124:128] not in _VERSIONS:
        return None
    _binary.require_library(file, "matio", "mat-io", "save each table as CSV with writetimetable")
    return _read(file, "matlab", _load_mat, _MAT_REFUSAL, apart=True)


def read_numpy(file: DataFile) -> Streams | None:
    size = file.path.stat().st_size
    if file.suffix == ".npz":
        with _binary.open_zip(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
    elif not file.first_bytes.startswith(b"\x93NUMPY"):
        return None
    if size > limits.ARRAY_BYTES:
        raise file.fault(f"expected at most {limits.ARRAY_BYTES >> 30} GB of arrays. Split it.")
    return _read(file, "numpy", _load_numpy, _REFUSAL)


def read_json_arrays(file: DataFile) -> Streams | None:
    if not file.json_start:
        return None
    content = read_json(file)
    return _read(file, "json", lambda path: content, _REFUSAL)


def _read(file: DataFile, format: str, load: Any, refusal: str, apart: bool = False) -> Streams:
    options = ReadOptions(file.options.input_rate_hz, file.options.map)
    decoder = functools.partial(_tables, load, options)
    return sheets.read_sheets(file, format, decoder, refusal, apart)


def _load_mat(path: Path) -> dict[str, Any]:
    import matio

    return {k: v for k, v in matio.load_from_mat(str(path)).items() if not k.startswith("__")}


def _load_numpy(path: Path) -> Any:
    with path.open("rb") as file:
        content = np.load(file, allow_pickle=False)
        return content if isinstance(content, np.ndarray) else dict(content)


def _tables(load: Any, options: ReadOptions, path: Path) -> Iterator[tuple[str, sheets.Content]]:
    leaves = list(leaves_of(load(path), options.map))
    for leaf in leaves:
        if not isinstance(leaf.rows, np.ndarray):
            yield "_".join(leaf.path), _text(_flattened(leaf.rows))
    arrays = [leaf for leaf in leaves if isinstance(leaf.rows, np.ndarray)]
    yield from tables_of(arrays, options.input_rate_hz)


def _flattened(frame: Any) -> Any:
    """Makes a timetable's row times a column, durations seconds, and a sensor's columns axes."""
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
    for rows in blocks(*frame.shape):
        yield frame.iloc[rows].to_csv(
            sep=";",
            header=rows.start == 0,
            index=False,
            lineterminator="\n",
            date_format="%Y-%m-%d %H:%M:%S.%f",
        )
