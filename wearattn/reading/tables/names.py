"""Matching a header to rows of another length, where the cells leave no doubt."""

import numpy as np

from wearattn.data.channels import AXES
from wearattn.data.gravity import rows_hold_gravity
from wearattn.reading.options import map_arg
from wearattn.reading.tables.cells import is_number, parse_number
from wearattn.reading.tables.dates import is_stamp
from wearattn.reading.tables.headers import parse_header, sensor_in, snake_case
from wearattn.reading.tables.layout import Layout


def column_names(layout: Layout) -> tuple[list[str], str]:
    """Names each column, with nothing where the header has none, and warns if that was hard."""
    names = list(layout.names)
    while names and not names[-1]:
        names.pop()
    if not names:
        return [""] * layout.width, ""
    rows = [row for row in layout.rows if len(row) == layout.width]
    columns = [list(column) for column in zip(*rows, strict=True)]
    used = [index for index, column in enumerate(columns) if any(column)]
    width, given = used[-1] + 1, [name for name in names if name]
    if width == len(names):
        return names, ""
    if layout.separator == "\t" and names[0] and len(given) == len(used):
        # More tabs here and there only line the columns up.
        placed = dict(zip(used, given, strict=True))
        return [placed.get(index, "") for index in range(width)], ""
    if width == len(names) + 1 == len(layout.names) and all(columns[width - 1]):
        return [*names, ""], ""
    if width <= len(layout.names):
        return names, ""
    if width == len(names) + 1 and all(columns[width - 1]):
        longer, warning = _with_one_more(names, columns[:width])
        if warning or len(longer) == width:
            return longer, warning
    spread = [axis for name in names for axis in _axes(name)]
    if len(spread) == width:
        return spread, ""
    if _begins_at_the_left(names, columns[:width], layout):
        return [*names, *[""] * (width - len(names))], _unnamed(len(names) + 1, width)
    return names, ""


def _unnamed(first: int, last: int) -> str:
    columns = f"column {last}" if first == last else f"columns {first} to {last}"
    return (
        f"left out {columns}, which the header does not name; {map_arg('label', last)} reads one."
    )


def _begins_at_the_left(names: list[str], columns: list[list[str]], layout: Layout) -> bool:
    """Tells whether gravity is where the header says, and nowhere else that it could begin."""
    headers = [parse_header(name) for name in names]
    axes = [n for n, h in enumerate(headers) if h.role == "axis" and h.kind in ("acc", "")][:3]
    if len(axes) < 3 or len(columns[0]) < 10:
        return False
    values = [
        np.array([parse_number(c, layout.decimal) for c in column], float) for column in columns
    ]

    def shows_gravity(shift: int) -> bool:
        rows = np.column_stack([values[axis + shift] for axis in axes])
        return bool((np.abs(rows) < 1e30).all()) and rows_hold_gravity(rows)

    # Decimal commas among commas leave nothing but whole numbers, also in the columns to spare.
    if all(
        np.isfinite(column).all() and (column == np.round(column)).all()
        for column in values[axes[0] :]
    ):
        return False
    has_clock = headers[0].role == "time" and (is_stamp(columns[0][0]) or _rises(columns[0]))
    shifts = range(1, len(columns) - len(names) + 1)
    return shows_gravity(0) and (has_clock or not any(map(shows_gravity, shifts[:16])))


def _with_one_more(names: list[str], columns: list[list[str]]) -> tuple[list[str], str]:
    first, last = parse_header(names[0]).role, parse_header(names[-1]).role
    cell, following = columns[0][0], columns[1][0]
    if columns[0][:3] == ["1", "2", "3"] and first != "skip":  # R's row numbers.
        return ["", *names], ""
    is_day = cell[:1].isdigit() and ":" not in cell and not is_number(cell)
    if first in ("time", "date") and is_day and is_stamp(following):
        return ["date", "time", *names[1:]], ""
    is_tag = len(set(columns[0])) == 1 and cell[:1].isalpha()
    is_clock = first == "axis" and (is_stamp(cell) or _rises(columns[0]))
    if is_clock or (is_tag and first in ("axis", "time")):
        return ["", *names], "the header is one name short, so took it to begin at column 2."
    if last == "axis" and all(cell[:1].isalpha() and not is_number(cell) for cell in columns[-1]):
        number = len(columns)
        return [*names, ""], f"column {number} has no name; {map_arg('label', number)} reads it."
    return names, ""


def _rises(cells: list[str]) -> bool:
    values = np.array([parse_number(cell, ".") for cell in cells], float)
    return len(values) >= 20 and bool(np.isfinite(values).all() and (np.diff(values) > 0).all())


def _axes(name: str) -> list[str]:
    """Spreads one name for a whole sensor over its three axes."""
    header = parse_header(name)
    if header.role == "axis" or not sensor_in(snake_case(header.name)):
        return [name]
    unit = f" ({header.unit})" if header.unit else ""
    return [f"{header.name}_{axis}{unit}" for axis in AXES]
