"""What no other reader knows: the plain table, and any text whose headers can be understood."""

import codecs
import re

from wearattn._caller import arg
from wearattn.reading.files import File
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.layout import sniff

_BINARY = {
    b"PK\x03\x04": "a spreadsheet or archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"MATLAB 5": "a MATLAB file",
    b"#ROSBAG": "a binary ROS bag",
    b"\x89MCAP": "a binary ROS bag",
    b"SQLite format": "a binary SQLite database",
    b"\x80\x04\x95": "a binary pickle",
}
# Text has none of these, but for a little noise from a serial port.
_CONTROLS = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)|data)[ _]?(?:rate|freq(?:uency)?|time|period|interval)[\s:=,;]+"
    r"(\d{1,5}(?:\.\d{1,6})?) ?(hz|ms)\b"
)


def refuse_binary(file: DataFile) -> None:
    """Refuses what no reader of binary files knew, before it is mistaken for text."""
    start = next(file.raw_blocks(1 << 14), b"")
    kind = next((kind for magic, kind in _BINARY.items() if start.startswith(magic)), None)
    is_wide = file.encoding or start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    controls = len(start) - len(start.translate(None, _CONTROLS))
    if kind or (not is_wide and controls > 0.03 * len(start) + 8):
        raise file.no_recording(
            f"this is {kind or 'a binary file'}, in a format that wearattn cannot read. Save its "
            "samples as CSV."
        )


def read(file: DataFile) -> Streams:
    rate_hz = _rate_in_titles(file.bare)
    streams = file.read_by_name("table", rate_hz=rate_hz)
    if streams[0].clock.source == "format rate":
        file.warn(
            "rate-assumed",
            f"has no clock; took the {rate_hz:g} Hz that its first lines state. "
            f"{arg('input_rate_hz')} overrides.",
        )
    return streams


def _rate_in_titles(file: File) -> float | None:
    """Gives the one rate that the lines above the rows state, such as `Sampling Time: 50ms`."""
    rates = set()
    for line in file.head()[: sniff(file).skip]:
        for number, unit in _RATE.findall(line[:1000]):
            if value := float(number):
                rates.add(value if unit.lower() == "hz" else 1000 / value)
    return rates.pop() if len(rates) == 1 else None
