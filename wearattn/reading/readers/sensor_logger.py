"""Sensor Logger's exports.

CSV has one file for each sensor, which begins `time,seconds_elapsed`. JSON is one list of readings,
each with its `sensor`, and all values as text.
"""

import re
from contextlib import suppress
from typing import Any

from wearattn._errors import InputError, listing
from wearattn.data import limits
from wearattn.data.channels import AXES, VECTOR_UNITS
from wearattn.reading.faults import Fault
from wearattn.reading.files import File, Folder, read_json
from wearattn.reading.readers._sensor_logger import (
    MOTION,
    Take,
    annotations,
    hints_of,
    sensors_to_read,
)
from wearattn.reading.readers.data_file import DataFile, Streams, side_rows
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.tables.headers import parse_header, sensor_in_file_name
from wearattn.reading.tables.ingest import read_table
from wearattn.reading.tables.layout import header_of

# The app's names, with anything before or after them: `Back0626WristMotion`, `Gravity (1)`.
_APPS_NAME = re.compile(
    r"(watch[ _]?)?(total[ _]?acceleration|accelerometer|gravity|gyroscope|magnetometer)"
    r"([ _]?uncalibrated)?|wrist[ _]?motion|headphones?|metadata|annotation",
    re.IGNORECASE,
)
_BY_KIND = {"acc": "accelerometer", "linacc": "accelerometer", "gravity": "gravity",
            "gyro": "gyroscope", "mag": "magnetometer"}  # fmt: skip
_ONE_SENSOR = ["time", "seconds_elapsed", "z", "y", "x"]
_FUSED_HEADER = {"accelerationx", "gravityx"}
Reading = dict[str, Any]


def read_csv(file: DataFile) -> Streams | None:
    sensor, rest = _split_name(file)
    if "seconds_elapsed" not in file.header:
        is_side_file = sensor == "metadata" or (not file.header and _is_empty(file))
        if not is_side_file or not _takes(file.folder).keys() & {rest, ""}:
            return None
        if sensor not in ("metadata", "annotation"):
            file.warn("file-left-out", "left out: it is empty.")
        return []
    sensor, rest = _identify(file.bare)
    files = {_identify(each)[0]: each for each in reversed(_takes(file.folder).get(rest, []))}
    if not sensor:
        return _leave_out(file)
    if files.get(sensor) is not file.bare:
        files = {sensor: file}
    if sensor not in sensors_to_read(files):
        file.warn(
            "side-file-left-out", "left out: the recording's other files hold the same movement."
        )
        return []
    name = file.named("")
    if rest:
        name = str(file.below.with_name(rest)) if len(files) > 1 else file.name
    take = _take(file, name, files, rest)
    return read_table(file.table, hints_of(file.table, sensor, take, file.report), file.context)


def _take(file: DataFile, name: str, files: dict[str, File], rest: str) -> Take:
    folder, named = file.folder, file.folder.grouped(_name_of_table)
    metadata = named.get(("metadata", rest), [folder.get("metadata.csv")])[-1]
    # The last annotation has no end, so it must not reach another recording of the folder.
    is_only_take = not rest or len(_takes(folder)) == 1
    unnamed = folder.get("annotation.csv") if is_only_take else None
    notes = named.get(("annotation", rest), [unnamed])[-1]
    first_row = next(iter(side_rows(metadata, "platform")), {})
    intervals = annotations(side_rows(notes, "text"), file.report.about(notes))
    return Take(name, files, first_row, intervals)


def _name_of_table(file: File) -> tuple[str, str] | None:
    return _split_name(file) if file.suffix in (".csv", ".tsv", ".txt") else None


def _takes(folder: Folder) -> dict[str, list[File]]:
    """Groups the motion files of each recording, under what their names have in common."""
    return folder.grouped(_take_of)


def _take_of(file: File) -> str | None:
    with suppress(InputError):  # The file's own turn reports it.
        sensor, rest = _identify(file) if _name_of_table(file) else ("", "")
        return rest if sensor else None
    return None


