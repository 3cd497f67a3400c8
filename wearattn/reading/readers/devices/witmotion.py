"""WitMotion. Its chip's clock may be unset, so the time of arrival is used."""

from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick, require_motion
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_COLUMNS = {
    "time": r"time(\(s\))?",
    "stream": "device ?name|address",
    "acc": r"(acceleration |acc|a){axis} ?\(.*",
    "gyro": r"(angular velocity |as|w){axis} ?\(.*",
    "mag": r"(magnetic field |h){axis}( ?\(.*)?",
}


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    header = header_of(file)
    if not any(name.startswith(("chip time", "chiptime", "asx(")) for name in header):
        return None
    table = open_text(file, context)
    columns = pick(table.names, _COLUMNS)
    require_motion(file, columns, "WitMotion")
    hints = Hints("witmotion", file.name, columns, {"acc": "g", "gyro": "deg/s"})
    return read_table(table, hints, context)
