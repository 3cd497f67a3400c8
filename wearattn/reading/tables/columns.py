"""Deciding which column is the clock, the label and each channel."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from wearattn._errors import InputError, listing
from wearattn.data.channels import (
    AXES,
    VECTOR_UNITS,
    kind_of,
    natural_key,
    position_of,
    sensor_of,
    sensors_of,
)
from wearattn.reading.files import NotRecording
from wearattn.reading.report import Report
from wearattn.reading.tables.headers import Header, parse_header, sensor_in, snake_case
from wearattn.reading.tables.table import Table
from wearattn.reading.units import factor_of

ROLES = ("time", "date", "subject", "recording", "label", "stream")
# Stands for the sensor of bare x, y, z columns until the values or a stream column tell.
UNNAMED = "unnamed"


@dataclass
class Columns:
    """Column indices.

    Attributes:
        units: What the headers say, by sensor and for `time`.
        plain: Sensors whose columns have the plain table's names, which mean SI units.
    """

    roles: dict[str, int] = field(default_factory=dict)
    channels: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    plain: set[str] = field(default_factory=set)


def user_choices(
    table: Table, pairs: tuple[tuple[str, str], ...]
) -> dict[tuple[str, str], int | None]:
    """The column that each `--map` pair means here. `None` is for `NAME=none`."""
    found: dict[tuple[str, str], int | None] = {}
    for pair in pairs:
        if (column := _find(table, pair[1])) is not None:
            found[pair] = column
        elif pair[1].lower() == "none":
            found[pair] = None
        elif (
            parse_header(pair[1]).role != "other" and (column := _find(table, pair[0])) is not None
        ):
            found[pair[::-1]] = column  # COLUMN=NAME reads as well, where it can mean nothing else.
    return found


def _find(table: Table, text: str) -> int | None:
    for form in (
        str.strip,
        lambda name: name.strip().lower(),
        lambda name: parse_header(name).name,
    ):
        forms = [form(name) for name in table.names]
        if form(text) and forms.count(form(text)) == 1:
            return forms.index(form(text))
    return int(text) - 1 if text.isdecimal() and 1 <= int(text[:9]) <= len(table.names) else None


def assign_columns(
    table: Table,
    chosen: Mapping[int, str],
    without: set[str],
    only: bool,
    sensor: str,
    report: Report,
) -> Columns:
    """Reads the headers.

    Args:
        chosen: Names given by the user or the format; they beat any header.
        without: Roles that no column may take.
        only: Ignore the columns that are not in `chosen`.
        sensor: What bare x, y, z columns measure, if the file's name says so.
    """
    headers = [
        parse_header(name, unit) for name, unit in zip(table.names, table.units, strict=True)
    ]
    found = Columns()
    for column, name in chosen.items():
        role = "time" if name == "time_s" else name
        if role in ROLES:
            found.roles[role] = column
        elif name != "skip":
            found.channels[name] = column
    free = {} if only else {c: h for c, h in enumerate(headers) if c not in chosen}
    _assign_roles(table, free, without, found, report)
    _assign_channels(table, free, sensor, found, report)
    found.channels = _ordered(found.channels)
    if not found.channels:
        raise _no_channels(table)
    _read_units(table, headers, found)
    return found


def _assign_roles(
    table: Table, free: dict[int, Header], without: set[str], found: Columns, report: Report
) -> None:
    for role in ROLES:
        rivals = sorted((h.rank, c) for c, h in free.items() if h.role == role)
        if role in found.roles or role in without or not rivals:
            continue
        found.roles[role] = column = rivals[0][1]
        if len(rivals) > 1 and role != "stream":
            others = listing(table.names[c] for _, c in rivals[1:])
            report.warn(
                table.where,
                f'took "{table.names[column]}" as the {role}, not {others}; '
                f"--map {role}=COLUMN chooses.",
            )
    if "time" not in found.roles and "date" in found.roles and "time" not in without:
        found.roles["time"] = found.roles.pop("date")


def _assign_channels(
    table: Table, free: dict[int, Header], sensor: str, found: Columns, report: Report
) -> None:
    axes = {c: h for c, h in free.items() if h.role == "axis"}
    groups = [(h.position, h.kind) for h in axes.values()]
    has_acc = any(
        kind_of(k) in ("acc", "linacc")
        for k in [*(g[1] for g in groups), *map(sensor_of, found.channels)]
    )
    others, taken = [], set(found.channels)
    for column, header in free.items():
        if header.role == "axis" and (header.rank or not header.kind):
            # A lone "by" or "y" is a word, not an axis.
            alone = groups.count((header.position, header.kind)) < 2
            header = dataclasses.replace(header, role="other") if alone else header
        if header.role == "axis":
            name = _axis_name(table, header, sensor, has_acc)
        elif header.role == "other" and table.is_numeric(column):
            name = header.name
        else:
            continue
        if name in taken:
            continue
        if name in found.channels:
            raise InputError(
                f"{table.where}: expected one column for {name}; "
                f'"{table.names[found.channels[name]]}" '
                f'and "{table.names[column]}" both fit. Choose with --map {name}=COLUMN, where '
                "COLUMN is a name or a number."
            )
        found.channels[name] = column
        if kind_of(sensor_of(name)) not in (*VECTOR_UNITS, UNNAMED):
            others.append(name)
    if others and len(others) == len(found.channels) and not (taken or "time" in found.roles):
        raise _no_channels(table)
    if others:
        report.warn(
            table.where,
            f"kept {listing(others)} as recorded; a model reads them too unless --channels or "
            "--map skip=COLUMN leaves them out.",
        )


def _axis_name(table: Table, header: Header, sensor: str, has_acc: bool) -> str:
    kind, position = header.kind, header.position
    by_unit = [k for k in ("acc", "gyro", "mag") if factor_of(k, header.unit)]
    if not kind and not position:
        fits = sensor and (not by_unit or factor_of(kind_of(sensor), header.unit))
        kind = sensor if fits else by_unit[0] if by_unit else UNNAMED
    elif not kind and by_unit:
        kind = by_unit[0]
    elif kind == "gyro" and header.rank and header.name.replace("_", "")[-2:-1] == "g":
        if by_unit or sensor:
            kind = by_unit[0] if by_unit else sensor
        elif not has_acc:
            raise InputError(
                f'{table.where}: "{header.name}" could be a gyroscope or acceleration in g. Say '
                "which with --map, for example --map acc_x=gx,acc_y=gy,acc_z=gz."
            )
    return "_".join(filter(None, (position, kind, header.axis)))


def _ordered(channels: dict[str, int]) -> dict[str, int]:
    """One order whatever the file's: by position, then acc, gyro, mag, then x, y, z."""
    kinds = ["acc", "gyro", "mag", "linacc", "gravity"]

    def key(name: str) -> tuple[int, list[tuple[int, str]], int, str]:
        kind = kind_of(sensor_of(name))
        if kind not in kinds:
            return (1, [], 0, name)
        return (0, natural_key(position_of(sensor_of(name))), kinds.index(kind), name)

    return {name: channels[name] for name in sorted(channels, key=key)}


