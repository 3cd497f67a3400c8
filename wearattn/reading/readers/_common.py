"""What several readers need."""

import re
from collections.abc import Mapping, Sequence

from wearattn.data.channels import AXES
from wearattn.reading.encoding import check_readable
from wearattn.reading.files import File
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
