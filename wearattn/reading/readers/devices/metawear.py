"""MetaWear and MetaBase: one CSV per sensor, aligned on `epoch (ms)`."""

import re

from wearattn.reading.files import File
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import sensor_in_file_name

_EPOCH = r"epoch? ?\(ms\)"
# After the sensor, a file's name has its rate and the firmware's version.
_RATE_AND_VERSION = re.compile(r"_[\d.]+Hz(_[\d.]+)?")


def read(file: DataFile) -> Streams | None:
    if not (file.has(_EPOCH) and file.has(r"elapsed ?\(s\)")):
        return None
    sensor, stem, version = _parts_of_name(file)
    axis = next((name for name in file.header if re.match("x.?axis", name)), None)
    if axis is None:  # Pressure, light, orientation.
        if len(file.folder.files) == 1:
            return None
        raise file.no_recording("it has no x-axis, so it is none of MetaWear's motion sensors.")
    sensor = sensor or ("acc" if "(g)" in axis else "gyro" if "/s" in axis else "mag")
    # Sessions that differ only in their version are different recordings.
    namesakes = file.folder.grouped(_session_of).get(stem, ())
    if len({_parts_of_name(each)[2] for each in namesakes}) > 1:
        stem += version
    name = file.named(stem) if len(file.folder.files) > 1 else file.name
    columns = file.pick({"time": _EPOCH, sensor: "{axis}.?axis.*"})
    return file.read("metawear", columns, name=name)


def _parts_of_name(file: File) -> tuple[str, str, str]:
    """Gives the sensor, the session and the version."""
    sensor, stem = sensor_in_file_name(file.plain.stem)
    match = _RATE_AND_VERSION.search(stem)
    return sensor, _RATE_AND_VERSION.sub("", stem), (match and match[1]) or ""


def _session_of(file: File) -> str:
    return _parts_of_name(file)[1]
