"""Sensor Logger's JSON: one list of readings, each with its `sensor`, and all values as text."""

from typing import Any

from wearattn._errors import listing
from wearattn.data import limits
from wearattn.reading.faults import Fault
from wearattn.reading.files import File, read_json
from wearattn.reading.readers._sensor_logger import (
    MOTION,
    Take,
    annotations,
    hints_of,
    sensors_to_read,
)
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.tables.ingest import read_table

Reading = dict[str, Any]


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
