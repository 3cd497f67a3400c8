"""Deciding which columns are no signals: the clock, subject, recording, label and the like."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from wearattn._errors import listing
from wearattn.data.channels import vectors_of
from wearattn.reading.options import map_arg
from wearattn.reading.physics.clock import is_unix_time
from wearattn.reading.report import Report
from wearattn.reading.tables.headers import Header, parse_header
from wearattn.reading.tables.table import LEAST_ROWS, SampleTable
from wearattn.reading.units import factor_of

ROLES = ("time", "date", "subject", "recording", "label", "stream")
_PLACE = r"(\w+_)?(lat|latitude|lon|lng|long|longitude)(_(deg|degrees|wgs84))?"
_WITH_PLACE = r"(\w+_)?(alt|altitude|height|speed|course|bearing|heading|fix)(_\w+)?"
_NO_INPUT = {
    "GPS": rf"{_PLACE}|(\w+_)?(gps|gnss|location|[hvp]dop|sats|satellites)(_\w+)?",
    "the device's state": r"(\w+_)?(v?batt?(ery)?|rssi|accuracy|calib(ration)?)(_\w+)?",
    "a count or a clock": r"(\w+_)?(counter|index|idx|ticks?|elapsed|uptime|date)(_\w+)?"
    r"|(\w+_)?(steps|step_count)|d_?t|delta(_t)?|interval|period|year|month|hours?|minutes?"
    r"|(sampl(e|ing)_)?(rate|freq(uency)?)(_hz)?|fs|hz|(\w+_)?id",
}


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


def no_inputs(
    table: SampleTable, channels: Mapping[str, int], others: Sequence[str]
) -> dict[str, str]:
    """Gives those of the `others` that a model must not learn from, each with what it is."""
    has_place = any(re.fullmatch(_PLACE, name) for name in others)
    names = list(channels)
    unfit = {}
    for name in others:
        what = next((what for what, form in _NO_INPUT.items() if re.fullmatch(form, name)), "")
        if not what and has_place and re.fullmatch(_WITH_PLACE, name):
            what = "GPS"
        values = table.first_values(channels[name])
        if not what and (_keeps_rising(values) or _holds_unix_times(values)):
            what = "a count or a clock"
        if what:
            unfit[name] = what
    if len(unfit) < len(others):
        vectors = [[channels[names[n]] for n in axes] for axes in vectors_of(names).values()]
        for name in others:
            if any(table.is_total(channels[name], axes) for axes in vectors):
                unfit[name] = "a total of three axes"
    return unfit


def _holds_unix_times(values: np.ndarray) -> bool:
    """Knows times such as when each batch was sent, which stand still within the batch."""
    if len(values) < LEAST_ROWS or not is_unix_time(values[0]):
        return False
    return bool((np.diff(values) >= 0).all() and values[-1] < 1.0001 * values[0])


def _keeps_rising(values: np.ndarray) -> bool:
    """Knows a counter, which rises at an even pace but may start again."""
    steps = np.diff(values)
    if len(steps) < LEAST_ROWS or (steps > 0).mean() < 0.9:
        return False
    usual = np.nanmedian(steps)
    # An angle may rise evenly too, but not in whole numbers or to the last digit.
    slack = 0.5 if (values == np.round(values)).all() else 1e-3
    return bool((np.abs(steps - usual) <= slack * usual).mean() > 0.8)
