"""The Arduino Nano 33 BLE gesture sketch: bursts of 119 rows, in g and deg/s, with no clock."""

from wearattn._caller import arg
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.tables.headers import parse_header
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_RATE_HZ = _BURST_ROWS = 119


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    header = header_of(file)
    has_clock = any(parse_header(name).role == "time" for name in header)
    if has_clock or not {"ax", "ay", "az", "gx", "gy", "gz"} <= set(header):
        return None
    table = open_text(file, context)
    # In other letter case these are anybody's names, which say nothing of rate or units.
    if "aX" not in table.names:
        return None
    rate_hz = context.options.input_rate_hz or _RATE_HZ
    context.report.warn(
        file,
        "rate-assumed",
        f"has no clock; took it as the Arduino sketch's separate bursts at {rate_hz:g} Hz, in g "
        f"and deg/s. {arg('input_rate_hz')} and {arg('units')} override.",
    )
    hints = Hints(
        "arduino_nano33",
        file.name,
        units={"acc": "g", "gyro": "deg/s"},
        rate_hz=rate_hz,
        burst_rows=_BURST_ROWS,
        label=file.plain.stem,
    )
    return read_table(table, hints, context)
