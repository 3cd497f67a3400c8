"""Deciding which columns are no signals: the clock, subject, recording, label and the like."""

from collections.abc import Iterator, Sequence

from wearattn._errors import listing
from wearattn.reading.options import map_arg
from wearattn.reading.physics.clock import is_unix_time
from wearattn.reading.report import Report
from wearattn.reading.tables.headers import Header, parse_header
from wearattn.reading.tables.table import LEAST_ROWS, SampleTable
from wearattn.reading.units import factor_of

ROLES = ("time", "date", "subject", "recording", "label", "stream")


def assign_roles(
    table: SampleTable,
    free: dict[int, Header],
    without: set[str],
    roles: dict[str, int],
    report: Report,
) -> None:
    """Adds to `roles` those that a free column's header or values claim."""
    for role in ROLES:
        rivals = [c for _, c in sorted((h.rank, c) for c, h in free.items() if h.role == role)]
        if role in roles or role in without or not rivals:
            continue
        column = rivals[0]
        if role == "time":
            column = _choose_clock(table, [*rivals, *_unnamed_clocks(table, free)])
        roles[role] = column
        if (others := [c for c in rivals if c != column]) and role != "stream":
            report.warn(
                "columns-guessed",
                f'took "{table.names[column]}" as the {role}, not '
                f"{listing(table.names[c] for c in others)}; {map_arg(role)} chooses.",
            )
    if "time" in roles or "time" in without:
        return
    date = roles.get("date")
    if date is not None and table.holds_times(date):
        roles["time"] = roles.pop("date")
    elif clocks := list(_unnamed_clocks(table, free)):
        roles["time"] = column = _choose_clock(table, clocks)
        report.warn(
            "columns-guessed",
            f"took column {column + 1} as the time; {map_arg('time')} chooses.",
        )
    elif date is not None:
        roles["time"] = roles.pop("date")


def _unnamed_clocks(table: SampleTable, free: dict[int, Header]) -> Iterator[int]:
    """Yields the columns of other names that hold times, or run in a unit of time or Unix time."""
    for column in (column for column in free if free[column].role in ("other", "skip")):
        values, has_unit = table.first_values(column), factor_of("time", free[column].unit)
        may_run = len(values) >= LEAST_ROWS and (has_unit or is_unix_time(values[0]))
        if table.holds_times(column) or (may_run and table.ticking(column) > 0.4):
            yield column


def role_columns(table: SampleTable, *roles: str) -> dict[int, str]:
    """Gives the likeliest column of each role, for a format to which people add their own."""
    headers = [parse_header(name) for name in table.names]
    columns = {}
    for role in roles:
        rivals = [column for column, header in enumerate(headers) if header.role == role]
        if role == "time":
            # A date in whole seconds often stands beside a fine clock.
            cells = {column: table.first_cells(column) for column in rivals}
            rivals = [c for c in rivals if len(set(cells[c])) == len(cells[c]) > 0] or rivals
        if rivals:
            columns[min(rivals, key=lambda column: headers[column].rank)] = role
    return columns


def added_columns(names: Sequence[str]) -> dict[int, str]:
    """Gives the label, subject and recording that a user has added to a device's columns."""
    roles = [parse_header(name).role for name in names]
    return {roles.index(role): role for role in ("subject", "recording", "label") if role in roles}


def _choose_clock(table: SampleTable, columns: Sequence[int]) -> int:
    """Gives the first of the columns, unless it is no clock for these rows and another is."""
    first = columns[0]
    if len(columns) == 1:
        return first
    start = table.first_values(first)[:1]
    tells_the_date = table.holds_times(first) or any(map(is_unix_time, start))
    if tells_the_date and table.ticking(first) > 0:
        return first  # Labels may refer to it, so it is kept even if it is coarse.
    ticks = {c: 0.01 if table.counts_rows(c) else table.ticking(c) for c in columns}
    best = max(ticks.values())
    if best < 0.1 or ticks[first] > 0.4 * best:
        return first
    return next(column for column in columns if ticks[column] > 0.9 * best)
