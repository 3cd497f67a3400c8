"""MATLAB Mobile: a table of Timestamp, X, Y, Z for each sensor, in one `.mat` or as CSV files."""

import re

from wearattn.data.channels import AXES
from wearattn.reading.files import File
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.roles import added_columns

# The names of the timetables, and the words in the names of the CSV files.
_TIMETABLES = {
    "Acceleration": "acc",
    "AngularVelocity": "gyro",
    "MagneticField": "mag",
    "Orientation": "",
    "Position": "",
}
_WORDS = {"accel": "acc", "angvel": "gyro", "magfield": "mag", "orient": "", "pos": ""}
_FILE_NAME = re.compile(rf"(.+)_({'|'.join(_WORDS)})(_\d{{8}}_\d{{6}}.*)?")
_UNITS = {"acc": "m/s^2", "gyro": "rad/s", "mag": "uT"}
_SENSORS = _TIMETABLES | _WORDS


def read(file: DataFile) -> Streams | None:
    stem, log = file.plain.stem, _log_of(file)
    if log is None:
        return None
    tables = set(map(_table_of, file.folder.grouped(_log_of).get(log, [file])))
    sensor = _SENSORS[_table_of(file)]
    certain = file.sheet_of == "matlab" or stem.startswith("sensorlog_")
    # Other apps have such names too, but not for the gyroscope or the magnetometer.
    if not certain and not tables & {"angvel", "magfield", "AngularVelocity", "MagneticField"}:
        return None
    if "timestamp" not in file.header or (sensor and not set(AXES) <= set(file.header)):
        return None
    if not sensor:
        raise file.no_recording("MATLAB Mobile's orientation and position are not read.")
    name = file.named(log) if sum(bool(_SENSORS[table]) for table in tables) > 1 else file.name
    columns = file.pick({"time": "timestamp", sensor: "{axis}"}) | added_columns(file.table.names)
    return file.read("matlab_mobile", columns, _UNITS if certain else {}, name=name, usual=_UNITS)


def _log_of(file: File) -> str | None:
    """Gives what the names of one log's files have in common."""
    if named := _FILE_NAME.fullmatch(file.plain.stem):
        return named[1] + (named[3] or "")
    return "" if file.plain.stem in _TIMETABLES else None


def _table_of(file: File) -> str:
    named = _FILE_NAME.fullmatch(file.plain.stem)
    return named[2] if named else file.plain.stem