def _split_name(file: File) -> tuple[str, str]:
    """Gives the app's name in the file's, and the rest of that."""
    stem = file.plain.stem
    if match := _APPS_NAME.search(stem):
        sensor = re.sub("[ _]", "", match[0].lower()).replace("headphones", "headphone")
        parts = (stem[: match.start()].strip(" _-."), stem[match.end() :].strip(" _-."))
        return sensor, "_".join(filter(None, parts))
    kind, rest = sensor_in_file_name(stem)
    if kind == "acc" and "total" in stem.lower():
        return "totalacceleration", rest.strip(".")
    return _BY_KIND.get(kind, ""), rest.strip(".")


def _identify(file: File) -> tuple[str, str]:
    """Gives the motion sensor that the file holds, if any, and the rest of its name."""
    header = set(header_of(file))
    sensor, rest = _split_name(file)
    if "seconds_elapsed" not in header:
        return "", rest
    if header >= _FUSED_HEADER:
        on_head = "devicelocation" in header or sensor == "headphone"
        fused = "headphone" if on_head else "wristmotion"
        return fused, rest if sensor == fused else file.plain.stem
    fits = set(AXES) <= header and sensor in MOTION and sensor not in ("wristmotion", "headphone")
    return sensor if fits else "", rest


def _is_empty(file: File) -> bool:
    """Tells whether a file is blank or only a header, as the app leaves one with no samples."""
    lines = [line for line in file.head() if line.strip()]
    return not lines or (len(lines) == 1 and "seconds_elapsed" in lines[0])


def _leave_out(file: DataFile) -> Streams | None:
    """Skips location and the like. Without motion files beside it, it is a plain table."""
    takes, header = _takes(file.folder), file.header
    moves = set(AXES) <= set(header) or any(parse_header(name).kind for name in header)
    if not takes or (moves and "" not in takes):
        if header != _ONE_SENSOR:
            return None
        # Its name no longer says which sensor it is, but each has one unit.
        return file.read_by_name("table", units=VECTOR_UNITS)
    if _split_name(file)[0] != "annotation":
        file.warn(
            "side-file-left-out",
            "left out: it is not Sensor Logger's accelerometer, gyroscope or magnetometer.",
        )
    return []


def read_json_export(file: DataFile) -> Streams | None:
    start = file.json_start
    if not (start.startswith("[") and '"sensor"' in start and '"seconds_elapsed"' in start):
        return None
    readings = _by_sensor(file)
    metadata = _as_text(readings.pop("metadata", [{}])[0])
    notes = map(_as_text, readings.pop("annotation", []))
    present = [sensor for sensor in readings if sensor in MOTION]
    if not present:
        raise file.no_recording(
            f"expected motion sensors in this Sensor Logger file; it has {listing(readings)}. "
            "Record with the accelerometer or gyroscope on."
        )
    take = Take(file.name, present, metadata, annotations(notes, file.report))
    wanted = sensors_to_read(present)
    if others := [rows[0]["sensor"] for sensor, rows in readings.items() if sensor not in wanted]:
        file.warn("sensors-left-out", f"left out {listing(others)}: not motion, or the same again.")
    streams = []
    for sensor in sorted(wanted, key=MOTION.index):
        table = _table(f"{file} ({readings[sensor][0]['sensor']})", readings[sensor])
        streams += read_table(table, hints_of(table, sensor, take, file.report), file.context)
    return streams


def _by_sensor(file: File) -> dict[str, list[Reading]]:
    readings: dict[str, list[Reading]] = {}
    for number, reading in enumerate(read_json(file), 1):
        if not isinstance(reading, dict) or not isinstance(reading.get("sensor"), str):
            raise file.fault(
                f"expected a list of Sensor Logger's readings; entry {number} names no sensor. "
                "Export the recording again."
            )
        readings.setdefault(reading["sensor"].lower(), []).append(reading)
    return readings


def _as_text(reading: Reading) -> dict[str, str]:
    return {key.lower(): str(value) for key, value in reading.items()}


def _table(where: str, readings: list[Reading]) -> ArrowTable:
    keys = [key for key in readings[0] if key != "sensor"][: limits.COLUMNS]
    if len(keys) * len(readings) > 2 * sum(map(len, readings)) or not keys:
        raise Fault(where, "expected the same keys in each reading. Export it again.")
    return ArrowTable.of(where, {key: [str(row.get(key, "")) for row in readings] for key in keys})
