"""One recorded table: writing it, finding what it holds, and changing its names."""

import csv
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wearattn._errors import InputError
from wearattn._notices import collecting
from wearattn.data.recording import Recording
from wearattn.data.resample import BRIDGED_S
from wearattn.reading.loading import read
from wearattn.reading.tables.cells import parse_name
from wearattn.serving.samples import Samples

_COLUMNS = {"time_s": pa.float64(), "subject": pa.string(), "label": pa.string()}
_DELIMITERS = ",;\t"


class Names(NamedTuple):
    wearer: str
    label: str


@dataclass
class Contents:
    """What a file holds. Only one that was edited by hand has several names, or a `problem`."""

    seconds: dict[Names, float] = field(default_factory=dict)
    start_s: float = 0.0
    end_s: float = 0.0
    problem: str = ""


class Table:
    """A file being recorded. Rows reach the system whole and unbuffered, so a kill loses none."""

    def __init__(self, path: Path, names: Names, channels: Sequence[str]) -> None:
        self._file = FileIO(path, "x")
        self._header = ",".join(map(_as_cell, [*_COLUMNS, *channels])) + "\n"
        self._names = names
        self.contents = Contents({names: 0.0})

    @property
    def size(self) -> int:
        return self._file.tell()

    def encoded(self, rows: Samples) -> bytes:
        names = ",".join(map(_quoted, self._names))
        lines = [
            f"{time_s:.6f},{names},{','.join(map(_number, values))}\n"
            for time_s, values in zip(rows.time_s.tolist(), rows.values.tolist(), strict=True)
        ]
        return "".join(lines if self.size else [self._header, *lines]).encode()

    def append(self, encoded: bytes, time_s: np.ndarray) -> None:
        size, contents = self.size, self.contents
        try:
            written = 0
            while written < len(encoded):
                written += self._file.write(encoded[written:])
        except OSError:
            self._file.truncate(size)
            self._file.seek(size)
            raise
        if not size:
            contents.start_s = contents.end_s = float(time_s[0])
        contents.seconds[self._names] += float(_steps_s(np.append(contents.end_s, time_s)).sum())
        contents.end_s = float(time_s[-1])

    def close(self) -> None:
        with self._file:
            os.fsync(self._file.fileno())


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def _as_cell(text: str, delimiter: str = ",") -> str:
    needs_quotes = delimiter in text or '"' in text or "\n" in text or "\r" in text
    return _quoted(text) if needs_quotes else text


def _number(value: float) -> str:
    return "" if value != value else f"{value + 0.0:.7g}"


def _steps_s(time_s: np.ndarray) -> np.ndarray:
    """Gives the time from the row before to each row. Gaps do not count."""
    steps = np.diff(time_s, prepend=time_s[0])
    return np.where((steps > 0) & (steps <= BRIDGED_S), steps, 0.0)


def has_our_columns(path: Path) -> bool:
    """Tells whether it begins as a recording does, whatever it has been renamed to."""
    try:
        with path.open("rb") as file:
            return file.read(100).decode("utf-8-sig", "replace").startswith(",".join(_COLUMNS))
    except OSError:
        return False


def recordings_in(path: Path) -> tuple[Recording, ...]:
    """Reads it as `train` will."""
    with collecting():
        return read(path, {}).dataset.recordings


def read_contents(path: Path) -> Contents:
    try:
        return _read_as_written(path)
    except (pa.ArrowException, OSError, IndexError, ValueError):
        pass  # A spreadsheet may have saved it in another form.
    try:
        recordings = recordings_in(path)
    except (InputError, OSError) as error:
        return Contents(problem=str(error))
    seconds: dict[Names, float] = defaultdict(float)
    for each in recordings:
        lengths_s = (each.labels.end_s - each.labels.start_s).tolist()
        for label, length_s in zip(each.labels.labels(), lengths_s, strict=True):
            seconds[Names(each.subject, label)] += length_s
        if not lengths_s:
            seconds[Names(each.subject, "")] += len(each.time_s) / each.rate_hz
    return Contents(dict(seconds), recordings[0].span_s[0], recordings[-1].span_s[1])


def _read_as_written(path: Path) -> Contents:
    """This is many times faster than the reader, which matters for thousands of files."""
    options = pyarrow.csv.ConvertOptions(column_types=_COLUMNS, include_columns=list(_COLUMNS))
    table = pyarrow.csv.read_csv(path, convert_options=options)
    time_s = table["time_s"].to_numpy()
    if not np.isfinite(time_s).all():
        raise ValueError("A row has no time.")
    table = table.append_column("step_s", pa.array(_steps_s(time_s)))
    sums = table.group_by(["subject", "label"], use_threads=False).aggregate([("step_s", "sum")])
    seconds: dict[Names, float] = defaultdict(float)
    for row in sums.to_pylist():
        seconds[Names(parse_name(row["subject"]), parse_name(row["label"]))] += row["step_s_sum"]
    return Contents(dict(seconds), float(time_s[0]), float(time_s[-1]))


def cut_off(path: Path, end_s: float) -> None:
    """Takes away the rows from `end_s` on."""
    lines = path.read_bytes().splitlines(keepends=True)
    try:
        while len(lines) > 1 and float(lines[-1].partition(b",")[0]) >= end_s:
            lines.pop()
    except ValueError:
        raise InputError(f"{path} was edited, so it still has the rows after Stop.") from None
    os.truncate(path, sum(map(len, lines)))


def write_renamed(path: Path, draft: Path, old: Names, new: Names) -> None:
    """Copies the file with `new` in the rows that have `old`. Every other cell keeps its text."""
    try:
        with (
            path.open(encoding="utf-8", newline="") as source,
            draft.open("w", encoding="utf-8", newline="") as target,
        ):
            header = source.readline()
            delimiter = max(_DELIMITERS, key=header.count)
            ending = header[len(header.rstrip("\r\n")) :]
            titles = [parse_name(title).strip('"').lower() for title in header.split(delimiter)]
            columns = [titles.index("subject"), titles.index("label")]
            target.write(header)
            is_changed = False
            for row in csv.reader(source, delimiter=delimiter, strict=True):
                cells = [_as_cell(cell, delimiter) for cell in row]
                if len(row) > max(columns):
                    names = Names(*(row[column] for column in columns))
                    if names == old or tuple(map(parse_name, names)) == old:
                        names, is_changed = new, True
                    for column, name in zip(columns, names, strict=True):
                        cells[column] = _quoted(name)
                target.write(delimiter.join(cells) + ending)
    except (ValueError, csv.Error):
        is_changed = False
    if not is_changed:
        raise InputError(
            f"{path}: expected a UTF-8 table with these names in its columns subject and label. "
            "It is left as it was. Change the names in an editor."
        )
