"""MATLAB Mobile: a table of Timestamp, X, Y, Z for each sensor, in one `.mat` or as CSV files."""

import re

from wearattn.data.channels import AXES
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick
from wearattn.reading.tables.ingest import header_of, open_text, read_table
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


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    stem = file.plain.stem
    named = _FILE_NAME.fullmatch(stem)
    if not (named or stem in _TIMETABLES):
        return None
    log = _log_name(named) if named else ""
    tables = folder.once("matlab mobile", lambda: _tables_by_log(folder)).get(log, {stem})
    sensor = _WORDS[named[2]] if named else _TIMETABLES[stem]
    certain = file.sheet_of == "matlab" or stem.startswith("sensorlog_")
    # Other apps have such names too, but not for the gyroscope or the magnetometer.
    if not certain and not tables & {"angvel", "magfield", "AngularVelocity", "MagneticField"}:
        return None
    header = header_of(file)
    if "timestamp" not in header or (sensor and not set(AXES) <= set(header)):
        return None
    if not sensor:
        raise file.no_recording("MATLAB Mobile's orientation and position are not read.")
    name = file.name
    if sum(bool(_WORDS.get(table) or _TIMETABLES.get(table)) for table in tables) > 1:
        name = str(file.below.with_name(log)) if named else file.folder_name
    table = open_text(file, context)
    columns = pick(table.names, {"time": "timestamp", sensor: "{axis}"})
    columns |= added_columns(table.names)
    hints = Hints("matlab_mobile", name, columns, _UNITS if certain else {}, usual=_UNITS)
    return read_table(table, hints, context)


def _log_name(named: re.Match[str]) -> str:
    return named[1] + (named[3] or "")


def _tables_by_log(folder: Folder) -> dict[str, set[str]]:
    logs: dict[str, set[str]] = {}
    for file in folder.files.values():
        if named := _FILE_NAME.fullmatch(file.plain.stem):
            logs.setdefault(_log_name(named), set()).add(named[2])
        elif file.plain.stem in _TIMETABLES:
            logs.setdefault("", set()).add(file.plain.stem)
    return logs
