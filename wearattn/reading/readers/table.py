"""What no other reader knows: the plain table, and any text whose headers can be understood."""

import re

from wearattn._caller import arg
from wearattn.reading.files import File
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.layout import sniff

_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)|data)[ _]?(?:rate|freq(?:uency)?|time|period|interval)[\s:=,;]+"
    r"(\d{1,5}(?:\.\d{1,6})?) ?(hz|ms)\b"
)


def refuse_json(file: DataFile) -> None:
    """Refuses JSON before it is mistaken for one very long line."""
    if file.json_start:
        raise file.no_recording(
            "expected JSON from Edge Impulse or Movesense; this has another layout. Export the "
            "recording as CSV."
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
