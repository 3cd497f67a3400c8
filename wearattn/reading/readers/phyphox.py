"""phyphox: `Raw Data.csv` or one CSV per sensor. Its signs are Android's on every phone."""

import re

from wearattn.reading.readers.data_file import DataFile, Streams, side_rows
from wearattn.reading.tables.headers import sensor_in_file_name

_AXIS = re.compile(r"([a-z ]+ )?x \(.+\)")


def read(file: DataFile) -> Streams | None:
    if file.below.parent.name == "meta" and file.plain.stem in ("device", "time"):
        return []
    has_meta = "meta" in file.folder.subfolders
    if "time (s)" not in file.header:
        return None
    if not (sensors := sum(bool(_AXIS.fullmatch(name)) for name in file.header)):
        return [] if has_meta else None  # Light, pressure, location.
    has_apps_name = file.plain.stem == "Raw Data" or not sensor_in_file_name(file.plain.stem)[1]
    quoted = any('"time (s)"' in line.lower() for line in file.head()[:3])
    if not (has_meta or has_apps_name or quoted) or sensors > 1:
        return None
    events = side_rows(file.folder.get("meta/time.csv"), "experiment time")
    starts = [row.get("experiment time", "") for row in events if row.get("event") == "START"]
    pauses_s = tuple(
        float(t.replace(",", ".")) for t in starts[1:] if re.fullmatch(r"\d+[.,]?\d*(E-?\d+)?", t)
    )
    is_whole_folder = has_apps_name and (has_meta or file.shared_name != file.name)
    name = file.named("") if is_whole_folder else file.shared_name
    return file.read_by_name("phyphox", name=name, sign=1, pauses_s=pauses_s)
