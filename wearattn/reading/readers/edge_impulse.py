"""Edge Impulse's CSV, JSON and CBOR.

The label is the name up to its first dot, unless a list holds one that was changed after upload.
"""

import dataclasses
import itertools
import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from wearattn.data import limits
from wearattn.data.intervals import Intervals
from wearattn.reading.files import File, read_json
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.units import factor_of

# Its clock counts milliseconds from the start, so it stays far below a date's.
_MOST_MS = 1e9
_USUAL_GYRO = {"gyro": "deg/s"}
# An export has one list in `training` and in `testing`, or one for both in the folder above.
_LEVELS = 2


@dataclass(frozen=True)
class _Listed:
    """One label for the whole file, or spans of it: the first row, the last row, and a label."""

    label: str = ""
    spans: tuple[tuple[int, int, str], ...] = ()

    def intervals(self, time_s: np.ndarray) -> Intervals | None:
        if not self.spans or len(time_s) < 2:
            return None
        edges = np.append(time_s, 2 * time_s[-1] - time_s[-2])
        firsts, lasts, labels = zip(*self.spans, strict=True)
        starts = [edges[min(max(row, 0), len(time_s))] for row in firsts]
        ends = [edges[min(max(row + 1, 0), len(time_s))] for row in lasts]
        return Intervals.of(starts, ends, labels)


def _spans_of(entries: Any) -> _Listed:
    spans = ((int(e["startIndex"]), int(e["endIndex"]), str(e["label"])) for e in entries)
    return _Listed(spans=tuple(spans))


def _labels_of_folder(file: DataFile) -> dict[str, _Listed]:
    """Gathers the labels by file name. The nearest list wins."""
    labels: dict[str, _Listed] = {}
    folders = file.path.absolute().parent.parts
    for level in range(_LEVELS, -1, -1):
        for name in ("info.labels", "structured_labels.labels"):
            if side := file.above(level, name):
                here = {
                    path.name: entry
                    for path, entry in _entries(side).items()
                    if not level or path.parent.parts == folders[-level:]
                }
                if here:
                    file.context.inputs.append(side.source)
                labels |= here
    return labels


def _entries(file: File) -> dict[PurePosixPath, _Listed]:
    content = read_json(file)
    try:
        labels = {path: _spans_of(s) for path, s in content.get("structuredLabels", {}).items()}
        for entry in content.get("files", []):
            label = entry.get("label") or {}
            if label.get("type") == "multi-label" or isinstance(label.get("labels"), list):
                labels[entry["path"]] = _spans_of(label["labels"])
            elif label:
                labels[entry["path"]] = _Listed(str(label.get("label", "")))
        return {PurePosixPath(path.replace("\\", "/")): entry for path, entry in labels.items()}
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise file.fault(
            "expected Edge Impulse's list of files, each with a path and a label; "
            f"{type(error).__name__}: {error}. Export the data again."
        ) from None


def read(file: DataFile) -> Streams | None:
    if start := file.json_start:
        if not re.search(r'"(payload|interval_ms)"', start):
            return None
        return _read_payload(file, read_json(file), "edge_impulse_json")
    header = file.header
    entry = _listed(file) if header else None
    if entry and "timestamp" not in header and len(list(filter(None, file.head()))) == 2:
        raise file.no_recording(
            "expected samples over time; this Edge Impulse file is one row of readings."
        )
    if "timestamp" not in header or not (entry or _is_its_table(file)):
        return None
    if not (entry or file.options.pattern or "label" in header):
        file.warn("labels-guessed", "took the file's name up to the first dot as the label.")
    entry = entry or _by_name(file)
    usual = {"time": "ms", **_USUAL_GYRO}
    streams = file.read("edge_impulse_csv", sign=0, label=entry.label, usual=usual)
    return _with_spans(streams, entry, factor_of("time", file.options.units.get("time", "ms")) or 1)