def _read_units(table: Table, headers: list[Header], found: Columns) -> None:
    if "time" in found.roles:
        header = headers[found.roles["time"]]
        found.units["time"] = header.unit if factor_of("time", header.unit) else ""
    names = list(found.channels)
    for sensor, members in sensors_of(names).items():
        columns = [found.channels[names[index]] for index in members]
        kind = kind_of(sensor)
        if len({factor_of(kind, headers[c].unit) for c in columns} - {None}) > 1:
            raise InputError(
                f"{table.where}: expected one unit for {sensor}; received "
                f"{listing(table.names[c] for c in columns)}. Correct the header or the values."
            )
        found.units[sensor] = max((headers[c].unit for c in columns), key=len)
        written = [table.names[column].lower() for column in columns]
        if written == [names[index] for index in members]:
            found.plain.add(sensor)


def _no_channels(table: Table) -> NotRecording:
    received = f"the columns {listing(table.names)}" if any(table.names) else "no header"
    first = 2 if len(table.names) > 3 else 1
    example = ",".join(f"acc_{axis}={first + n}" for n, axis in enumerate(AXES))
    return NotRecording(
        f"{table.where}: expected sensor columns such as acc_x, acc_y, acc_z; received {received}. "
        f"Name them, by header or number, with --map {'time=1,' * (first > 1)}{example}."
    )


def sensor_in_file_name(stem: str) -> tuple[str, str]:
    """The sensor that a file's name mentions, and the name without it."""
    pieces = re.split(r"([\W_]+)", stem)
    for count in (3, 2, 1):
        for first in range(0, len(pieces) - 2 * count + 2, 2):
            last = first + 2 * count - 1
            found = sensor_in(snake_case("".join(pieces[first:last])))
            if found and not found[1]:
                rest = pieces[: max(first - 1, 0)] + pieces[last + (first == 0) :]
                return found[0], "".join(rest)
    return "", stem
