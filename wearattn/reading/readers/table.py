"""The plain table, and any other delimited text whose headers can be understood."""

import dataclasses
import re
from collections import Counter

from wearattn._caller import arg
from wearattn.reading.clean.pairing import name_key
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.tables.headers import looks_like_header, sensor_in_file_name
from wearattn.reading.tables.ingest import open_text, read_table
from wearattn.reading.tables.layout import sniff

_RATE = re.compile(
    r"(?i)(?:sampl(?:e|ing)|data)[ _]?(?:rate|freq(?:uency)?|time|period|interval)[\s:=,;]+"
    r"(\d{1,5}(?:\.\d{1,6})?) ?(hz|ms)\b"
)


def read(file: File, folder: Folder, context: Context) -> list[RawSamples]:
    hints = dataclasses.replace(hints_for(file, folder, "table"), rate_hz=_rate_in_titles(file))
    streams = read_table(open_text(file, context), hints, context)
    if streams[0].clock.source == "format rate":
        context.report.warn(
            file,
            "rate-assumed",
            f"has no clock; took the {hints.rate_hz:g} Hz that its first lines state. "
            f"{arg('input_rate_hz')} overrides.",
        )
    return streams


def _rate_in_titles(file: File) -> float | None:
    """The one rate that the lines above the rows state, such as `Sampling Time: 50ms`."""
    rates = set()
    for line in file.head()[: sniff(file, looks_like_header).skip]:
        for number, unit in _RATE.findall(line[:1000]):
            if value := float(number):
                rates.add(value if unit.lower() == "hz" else 1000 / value)
    return rates.pop() if len(rates) == 1 else None


def hints_for(file: File, folder: Folder, format: str, sign: int = 0) -> Hints:
    """`walk_acc.csv` and `walk_gyro.csv` beside each other are one recording, `walk`."""
    sensor, rest = sensor_in_file_name(file.plain.stem)
    name = file.name
    if sensor and folder.once("stems", lambda: _stems_without_sensor(folder))[name_key(rest)] > 1:
        name = str(file.below.with_name(rest)) if rest.strip(".") else file.folder_name
    return Hints(format, name, sensor=sensor or folder.sensor, sign=sign)


def _stems_without_sensor(folder: Folder) -> Counter[str]:
    found = (sensor_in_file_name(file.plain.stem) for file in folder.files.values())
    return Counter(name_key(rest) for sensor, rest in found if sensor)
