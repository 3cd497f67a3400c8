"""Movella's (Xsens) exports, of the DOT and of MT Manager.

MT Manager writes `//` comments, then one sensor's rows in SI units. Its wireless sensors leave
`SampleTimeFine` empty. Their clock is the 16-bit packet counter, which a trial's sensors share.
"""

import contextlib
import functools
import re

import numpy as np

from wearattn._errors import InputError
from wearattn.reading.faults import Answer
from wearattn.reading.files import File
from wearattn.reading.options import units_arg
from wearattn.reading.readers.data_file import DataFile, Streams, pick
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.layout import header_of
from wearattn.reading.tables.roles import added_columns

_COMMENT = re.compile(
    r'"?//\s*(Start Time|(Update|Sample) Rate|MT Manager|General information|Filter Profile)', re.I
)
_RATE = re.compile(r"(?:Update|Sample) Rate:\W*(\d{1,5}(?:[.,]\d{1,6})?) ?Hz", re.IGNORECASE)
# Columns that Movella DOT's files never have.
_NOT_IN_DOT = re.compile(r"quat_q0|mat\[1\]\[1\]|freeacc_e|velinc_x|utc_nano|statusword")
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
# A DOT's headers may end in a unit.
_DOT_COLUMNS = {
    name: rf"{form}\s*([(\[].*)?" for name, form in {"time": _TICKS, **_CHANNELS}.items()
}
# A DOT sends 1 to 120 rows a second, so steps in microseconds are never this short.
_SHORTEST_STEP_US = 2000


def read_mt_manager(file: DataFile) -> Streams | None:
    if not _is_export(file.bare):
        return None
    table = file.table
    columns = file.pick(_CHANNELS)
    if not {"acc_x", "linacc_x"} & set(columns.values()):
        columns |= file.pick(_EAST_NORTH_UP)
    _check_motion(file, columns, "Xsens")
    if "mag_x" in columns.values():
        warn_of_arbitrary_field(file)
    columns |= added_columns(table.names)
    rate = _RATE.search("\n".join(file.head()[:40]))
    rate_hz = file.options.input_rate_hz or (float(rate[1].replace(",", ".")) if rate else None)
    counter, ticks = _filled_column(table, _COUNTER), _filled_column(table, _TICKS)
    trial = _trial_of(file)
    first_packet = file.folder.once(("xsens", trial), lambda: _first_packet(trial, file))
    in_trial = first_packet is not None
    name = str(file.below.with_name(trial or "")) if in_trial else file.name
    read = functools.partial(file.read, "xsens", name=name)

    if ticks is not None and not (in_trial and rate_hz):
        streams = read(columns | {ticks: "time"}, _UNITS | {"time": "0.1ms"}, wrap=_TICKS_WRAP)
    elif not rate_hz:
        why = "this Xsens export has no times and does not state its rate."
        raise file.report.question(why, [Answer(ask_rate=True)])
    elif counter is None or "time" in dict(file.options.map):
        streams = read(columns, _UNITS, rate_hz=rate_hz)
    else:
        first = table.first_numbers(counter)[0]
        late = 0 if first_packet is None else _packets_between(first_packet, first)
        units = _UNITS | {"time": f"1/{rate_hz:g}s"}
        streams = read(columns | {counter: "time"}, units, wrap=_COUNTER_WRAP, shift=late - first)
    for stream in streams if in_trial else ():
        stream.name = name
        # A pattern that names positions does so in the user's own words.
        if not file.options.names_positions:
            stream.place(file.plain.stem[-8:].lower())
    return streams


def _is_export(file: File) -> bool:
    header = header_of(file)
    if not pick(header, {"counter": _COUNTER, "ticks": _TICKS, "acc": "acc_x"}):
        return False
    if any(_COMMENT.match(line) for line in file.head()[:20]):
        return True
    return "packetcounter" in header and any(map(_NOT_IN_DOT.fullmatch, header))


def _filled_column(table: DelimitedTable, form: str) -> int | None:
    for column in pick(table.names, {"column": form}):
        numbers = table.first_numbers(column)
        if len(numbers) > 1 and np.isfinite(numbers[:2]).all() and len(set(numbers)) > 1:
            return column
    return None


def _packets_between(earlier: float, later: float) -> float:
    return (later - earlier + _COUNTER_WRAP / 2) % _COUNTER_WRAP - _COUNTER_WRAP / 2


def _trial_of(file: File) -> str | None:
    match = _TRIAL_AND_SENSOR.fullmatch(file.plain.stem)
    return match[1] if match else None


def _first_packet(trial: str | None, file: DataFile) -> float | None:
    """Finds where a trial begins, if the folder has several of its sensors: `TRIAL_00B421E6`."""
    firsts = []
    for other in file.folder.grouped(_trial_of).get(trial or "", []):
        # A file that cannot be read is reported in its own turn.
        with contextlib.suppress(InputError):
            if _is_export(other):
                table = DelimitedTable(other, file.report)
                if (counter := _filled_column(table, _COUNTER)) is not None:
                    firsts.append(table.first_numbers(counter)[0])
    after_first = [_packets_between(firsts[0], first) for first in firsts]
    if len(firsts) < 2 or max(after_first) - min(after_first) > _MOST_PACKETS_APART:
        return None
    return firsts[0] + min(after_first)


def read_dot(file: DataFile) -> Streams | None:
    """Reads a DOT's file, whose clock `SampleTimeFine` is a 32-bit counter."""
    if not file.has(_DOT_COLUMNS["time"]):
        return None
    columns = file.pick(_DOT_COLUMNS)
    ticks = file.table.first_numbers(next(iter(columns)))
    units = {"time": "us", "acc": "m/s^2", "linacc": "m/s^2", "gyro": "deg/s"}
    if len(ticks) > 1 and np.nanmedian(np.diff(ticks)) < _SHORTEST_STEP_US:
        # MT Manager's rows have such ticks too, with the gyroscope in rad/s.
        units["time"] = "0.1ms"
        del units["gyro"]
        file.warn(
            "columns-guessed",
            f"took SampleTimeFine as ticks of 0.1 ms; {units_arg('time', 'us')} overrides.",
        )
    _check_motion(file, columns, "Movella DOT")
    return file.read("movella_dot", columns, units, usual={"gyro": "deg/s"}, wrap=2.0**32)


def _check_motion(file: DataFile, columns: dict[int, str], device: str) -> None:
    file.require_motion(columns, device)
    if "linacc_x" in columns.values():
        message = "FreeAcc has no gravity and is in the earth's frame; it is read as linacc."
        file.warn("earth-frame", message)


def warn_of_arbitrary_field(file: DataFile) -> None:
    if not file.options.unit_for("mag"):
        file.warn(
            "field-not-converted",
            "mag is in units of the field where it was calibrated, not in uT, and stays as "
            f"recorded. {units_arg('mag', '50uT')} converts it roughly.",
        )
