"""The HDF5 store. `docs/formats.md` gives its layout."""

import io
import json
import zlib
from collections.abc import Sequence
from itertools import filterfalse
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from pydantic import Field

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn._notices import STORED, Notice
from wearattn._process import crashes_on
from wearattn.data.axes import Axes
from wearattn.data.channels import is_signal, unit_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Decision, Order, Recording
from wearattn.data.scratch import Scratch, Spool, blocks
from wearattn.data.zones import UTC
from wearattn.saving.outputs import NO_ROOM
from wearattn.saving.records import Record, Sentence, Warned, check_version, omitted_if_none

FORMAT = "wearattn-store"
# Only a store with a model's labels has version 2: an earlier release would take them for truth.
FORMAT_VERSION = 2
_CHUNK_ROWS = 16384
# After HDF5's own end, where it does not look: this mark, and the CRC-32 of all before it.
_TRAILER = b"wearattn-crc32:"
_TRAILER_BYTES = len(_TRAILER) + 8


class NotAStore(InputError):
    """A whole HDF5 file of another program."""


class _Report(Warned):
    defaults: dict[str, Any]
    first_sample: dict[str, float]
    rows: int
    repairs: dict[str, int]
    # In version 1, this says that a model gave every label.
    model_labelled: bool = False
    decisions: tuple[Decision, ...] = ()
    skipped: dict[str, str] = Field(default_factory=dict)
    notes: Sequence[Sentence] = ()
    other_columns: tuple[str, ...] = ()
    headers: dict[str, str] = Field(default_factory=dict)


# The fields of a `Dataset` that the report holds.
_REPORTED = [name for name in _Report.model_fields if name in Dataset.__dataclass_fields__]


class _Header(Record):
    name: str
    subject: str
    rate_hz: float
    channels: tuple[str, ...]
    units: list[str]
    labels: tuple[str, ...]
    orders: tuple[tuple[tuple[str, ...], float, float], ...] = ()
    order_counts: tuple[tuple[int | None, ...], ...] | None = omitted_if_none()
    orders_by_model: tuple[bool, ...] | None = omitted_if_none()
    # Before zones were stored, every date counted as UTC.
    clock_zone: str = UTC
    wearer_zone: str = UTC
    axes: dict[str, Axes] = Field(default_factory=dict)


class _GuardedFile(io.FileIO):
    """Hides a failed write from HDF5, which would crash the process when it closes the file."""

    fault: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            while rest and self.fault is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.fault = error
        return size

    def truncate(self, size: int | None = None, /) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self.fault = self.fault or error
        return size or 0

    def check(self) -> None:
        if self.fault:
            raise self.fault


def write_store(dataset: Dataset, path: Path, compress: bool = False) -> None:
    """Writes `path` directly: a command passes its draft."""
    report = _Report(**{name: getattr(dataset, name) for name in _REPORTED})
    has_model_labels = any(recording.by_model.any() for recording in dataset.recordings)
    with _GuardedFile(path, "w+") as target:
        with h5py.File(target, "w") as file:
            file.attrs.update(
                format=FORMAT,
                format_version=FORMAT_VERSION if has_model_labels else 1,
                source=dataset.source,
                licence=dataset.licence,
            )
            # Data sets, not attributes, hold the JSON: an attribute has a size limit.
            file["report"] = json.dumps(report.model_dump())
            for number, recording in enumerate(dataset.recordings):
                group = file.create_group(f"recordings/{number}")
                _write_recording(group, recording, compress, target)
        target.check()
    trailer = _trailer(path, path.stat().st_size)
    with path.open("ab") as end:
        end.write(trailer)


def _write_recording(
    group: h5py.Group, recording: Recording, compress: bool, target: _GuardedFile
) -> None:
    labels, counts = recording.labels, tuple(order.counts for order in recording.orders)
    orders_by_model = tuple(order.by_model for order in recording.orders)
    header = _Header(
        name=recording.name,
        subject=recording.subject,
        rate_hz=recording.rate_hz,
        channels=recording.channels,
        units=[unit_of(name) for name in recording.channels],
        labels=labels.names,
        orders=tuple((order.labels, order.start_s, order.end_s) for order in recording.orders),
        order_counts=counts if any(counts) else None,
        orders_by_model=orders_by_model if any(orders_by_model) else None,
        clock_zone=recording.clock_zone,
        wearer_zone=recording.wearer_zone,
        axes=dict(recording.axes),
    )
    group["about"] = json.dumps(header.model_dump())
    group["intervals"] = np.column_stack([labels.start_s, labels.end_s, labels.index])
    if labels.by_model.any():
        group["by_model"] = labels.by_model.astype(np.uint8)
    for name, rows, dtype in (
        ("time_s", recording.time_s, "f8"),
        ("values", recording.values, "f4"),
    ):
        stored = group.create_dataset(
            name,
            rows.shape,
            dtype,
            chunks=(min(len(rows), _CHUNK_ROWS), *rows.shape[1:]),
            fletcher32=True,
            shuffle=compress,
            compression="gzip" if compress else None,
        )
        for block in blocks(*rows.shape):
            stored[block] = rows[block]
            target.check()


