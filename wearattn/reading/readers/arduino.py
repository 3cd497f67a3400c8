"""The Arduino Nano 33 BLE gesture sketch: bursts of 119 rows, in g and deg/s, with no clock."""

from wearattn._caller import arg
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import parse_header

_RATE_HZ = _BURST_ROWS = 119
_UNITS = {"acc": "g", "gyro": "deg/s"}


def read_gesture_sketch(file: DataFile) -> Streams | None:
    has_clock = any(parse_header(name).role == "time" for name in file.header)
    has_axes = {"ax", "ay", "az", "gx", "gy", "gz"} <= set(file.header)
    # In other letter case these are anybody's names, which say nothing of rate or units.
    if has_clock or not has_axes or "aX" not in file.table.names:
        return None
    rate_hz = file.options.input_rate_hz or _RATE_HZ
    file.warn(
        "rate-assumed",
        f"has no clock; took it as the Arduino sketch's separate bursts at {rate_hz:g} Hz, in g "
        f"and deg/s. {arg('input_rate_hz')} and {arg('units')} override.",
    )
    return file.read(
        "arduino_nano33",
        units=_UNITS,
        rate_hz=rate_hz,
        burst_rows=_BURST_ROWS,
        label=file.plain.stem,
    )