def _listed(file: DataFile) -> _Listed | None:
    return file.folder.once(_labels_of_folder, lambda: _labels_of_folder(file)).get(file.plain.name)


def _by_name(file: File) -> _Listed:
    return _Listed(file.plain.name.partition(".")[0])


def _is_its_table(file: DataFile) -> bool:
    """Knows Edge Impulse by its clock, and its spelling or file name. Others write such names."""
    table = file.table
    column = [name.lower() for name in table.names].index("timestamp")
    time = table.first_rows([column])[:, 0]
    if len(time) > 1 and not (np.median(np.diff(time)) >= 0.5 and time[0] < _MOST_MS):
        return False
    has_id = "." in file.plain.stem
    if {"accx", "accy", "accz"} <= set(file.header):
        return bool(len(time)) and (has_id or table.names[column] == "timestamp")
    return bool(len(time)) and has_id and file.below.parent.name in ("training", "testing")


def _read_payload(file: DataFile, content: Any, format: str) -> Streams:
    """Reads the content of a JSON or CBOR file, which is the same."""
    try:
        payload = content.get("payload", content)
        sensors = payload["sensors"][: limits.COLUMNS + 1]
        names = [_text(sensor["name"]) for sensor in sensors]
        units = [_text(sensor.get("units") or "") for sensor in sensors]
        values = _matrix(payload["values"], len(names))
        rate_hz = 1000 / float(payload["interval_ms"])
        if not 0 < rate_hz < np.inf:
            raise ValueError("interval_ms is not positive")
        spans = payload.get("structured_labels")
        entry = _spans_of(spans) if spans else _by_name(file)
    except (AttributeError, KeyError, TypeError, ValueError, ArithmeticError) as error:
        raise file.fault(
            "expected Edge Impulse's payload with interval_ms, sensors, and one value for each "
            f"sensor in every row of values; {type(error).__name__}: {error}."
        ) from None
    entry = _listed(file) or entry
    table = ArrowTable.of(str(file), dict(zip(names, values.T, strict=True)))
    table.units = units[: len(table.names)]
    streams = file.read(
        format, table=table, sign=0, rate_hz=rate_hz, label=entry.label, usual=_USUAL_GYRO
    )
    return _with_spans(streams, entry, 1.0)


def _text(value: Any) -> str:
    if not isinstance(value, str | int):
        raise TypeError("a sensor's name or unit is not text")
    return str(value)


def _matrix(rows: Any, width: int) -> np.ndarray:
    # CBOR can repeat a row by reference, so a small file can hold many values.
    if not 0 < width <= limits.COLUMNS or len(rows) * width > limits.JSON_BYTES // 4:
        raise ValueError("there are no sensors, or too many values")
    rows = [row if isinstance(row, list | tuple) else [row] for row in rows]
    if any(len(row) != width for row in rows):
        raise ValueError(f"a row does not have {width} values")
    values = (np.nan if value is None else value for value in itertools.chain.from_iterable(rows))
    return np.fromiter(values, float).reshape(len(rows), width)


def _with_spans(streams: Streams, entry: _Listed, unit_s: float) -> Streams:
    """Spans count rows, so they become times only once the clock is read."""
    for stream in streams if entry.spans else ():
        intervals = entry.intervals(stream.clock.stamps[:] * unit_s)
        stream.hints = dataclasses.replace(stream.hints, intervals=intervals)
    return streams


def read_cbor(file: DataFile) -> Streams | None:
    # After the byte that opens a map comes its first key, "protected".
    if file.suffix != ".cbor" and file.magic[1:] != b"iprotec":
        return None
    import cbor2

    content = file.whole(file.raw_blocks(), limits.JSON_BYTES // 4, "CBOR")
    try:
        decoded = cbor2.loads(bytes(content))
    except (cbor2.CBORDecodeError, ValueError, TypeError, OverflowError, RecursionError) as error:
        raise file.fault(f"expected a whole CBOR file; {error}. Copy it again.") from None
    return _read_payload(file, decoded, "edge_impulse_cbor")
