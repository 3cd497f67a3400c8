"""MetaWear and MetaBase: one CSV per sensor, aligned on `epoch (ms)`."""

import re

from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick
from wearattn.reading.tables.headers import sensor_in_file_name
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_EPOCH = r"epoch? ?\(ms\)"
# After the sensor, a file's name has its rate and the firmware's version.
_RATE_AND_VERSION = re.compile(r"_[\d.]+Hz(_[\d.]+)?")


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    header = header_of(file)
    if not (pick(header, {"time": _EPOCH}) and pick(header, {"elapsed": r"elapsed ?\(s\)"})):
        return None
    sensor, stem, version = _parts_of_name(file)
    axis = next((name for name in header if re.match("x.?axis", name)), None)
    if axis is None:  # Pressure, light, orientation.
        if len(folder.files) == 1:
            return None
        raise file.no_recording("it has no x-axis, so it is none of MetaWear's motion sensors.")
    sensor = sensor or ("acc" if "(g)" in axis else "gyro" if "/s" in axis else "mag")
    if len(folder.once("metawear versions", lambda: _versions(folder)).get(stem, ())) > 1:
        stem += version
    name = str(file.below.with_name(stem)) if stem.strip(".") else file.folder_name
    table = open_text(file, context)
    columns = pick(table.names, {"time": _EPOCH, sensor: "{axis}.?axis.*"})
    return read_table(
        table, Hints("metawear", name if len(folder.files) > 1 else file.name, columns), context
    )


def _parts_of_name(file: File) -> tuple[str, str, str]:
    """The sensor, the session and the version."""
    sensor, stem = sensor_in_file_name(file.plain.stem)
    found = _RATE_AND_VERSION.search(stem)
    return sensor, _RATE_AND_VERSION.sub("", stem), (found and found[1]) or ""


def _versions(folder: Folder) -> dict[str, set[str]]:
    """Sessions that differ only in their version are different recordings."""
    versions: dict[str, set[str]] = {}
    for _, session, version in map(_parts_of_name, folder.files.values()):
        versions.setdefault(session, set()).add(version)
    return versions
