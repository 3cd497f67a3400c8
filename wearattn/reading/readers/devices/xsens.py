"""Xsens MT Manager's text export: `//` comments, then one sensor's rows in SI units.

Wireless sensors leave `SampleTimeFine` empty. Their clock is the 16-bit packet counter, which
all sensors of a trial share.
"""

import contextlib
import dataclasses
import re

import numpy as np

from wearattn._errors import InputError
from wearattn.reading.faults import Answer, Question
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick, require_motion
from wearattn.reading.readers.devices import _shared
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.ingest import header_of, open_text, read_table
from wearattn.reading.tables.roles import added_columns

_COMMENT = re.compile(
    r'"?//\s*(Start Time|(Update|Sample) Rate|MT Manager|General information|Filter Profile)', re.I
)
_RATE = re.compile(r"(?:Update|Sample) Rate:\W*(\d{1,5}(?:[.,]\d{1,6})?) ?Hz", re.IGNORECASE)
# Columns that Movella DOT's files never have.
_OWN_COLUMN = re.compile(r"quat_q0|mat\[1\]\[1\]|freeacc_e|velinc_x|utc_nano|statusword")
_CHANNELS = {
    "acc": "acc_{axis}",
    "linacc": "freeacc_{axis}",
    "gyro": "gyr_{axis}",
    "mag": "mag_{axis}",
}
_EAST_NORTH_UP = {"linacc_x": "freeacc_e", "linacc_y": "freeacc_n", "linacc_z": "freeacc_u"}
_UNITS = {"acc": "m/s^2", "linacc": "m/s^2", "gyro": "rad/s", "mag": "uT"}
_COUNTER, _TICKS = "(packet)?counter", "sampletimefine"
_COUNTER_WRAP, _TICKS_WRAP = 2**16, 2**32
# Sensors that were started together begin within a few packets.
_MOST_PACKETS_APART = 500
_TRIAL_AND_SENSOR = re.compile(r"(.+)[-_]([0-9A-F]{8})", re.IGNORECASE)


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    if not _is_export(file):
        return None
    table = open_text(file, context)
    columns = pick(table.names, _CHANNELS)
    if not {"acc_x", "linacc_x"} & set(columns.values()):
        columns |= pick(table.names, _EAST_NORTH_UP)
    require_motion(file, columns, "Xsens")
    if "linacc_x" in columns.values():
        _shared.warn_of_free_acceleration(file, context)
    if "mag_x" in columns.values():
        _shared.warn_of_arbitrary_field(file, context)
    hints = Hints("xsens", file.name, columns | added_columns(table.names), _UNITS)
    rate_hz = context.options.input_rate_hz or _stated_rate(file)
    counter, ticks = _filled_column(table, _COUNTER), _filled_column(table, _TICKS)
    trial = _trial_of(file, folder, context)

    if ticks is not None and not (trial and rate_hz):
        streams = read_table(table, _on_clock(hints, ticks, "0.1ms", _TICKS_WRAP), context)
    elif not rate_hz:
        why = "this Xsens export has no times and does not state its rate."
        raise Question(file, why, [Answer(ask_rate=True)])
    elif counter is None or "time" in dict(context.options.map):
        streams = read_table(table, dataclasses.replace(hints, rate_hz=rate_hz), context)
    else:
        hints = _on_clock(hints, counter, f"1/{rate_hz:g}s", _COUNTER_WRAP)
        streams = read_table(table, hints, context)
        first = table.first_numbers(counter)[0]
        late = _packets_between(trial.first_packet, first) if trial else 0
        for stream in streams:
            _shared.shift_time(stream, late - first, context)
    for stream in streams:
        if trial:
            stream.name = trial.name
            stream.hints = dataclasses.replace(stream.hints, name=trial.name)
            # A pattern that names positions does so in the user's own words.
            if not (context.options.pattern and "{position}" in context.options.pattern.text):
                stream.place(trial.sensor)
    return streams


def _is_export(file: File) -> bool:
    header = header_of(file)
    if not pick(header, {"counter": _COUNTER, "ticks": _TICKS, "acc": "acc_x"}):
        return False
    if any(_COMMENT.match(line) for line in file.head()[:20]):
        return True
    return "packetcounter" in header and any(map(_OWN_COLUMN.fullmatch, header))


def _stated_rate(file: File) -> float | None:
    match = _RATE.search("\n".join(file.head()[:40]))
    return float(match[1].replace(",", ".")) or None if match else None


def _filled_column(table: DelimitedTable, form: str) -> int | None:
    for column in pick(table.names, {"column": form}):
        numbers = table.first_numbers(column)
        if len(numbers) > 1 and np.isfinite(numbers[:2]).all() and len(set(numbers)) > 1:
            return column
    return None


def _on_clock(hints: Hints, column: int, unit: str, wrap: int) -> Hints:
    columns, units = {**hints.columns, column: "time"}, {**hints.units, "time": unit}
    return dataclasses.replace(hints, columns=columns, units=units, wrap=wrap)


def _packets_between(earlier: float, later: float) -> float:
    return (later - earlier + _COUNTER_WRAP / 2) % _COUNTER_WRAP - _COUNTER_WRAP / 2


@dataclasses.dataclass(frozen=True)
class _Trial:
    name: str
    sensor: str
    first_packet: float


def _trial_of(file: File, folder: Folder, context: Context) -> _Trial | None:
    """The trial, if the folder has other sensors of it: `TRIAL_00B421E6.txt` and the like."""
    own = _TRIAL_AND_SENSOR.fullmatch(file.plain.stem)
    if not own:
        return None
    files = folder.once("xsens trials", lambda: _files_by_trial(folder)).get(own[1], [])
    firsts = folder.once(f"xsens {own[1]}", lambda: _first_packets(files, context))
    if len(firsts) < 2:
        return None
    after_first = [_packets_between(firsts[0], first) for first in firsts]
    if max(after_first) - min(after_first) > _MOST_PACKETS_APART:
        return None
    return _Trial(str(file.below.with_name(own[1])), own[2].lower(), firsts[0] + min(after_first))


def _files_by_trial(folder: Folder) -> dict[str, list[File]]:
    trials: dict[str, list[File]] = {}
    for file in folder.files.values():
        if match := _TRIAL_AND_SENSOR.fullmatch(file.plain.stem):
            trials.setdefault(match[1], []).append(file)
    return trials


def _first_packets(files: list[File], context: Context) -> list[float]:
    firsts = []
    for file in files:
        # A file that cannot be read is reported in its own turn.
        with contextlib.suppress(InputError):
            if _is_export(file):
                table = open_text(file, context)
                if (counter := _filled_column(table, _COUNTER)) is not None:
                    firsts.append(table.first_numbers(counter)[0])
    return firsts
