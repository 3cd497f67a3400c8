"""Garmin's FIT, in which each message of a motion sensor holds a short run of samples."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from wearattn.data.channels import AXES, axes_of
from wearattn.reading.readers import _binary
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import ArrowTable

# Watches write mg where the profile says g, so the values must tell.
_ACCELERATION = {"compressed_calibrated_accel": "mg", "calibrated_accel": "", "accel": ""}
# For each message, the sensor, and its fields with their units, the best first.
_MESSAGES = {
    "accelerometer_data": ("acc", _ACCELERATION),
    "gyroscope_data": ("gyro", {"calibrated_gyro": "deg/s", "gyro": ""}),
    "magnetometer_data": ("mag", {"calibrated_mag": "gauss", "mag": ""}),
}
_UNIX_S_AT_FIT_0 = 631_065_600


def read(file: DataFile) -> Streams | None:
    if file.first_bytes[8:12] != b".FIT":
        return None
    runs: dict[tuple[str, str], list[np.ndarray]] = {}
    try:
        for sensor, unit, rows in _runs(file):
            runs.setdefault((sensor, unit), []).append(rows)
    except Exception as error:  # The library fails in many ways on a damaged file.
        raise file.fault(f"expected a whole FIT file; {error!r:.100}. Copy it again.") from None
    if not runs:
        raise file.no_recording(
            "this FIT file has no accelerometer's samples. The watch logs them only if an app asks."
        )
    streams = []
    for (sensor, unit), pieces in runs.items():
        columns = dict(zip(["time", *axes_of(sensor)], np.concatenate(pieces).T, strict=True))
        # Without the plain table's names, which would mean SI units.
        table = ArrowTable.of(str(file), {name.replace("_", " "): c for name, c in columns.items()})
        units = {"time": "s", sensor: unit}
        streams += file.read("garmin_fit", dict(enumerate(columns)), units, table, sign=0)
    return streams


def _runs(file: DataFile) -> Iterator[tuple[str, str, np.ndarray]]:
    """Yields the sensor and the unit of each message, and its rows of time, x, y and z."""
    import fitdecode

    options: dict[str, Any] = {
        "check_crc": fitdecode.CrcCheck.RAISE,
        "error_handling": fitdecode.ErrorHandling.IGNORE,
    }
    with (
        _binary.plain_path(file) as path,
        fitdecode.FitReader(path, processor=None, **options) as frames,
    ):
        for frame in frames:
            if frame.frame_type != fitdecode.FIT_FRAME_DATA or frame.name not in _MESSAGES:
                continue
            values = {
                each.name: np.array(each.raw_value, float, ndmin=1)
                for each in frame.fields
                if each.name
            }
            sensor, units = _MESSAGES[frame.name]
            filled = (name for name in units if np.isfinite(values.get(f"{name}_x", np.nan)).any())
            if name := next(filled, None):
                start_ms = np.nan_to_num(values.get("timestamp_ms", 0))
                time = values["timestamp"] + (start_ms + values["sample_time_offset"]) / 1000
                axes = [values[f"{name}_{axis}"] for axis in AXES]
                rows = np.column_stack([time + _UNIX_S_AT_FIT_0, *axes])
                yield sensor, units[name], rows[np.isfinite(time)]
