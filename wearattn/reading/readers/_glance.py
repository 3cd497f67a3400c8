"""What a table's header and first rows show, before it is read."""

from collections.abc import Iterable

import numpy as np

from wearattn.reading.tables.cells import decimal_mark, parse_number
from wearattn.reading.tables.headers import parse_header
from wearattn.reading.tables.table import Table


def first_rows(table: Table, columns: Iterable[int]) -> np.ndarray:
    """The first rows in which all of these columns hold a number."""
    cells = [table.first_cells(column) for column in columns]
    mark = decimal_mark(cell for column in cells for cell in column[:20])
    rows = [[parse_number(cell, mark) for cell in row] for row in zip(*cells, strict=False)]
    values = np.array(rows, float).reshape(len(rows), len(cells))
    return values[(np.abs(values) < 1e30).all(axis=1)]


def role_columns(table: Table, roles: Iterable[str]) -> dict[int, str]:
    """The likeliest column of each role, for a format to which people add their own."""
    headers = [parse_header(name) for name in table.names]
    found = {}
    for role in roles:
        rivals = [column for column, header in enumerate(headers) if header.role == role]
        if role == "time":
            # A date in whole seconds often stands beside a fine clock.
            rivals = [column for column in rivals if _never_repeats(table, column)] or rivals
        if rivals:
            found[min(rivals, key=lambda column: headers[column].rank)] = role
    return found


def _never_repeats(table: Table, column: int) -> bool:
    cells = table.first_cells(column)
    return len(set(cells)) == len(cells) > 0
