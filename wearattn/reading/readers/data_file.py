"""What several readers need."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from wearattn.data.channels import AXES
from wearattn.reading.encoding import check_readable
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints
from wearattn.reading.tables.cells import name_key
from wearattn.reading.tables.headers import sensor_in_file_name
from wearattn.reading.tables.layout import split_table


def side_rows(file: File | None, column: str) -> list[dict[str, str]]:
    """The rows of a small side file that has `column`, by lower-case header."""
    if not file:
        return []
    header, rows = split_table(file.lines(), lambda cells: column in map(str.lower, cells))
    names = [name.lower() for name in header]
    found = []
    for line, cells in rows if names else []:
        found.append(dict(zip(names, cells, strict=False)))
        check_readable(found[-1].get(column, ""), file, line)
    return found


def pick(names: Sequence[str], forms: Mapping[str, str]) -> dict[int, str]:
    """Columns by regular expression. A form with `{axis}` stands for a sensor's three."""
    wanted = {
        name + f"_{axis}" * bool(axis): form.replace("{axis}", axis)
        for name, form in forms.items()
        for axis in (AXES if "{axis}" in form else [""])
    }
    found = {}
    for name, form in wanted.items():
        matches = [n for n, text in enumerate(names) if re.fullmatch(form, text, re.IGNORECASE)]
        if matches:
            found[matches[0]] = name
    return found


def require_motion(file: File, columns: Mapping[int, str], device: str) -> None:
    if not any(name.endswith("_x") for name in columns.values()):
        raise file.no_recording(
            f"expected motion columns in this {device} file; it has none. Record or export it with "
            "the accelerometer or gyroscope on."
        )


def nearest(file: File, levels: int, name: str, context: Context) -> File | None:
    """The first `name` up to `levels` above the file. It counts as an input from then on."""
    found = next(filter(None, (file.above(n, name) for n in range(levels + 1))), None)
    if found:
        context.inputs.append(found.source)
    return found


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
