"""phyphox: `Raw Data.csv` or one CSV per sensor. Its signs are Android's on every phone."""

import dataclasses
import re

from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers.data_file import hints_for, side_rows
from wearattn.reading.tables.headers import sensor_in_file_name
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_AXIS = re.compile(r"([a-z ]+ )?x \(.+\)")


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    if file.below.parent.name == "meta" and file.plain.stem in ("device", "time"):
        return []
    header = header_of(file)
    has_meta = "meta" in folder.subfolders
    if "time (s)" not in header:
        return None
    if not any(_AXIS.fullmatch(name) for name in header):
        return [] if has_meta else None  # Light, pressure, location.
    own_name = file.plain.stem == "Raw Data" or not sensor_in_file_name(file.plain.stem)[1]
    quoted = any('"time (s)"' in line.lower() for line in file.head()[:3])
    if not (has_meta or own_name or quoted) or sum(bool(_AXIS.fullmatch(n)) for n in header) > 1:
        return None
    events = side_rows(folder.get("meta/time.csv"), "experiment time")
    starts = [row.get("experiment time", "") for row in events if row.get("event") == "START"]
    pauses_s = tuple(
        float(t.replace(",", ".")) for t in starts[1:] if re.fullmatch(r"\d+[.,]?\d*(E-?\d+)?", t)
    )
    hints = dataclasses.replace(hints_for(file, folder, "phyphox", sign=1), pauses_s=pauses_s)
    if own_name and (has_meta or hints.name != file.name):
        hints = dataclasses.replace(hints, name=file.folder_name)
    return read_table(open_text(file, context), hints, context)