def _trailer(path: Path, size: int) -> bytes:
    crc = 0
    with path.open("rb") as file:
        while block := file.read(min(size - file.tell(), 1 << 22)):
            crc = zlib.crc32(block, crc)
    return _TRAILER + b"%08x" % crc


def _check_trailer(path: Path) -> bool:
    """Whether it has one. HDF5 checks only the samples, and can crash on a damaged index."""
    size = max(path.stat().st_size - _TRAILER_BYTES, 0)
    with path.open("rb") as file:
        file.seek(size)
        end = file.read()
    if end.startswith(_TRAILER) and end != _trailer(path, size):
        raise _damaged(path, "it does not match its checksum")
    return end.startswith(_TRAILER)


def read_store(path: Path, trusted: bool = False) -> Dataset:
    """Copies the samples out and closes the file, which may then be moved or replaced.

    Its recordings may hold some of its `other_columns`.

    Args:
        trusted: Do not try a store that has no checksum in a child process first.
    """
    if not _check_trailer(path) and not trusted and crashes_on(_read_trusted, path):
        raise _damaged(path, "HDF5 cannot read it")
    try:
        # Samples are read once and in order, so a chunk cache per recording would only fill memory.
        with h5py.File(path, "r", rdcc_nbytes=0, locking=False) as file:
            if file.attrs.get("format") != FORMAT:
                raise NotAStore(
                    f"{path}: expected a store written by {command('import_data')}; this is "
                    "another kind of HDF5 file. Save its samples as CSV or Parquet."
                )
            check_version(path, int(file.attrs["format_version"]), FORMAT_VERSION)
            report, groups = _Report(**json.loads(file["report"][()])), file["recordings"]
            report_fields = {name: getattr(report, name) for name in _REPORTED}
            # Its warnings were shown when it was imported.
            notes = (*report.notices, *(Notice(STORED, note) for note in report.notes))
            report_fields |= {"warnings": (), "notes": notes}
            scratch = Scratch()
            recordings = [
                _read_recording(groups[str(n)], scratch, report.model_labelled)
                for n in range(len(groups))
            ]
            if "other_columns" not in report.model_fields_set and not file.attrs["source"]:
                # An earlier release stored every column, whether it was asked for or not.
                stored = dict.fromkeys(name for each in recordings for name in each.channels)
                report_fields["other_columns"] = tuple(filterfalse(is_signal, stored))
            return Dataset(
                recordings=tuple(recordings),
                format="store",
                source=file.attrs["source"],
                licence=file.attrs["licence"],
                **report_fields,
            )
    except InputError:
        raise
    except Exception as error:  # HDF5's faults come as almost any kind.
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            raise
        raise _damaged(path, str(error)[:200]) from None


def _read_recording(group: h5py.Group, scratch: Scratch, all_by_model: bool) -> Recording:
    header = _Header(**json.loads(group["about"][()]))
    start_s, end_s, index = group["intervals"][()].T
    stored_time, stored_values = group["time_s"], group["values"]
    counts = header.order_counts or [()] * len(header.orders)
    by_model = np.array(group.get("by_model", [all_by_model] * len(index)), bool)
    orders_by_model = header.orders_by_model or [all_by_model] * len(header.orders)
    parts = zip(header.orders, counts, orders_by_model, strict=True)
    orders = tuple(Order(*order, count, is_models) for order, count, is_models in parts)
    fits = stored_values.shape == (len(stored_time), len(header.channels))
    fits &= by_model.shape == index.shape
    fits &= all(len(order.counts) in (0, len(order.labels)) for order in orders)
    if not fits or not np.isin(index, range(len(header.labels))).all():
        raise ValueError(f"the parts of {header.name} do not fit together")
    time_s, values = Spool(scratch, "f8"), Spool(scratch, "f4", len(header.channels))
    for block in blocks(*stored_values.shape):
        time_s.append(stored_time[block])
        values.append(stored_values[block])
    return Recording(
        name=header.name,
        channels=header.channels,
        time_s=time_s,
        values=values,
        rate_hz=header.rate_hz,
        subject=header.subject,
        labels=Intervals(start_s, end_s, index.astype(np.int32), header.labels, by_model),
        orders=orders,
        clock_zone=header.clock_zone,
        wearer_zone=header.wearer_zone,
        axes=header.axes,
    )


def _damaged(path: Path, why: str) -> InputError:
    return InputError(
        f"{path}: expected a whole HDF5 store; it is damaged or cut short ({why}). "
        "Copy or import it again."
    )


def _read_trusted(path: Path) -> None:
    read_store(path, trusted=True)
