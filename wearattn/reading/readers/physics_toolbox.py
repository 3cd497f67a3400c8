"""Physics Toolbox: `gF*` is in g with gravity, `a*` in m/s² without, `w*` in rad/s."""

import re

import numpy as np

from wearattn.data.gravity import gravity_unit
from wearattn.reading.readers.data_file import DataFile, Streams

_UNIT = r"\s*(\(.*\))?"
_COLUMNS = {
    "time": "time" + _UNIT,
    "acc": "gf{axis}" + _UNIT,
    "linacc": "a{axis}" + _UNIT,
    "gyro": "w{axis}" + _UNIT,
    "mag": "b{axis}" + _UNIT,
}
_UNITS = {"time": "s", "acc": "g", "linacc": "m/s^2", "gyro": "rad/s", "mag": "uT"}
_TITLE = re.compile(r"#\s*sensor:\s*(linear_acc|gyro|multi_record)", re.IGNORECASE)


def read(file: DataFile) -> Streams | None:
    names = {re.sub(_UNIT + "$", "", name) for name in file.header}
    # `ax` alone is anybody's name for acceleration with gravity; the totals are this app's.
    if "time" not in names or not names & {"gfx", "ax", "wx"}:
        return None
    certain = "gfx" in names or {"ax", "at"} <= names or {"wx", "wt"} <= names
    likely = names & {"atotal", "wtotal"} or any(map(_TITLE.match, file.head()[:10]))
    if not certain and not likely:
        return None
    linear = file.pick({"linacc": _COLUMNS["linacc"]})
    if not certain and linear and _plainly_gravity(file.table.first_rows(linear)):
        return None
    columns = file.pick(_COLUMNS) | file.pick({"label": "label|activity", "subject": "subject"})
    return file.read("physics_toolbox", columns, _UNITS, sign=0, zero_is_empty=True)


def _plainly_gravity(vectors: np.ndarray) -> bool:
    """Knows the total in somebody's own logger, which gravity keeps nearly constant."""
    sizes = np.linalg.norm(vectors, axis=1)
    return bool(gravity_unit(vectors)) and sizes.std() < 0.35 * sizes.mean()
