"""Physics Toolbox: `gF*` is in g with gravity, `a*` in m/s² without, `w*` in rad/s."""

import re

from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers._common import header_of, pick
from wearattn.reading.tables.ingest import open_text, read_table

_UNIT = r"\s*(\(.*\))?"
_COLUMNS = {
    "time": "time" + _UNIT,
    "acc": "gf{axis}" + _UNIT,
    "linacc": "a{axis}" + _UNIT,
    "gyro": "w{axis}" + _UNIT,
    "mag": "b{axis}" + _UNIT,
}
_UNITS = {"time": "s", "acc": "g", "linacc": "m/s^2", "gyro": "rad/s", "mag": "uT"}


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    names = {re.sub(_UNIT + "$", "", name) for name in header_of(file)}
    # `ax` alone is anybody's name for acceleration with gravity; the totals are this app's.
    if "time" not in names or not (
        "gfx" in names or {"ax", "at"} <= names or {"wx", "wt"} <= names
    ):
        return None
    table = open_text(file, context)
    columns = pick(table.names, _COLUMNS) | pick(
        table.names, {"label": "label|activity", "subject": "subject"}
    )
    hints = Hints("physics_toolbox", file.name, columns, _UNITS, sign=0, zero_is_empty=True)
    return read_table(table, hints, context)
