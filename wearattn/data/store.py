"""The HDF5 store. `docs/formats.md` gives its layout."""

import json
from pathlib import Path

import h5py
import numpy as np

from wearattn._errors import InputError
from wearattn._files import atomic, check_version
from wearattn.data.channels import unit_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Order, Recording
from wearattn.data.scratch import Rows, blocks

FORMAT = "wearattn-store"
FORMAT_VERSION = 1
_CHUNK_ROWS = 16384


def write_store(dataset: Dataset, path: Path, compress: bool = False) -> None:
    with atomic(path) as partial, h5py.File(partial, "w") as file:
        file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            source=dataset.source,
            licence=dataset.licence,
        )
        # Data sets, not attributes, hold the JSON: an attribute has a size limit.
        file["report"] = json.dumps(
            {
                "warnings": dataset.warnings,
                "defaults": dataset.defaults,
                "first_sample": dataset.first_sample,
                "rows": dataset.rows,
                "repairs": dataset.repairs,
                "model_labelled": dataset.model_labelled,
            }
        )
        for number, recording in enumerate(dataset.recordings):
            _write_recording(file.create_group(f"recordings/{number}"), recording, compress)


def _write_recording(group: h5py.Group, recording: Recording, compress: bool) -> None:
    labels = recording.labels
    group["about"] = json.dumps(
        {
            "name": recording.name,
            "subject": recording.subject,
            "rate_hz": recording.rate_hz,
            "channels": recording.channels,
            "units": [unit_of(name) for name in recording.channels],
            "labels": labels.names,
            "orders": [(order.labels, order.start_s, order.end_s) for order in recording.orders],
        }
    )
    group["intervals"] = np.column_stack([labels.start_s, labels.end_s, labels.index])
    for name, rows, dtype in (
        ("time_s", recording.time_s, "f8"),
        ("values", recording.values, "f4"),
    ):
        target = group.create_dataset(
            name,
            rows.shape,
            dtype,
            chunks=(min(len(rows), _CHUNK_ROWS), *rows.shape[1:]),
            fletcher32=True,
            shuffle=compress,
            compression="gzip" if compress else None,
        )
        for block in blocks(*rows.shape):
            target[block] = rows[block]


def read_store(path: Path) -> Dataset:
    """Opens a store; samples stay on disk until they are read."""
    try:
        # Samples are read once and in order, so a chunk cache per recording would only fill memory.
        file = h5py.File(path, "r", rdcc_nbytes=0, locking=False)
        if file.attrs.get("format") != FORMAT:
            raise InputError(
                f"{path}: expected a store written by `wearattn data import`; this is another "
                "kind of HDF5 file. Save its samples as CSV or Parquet."
            )
        check_version(path, int(file.attrs["format_version"]), FORMAT_VERSION)
        report = json.loads(file["report"][()])
        groups = file["recordings"]
        return Dataset(
            recordings=tuple(_read_recording(groups[str(n)], path) for n in range(len(groups))),
            format="store",
            source=file.attrs["source"],
            licence=file.attrs["licence"],
            warnings=tuple(report["warnings"]),
            defaults=report["defaults"],
            first_sample=report["first_sample"],
            rows=report["rows"],
            repairs=report["repairs"],
            model_labelled=report.get("model_labelled", False),
        )
    except (OSError, KeyError, RuntimeError, json.JSONDecodeError) as error:
        raise _damaged(path, error) from None


def _read_recording(group: h5py.Group, path: Path) -> Recording:
    about = json.loads(group["about"][()])
    start_s, end_s, index = group["intervals"][()].T
    return Recording(
        name=about["name"],
        channels=tuple(about["channels"]),
        time_s=_StoredRows(group["time_s"], path),
        values=_StoredRows(group["values"], path),
        rate_hz=about["rate_hz"],
        subject=about["subject"],
        labels=Intervals(start_s, end_s, index.astype(np.int32), tuple(about["labels"])),
        orders=tuple(Order(tuple(names), *span) for names, *span in about.get("orders", ())),
    )


class _StoredRows:
    """Names the file when a chunk fails its checksum."""

    def __init__(self, rows: Rows, path: Path) -> None:
        self._rows, self._path, self.shape = rows, path, rows.shape

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice, /) -> np.ndarray:
        try:
            return self._rows[rows]
        except OSError as error:
            raise _damaged(self._path, error) from None


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(
        f"{path}: expected a whole HDF5 store; it is damaged or cut short ({error}). "
        "Copy or import it again."
    )
