"""Polar Sensor Logger: a file for each stream, `Polar_Sense_ID_20240514_102000_ACC.txt`."""

import contextlib
import math
import re

from wearattn._errors import InputError
from wearattn.reading.files import File, grouped
from wearattn.reading.readers.data_file import DataFile, Streams, pick
from wearattn.reading.report import Report
from wearattn.reading.tables.dates import parse_date
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.roles import added_columns

_PHONE_TIME, _SENSOR_TIME = "phone (data rx )?timestamp", r"sensor timestamp \[ns\]"
_HEADER = re.compile(_PHONE_TIME, re.IGNORECASE)
# In the order in which they lead a session.
_STREAMS = {
    "acc": {"acc": r"{axis} \[mg\]"},
    "gyro": {"gyro": r"{axis} \[dps\]"},
    "mag": {"mag": r"{axis} \[g\]"},
}
_FILE_NAME = re.compile(
    r"(?P<session>(?P<device>.*?)(?:_(?P<day>\d{8})_(?P<time>\d{6}))?)"
    r"(?:(?:^|[-_ ])(?P<stream>acc|gyro?|magn?))",
    re.IGNORECASE,
)
# The streams of a session start one after another, within this time.
_START_UP_S = 10.0


def read(file: DataFile) -> Streams | None:
    # Rows of heart rate are often shorter than their header, so the line itself is searched.
    if not any(map(_HEADER.search, file.head()[:4])):
        return None
    stream = next((name for name, forms in _STREAMS.items() if pick(file.header, forms)), None)
    if stream is None:
        if file.folder.grouped(_device_and_day) and not _FILE_NAME.fullmatch(file.plain.stem):
            raise file.no_recording("of Polar's files, ACC, GYRO and MAGN are read.")
        return None
    session, name, shift_s = _session_of(file), file.name, 0.0
    if len(session) > 1:
        name = file.named(_name_of(session[0])["session"])
        # The phone stamps each stream from when its first packet came, which differs by seconds.
        early_s = _phone_ahead_s(session[0]) - _phone_ahead_s(file.bare)
        if abs(early_s) < _START_UP_S and "time" not in dict(file.options.map):
            shift_s = early_s
    columns = file.pick({"time": _PHONE_TIME, **_STREAMS[stream]}) | added_columns(file.table.names)
    return file.read("polar", columns, name=name, shift=shift_s)


def _phone_ahead_s(file: File) -> float:
    """Tells how far the phone's clock is ahead of the sensor's in the first row; NaN if unknown."""
    with contextlib.suppress(InputError, ValueError, IndexError):
        table = DelimitedTable(file, Report())
        phone, sensor = pick(table.names, {"phone": _PHONE_TIME, "sensor": _SENSOR_TIME})
        phone_s = parse_date(table.first_cells(phone)[0], str(file))
        return phone_s - table.first_numbers(sensor)[0] / 1e9
    return math.nan


def _session_of(file: DataFile) -> list[File]:
    """Finds one file of each stream that started with this one, with the leading stream first."""
    if not (key := _device_and_day(file)):
        return []

    def apart_s(other: File) -> int:
        times = (_name_of(each)["time"] or "000000" for each in (file, other))
        ours, theirs = (3600 * int(t[:2]) + 60 * int(t[2:4]) + int(t[4:]) for t in times)
        return abs(ours - theirs)

    same_day = sorted(file.folder.grouped(_device_and_day).get(key, []), key=apart_s)
    started = [file.bare, *(other for other in same_day if apart_s(other) <= _START_UP_S)]
    by_stream = grouped(started, lambda each: _name_of(each)["stream"][:2].lower())
    return [by_stream[stream[:2]][0] for stream in _STREAMS if stream[:2] in by_stream]


def _name_of(file: File) -> dict[str, str]:
    match = _FILE_NAME.fullmatch(file.plain.stem)
    return match.groupdict("") if match else {}


def _device_and_day(file: File) -> tuple[str, str] | None:
    return (name["device"], name["day"]) if (name := _name_of(file)) else None
