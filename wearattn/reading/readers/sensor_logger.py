"""Sensor Logger: a folder with one CSV per sensor, `time,seconds_elapsed,z,y,x`."""

import numpy as np

from wearattn.data.intervals import Intervals
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers._common import header_of, pick, side_rows
from wearattn.reading.tables.cells import parse_number
from wearattn.reading.tables.columns import sensor_in_file_name
from wearattn.reading.tables.ingest import open_text, read_table

FORMAT = "sensor_logger"
_UNITS = {"acc": "m/s^2", "linacc": "m/s^2", "gravity": "m/s^2", "gyro": "rad/s", "mag": "uT"}
_PHONE = ("totalacceleration", "accelerometer", "accelerometeruncalibrated", "gravity", "gyroscope",
          "gyroscopeuncalibrated", "magnetometer", "magnetometeruncalibrated")  # fmt: skip
_WRIST = {
    "wrist_linacc": "acceleration{axis}",
    "wrist_gravity": "gravity{axis}",
    "wrist_gyro": "rotationrate{axis}",
}


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    stem = file.plain.stem.lower()
    if "seconds_elapsed" not in (header := header_of(file)):
        # Its empty files, and Metadata.csv.
        return [] if (not header or stem == "metadata") and _present(folder) else None
    present = _present(folder)
    if stem == "wristmotion":
        return _read(file, folder, _WRIST, context)
    if stem in present:
        sensor = _sensors(present).get(stem)
        return _read(file, folder, {sensor: "{axis}"}, context) if sensor else []
    if present:
        return []
    if {"x", "y", "z"} <= set(header) and (sensor := sensor_in_file_name(file.plain.stem)[0]):
        linear = sensor == "acc" and "total" not in stem
        return _read(file, folder, {"linacc" if linear else sensor: "{axis}"}, context)
    return None


def _present(folder: Folder) -> set[str]:
    files = {stem: file for stem in _PHONE if (file := folder.get(f"{stem}.csv"))}
    return folder.once(
        FORMAT, lambda: {s for s, f in files.items() if "seconds_elapsed" in header_of(f)}
    )


def _sensors(present: set[str]) -> dict[str, str]:
    """The files to read. `Accelerometer.csv` lacks gravity, so it is the last resort."""
    choices = (
        {"totalacceleration": "acc"},
        {"accelerometer": "linacc", "gravity": "gravity"},
        {"accelerometeruncalibrated": "acc"},
        {"accelerometer": "linacc"},
        {"gravity": "gravity"},
    )
    chosen = dict(next((choice for choice in choices if set(choice) <= present), {}))
    for stem, sensor in (("gyroscope", "gyro"), ("magnetometer", "mag")):
        chosen[stem if stem in present else f"{stem}uncalibrated"] = sensor
    return chosen


def _read(file: File, folder: Folder, forms: dict[str, str], context: Context) -> list[RawSamples]:
    about = next(iter(side_rows(folder.get("metadata.csv"), "platform")), {})
    platform = about.get("platform", "").lower()
    if not platform and folder.get("totalacceleration.csv"):
        platform = "android"
    standard = platform == "android" or about.get("standardisation", "").lower() == "true"
    raw_ios = platform == "ios" and not standard
    in_g = raw_ios and file.plain.stem.lower() in ("accelerometeruncalibrated", "wristmotion")
    units = _UNITS | (dict.fromkeys(("acc", "linacc", "gravity"), "g") if in_g else {})
    table = open_text(file, context)
    hints = Hints(
        FORMAT,
        file.folder_name if file.plain.stem.lower() in (*_PHONE, "wristmotion") else file.name,
        columns=pick(table.names, {"time": "time", **forms}),
        units={**units, "time": "ns"},
        sign=1 if standard else -1 if raw_ios else 0,
        intervals=_annotations(folder.get("annotation.csv"), context),
    )
    return read_table(table, hints, context)


def _annotations(file: File | None, context: Context) -> Intervals | None:
    """Annotations are points in time; each is taken to last until the next."""
    events = sorted(
        (time / 1e9, row.get("text", ""))
        for row in side_rows(file, "text")
        if (time := parse_number(row.get("time", ""), ".")) and np.isfinite(time)
    )
    if not events:
        return None
    context.report.warn(
        file, "took each annotation as the label until the next; --labels overrides."
    )
    starts, labels = zip(*events, strict=True)
    return Intervals.of(starts, [*starts[1:], np.inf], labels)
