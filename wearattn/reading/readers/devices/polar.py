"""Polar Sensor Logger: a file for each stream, `Polar_Sense_ID_20240514_102000_ACC.txt`."""

import contextlib
import math
import re
from dataclasses import dataclass

from wearattn._errors import InputError
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick
from wearattn.reading.readers.devices import _shared
from wearattn.reading.tables.dates import parse_date
from wearattn.reading.tables.ingest import header_of, open_text, read_table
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


@dataclass(frozen=True)
class _Part:
    """A session's file, by its name. `started_s` counts from midnight."""

    file: File
    stream: str
    session: str
    started_s: int


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    # Rows of heart rate are often shorter than their header, so the line itself is searched.
    if not any(map(_HEADER.search, file.head()[:4])):
        return None
    header = header_of(file)
    stream = next((name for name, forms in _STREAMS.items() if pick(header, forms)), None)
    if stream is None:
        has_motion = folder.once("polar parts", lambda: _parts_by_device(folder))
        if has_motion and not _FILE_NAME.fullmatch(file.plain.stem):
            raise file.no_recording("of Polar's files, ACC, GYRO and MAGN are read.")
        return None
    session, name = _session_of(file, folder), file.name
    lead = session[0] if len(session) > 1 else None
    if lead:
        name = str(file.below.with_name(lead.session)) if lead.session else file.folder_name
    table = open_text(file, context)
    columns = pick(table.names, {"time": _PHONE_TIME, **_STREAMS[stream]})
    columns |= added_columns(table.names)
    streams = read_table(table, Hints("polar", name, columns), context)
    if lead and lead.file is not file:
        # The phone stamps each stream from when its first packet came, which differs by seconds.
        late_s = _phone_ahead_s(file, context) - _phone_ahead_s(lead.file, context)
        if abs(late_s) < _START_UP_S and "time" not in dict(context.options.map):
            for samples in streams:
                _shared.shift_time(samples, -late_s, context)
    return streams


def _phone_ahead_s(file: File, context: Context) -> float:
    """How far the phone's clock is ahead of the sensor's in the first row; NaN if unknown."""
    with contextlib.suppress(InputError, ValueError, IndexError):
        table = open_text(file, context)
        phone, sensor = pick(table.names, {"phone": _PHONE_TIME, "sensor": _SENSOR_TIME})
        phone_s = parse_date(table.first_cells(phone)[0], str(file))
        return phone_s - table.first_numbers(sensor)[0] / 1e9
    return math.nan


def _session_of(file: File, folder: Folder) -> list[_Part]:
    """One file of each stream that started with this one, with the leading stream first."""
    match = _FILE_NAME.fullmatch(file.plain.stem)
    parts = folder.once("polar parts", lambda: _parts_by_device(folder))
    if not match:
        return []
    own = _part(file, match)
    nearest: dict[str, _Part] = {own.stream: own}
    same_day = parts.get((match["device"], match["day"]), [])
    for part in sorted(same_day, key=lambda part: abs(part.started_s - own.started_s)):
        if abs(part.started_s - own.started_s) <= _START_UP_S:
            nearest.setdefault(part.stream, part)
    return [nearest[stream] for stream in _STREAMS if stream in nearest]


def _parts_by_device(folder: Folder) -> dict[tuple[str, str | None], list[_Part]]:
    parts: dict[tuple[str, str | None], list[_Part]] = {}
    for file in folder.files.values():
        if match := _FILE_NAME.fullmatch(file.plain.stem):
            parts.setdefault((match["device"], match["day"]), []).append(_part(file, match))
    return parts


def _part(file: File, match: re.Match[str]) -> _Part:
    stream = next(name for name in _STREAMS if name[:2] == match["stream"][:2].lower())
    time = match["time"] or "000000"
    started_s = 3600 * int(time[:2]) + 60 * int(time[2:4]) + int(time[4:])
    return _Part(file, stream, match["session"], started_s)
