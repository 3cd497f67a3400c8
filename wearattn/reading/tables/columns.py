"""Deciding which column is each channel, and in which unit its header gives it."""

import contextlib
import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from wearattn._caller import arg
from wearattn._errors import listing
from wearattn.data.channels import (
    AXES,
    VECTOR_UNITS,
    kind_of,
    natural_key,
    position_of,
    sensor_of,
    sensors_of,
)
from wearattn.reading.faults import Answer, Fault, NotRecording, Question
from wearattn.reading.options import map_arg
from wearattn.reading.raw import UNNAMED, Context, Hints
from wearattn.reading.report import Report
from wearattn.reading.tables.first_rows import no_inputs
from wearattn.reading.tables.headerless import UnknownColumns, answer_for, name_columns
from wearattn.reading.tables.headers import (
    Header,
    is_on_a_body,
    parse_header,
    sensor_in,
)
from wearattn.reading.tables.roles import ROLES, assign_roles
from wearattn.reading.tables.table import Table
from wearattn.reading.units import factor_of

# How logs with one row for each reading name the three values.
_VALUES = ("value", "values", "val", "v", "data")
_NUMBERED = re.compile(r"(.*\D|.*s2)(\d)")


@dataclass
class Columns:
    """Column indices.

    Attributes:
        units: What the headers say, by sensor and for `time`.
        plain: Sensors whose columns have the plain table's names, which mean SI units.
        named, tentative: As in `RawSamples`.
    """

    roles: dict[str, int] = field(default_factory=dict)
    channels: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    plain: set[str] = field(default_factory=set)
    named: set[str] = field(default_factory=set)
    tentative: set[str] = field(default_factory=set)


def assign_columns(
    table: Table, chosen: Mapping[int, str], without: set[str], hints: Hints, context: Context
) -> Columns:
    """Reads the headers, or the values if there are none.

    Args:
        chosen: Names given by the user or the format; they beat any header.
        without: Roles that no column may take.
    """
    report = context.report
    headers = list(map(parse_header, table.names, table.units))
    found = Columns()
    _take(chosen, found)
    found.named = set(sensors_of(list(found.channels)))
    free = {} if hints.columns else {c: h for c, h in enumerate(headers) if c not in chosen}
    if free and not any(table.names) and not found.channels:
        _name_by_values(table, list(free), without, hints.sensor, found, report)
    else:
        assign_roles(table, free, without, found.roles, report)
        free = _numbers_as_axes(free, "stream" in found.roles)
        others = _assign_channels(table, free, hints.sensor, found)
        _keep_inputs(table, others, found, context)
    found.channels = _ordered(found.channels)
    if not found.channels:
        raise _no_channels(table)
    _read_units(table, headers, found)
    if not hints.columns:
        _name_odd_position(table, found, report)
        _name_unread(table, free, chosen, found, report)
    _name_missing_axes(table, found, report)
    return found


def _name_odd_position(table: Table, found: Columns, report: Report) -> None:
    """A word beside every sensor's name may be a mere suffix, and a model looks for it."""
    sensors = [name for name in found.units if kind_of(name) in VECTOR_UNITS]
    positions = set(map(position_of, sensors))
    if len(positions) != 1 or set(sensors) <= found.plain | found.named:
        return
    (position,) = positions
    if position and not is_on_a_body(position):
        report.warn(
            table.where,
            "odd-position",
            f'took "{position}" as the place of the device, so a sensor is named {sensors[0]}; '
            f"{map_arg(kind_of(sensors[0]), sensors[0])} renames one.",
        )


def _name_unread(
    table: Table, free: dict[int, Header], chosen: Mapping[int, str], found: Columns, report: Report
) -> None:
    """Columns that the user may have wanted: a label under a strange name, or more sensors."""
    read = {*found.channels.values(), *found.roles.values()}
    unread = [column for column in free if column not in read and table.first_cells(column)]
    if chosen and not any(table.names) and len(unread) >= 3:
        numbers = listing(column + 1 for column in unread)
        report.warn(
            table.where,
            "columns-left-out",
            f"left out column(s) {numbers}; {arg('map')} can name them.",
        )
    words = [table.names[c] for c in unread if free[c].role == "other" and not table.is_numeric(c)]
    lacking = [map_arg(role) for role in ("label", "subject") if role not in found.roles]
    if words and lacking:
        report.warn(
            table.where,
            "text-left-out",
            f"left out the text of {listing(words)}; {' or '.join(lacking)} reads it.",
        )


def _name_missing_axes(table: Table, found: Columns, report: Report) -> None:
    for sensor, members in sensors_of(list(found.channels)).items():
        if kind_of(sensor) in VECTOR_UNITS and len(members) < len(AXES):
            report.warn(
                table.where,
                "missing-axes",
                f"{sensor} has only {len(members)} of a sensor's three axes.",
            )


def _take(names: Mapping[int, str], found: Columns) -> None:
    for column, name in names.items():
        role = "time" if name == "time_s" else name
        if role in ROLES:
            found.roles[role] = column
        elif name != "skip":
            found.channels[name] = column


def _name_by_values(
    table: Table, free: list[int], without: set[str], sensor: str, found: Columns, report: Report
) -> None:
    names = name_columns(table, free, sensor)
    names = {c: name for c, name in names.items() if name not in {*without, *found.roles}}
    if not names:
        return
    _take(names, found)
    unused = [column + 1 for column in free if column not in names and table.first_cells(column)]
    report.warn(
        table.where,
        "columns-guessed",
        f"has no header; by their values, its columns were read as {_as_map(names)}."
        + f" Left out column(s) {listing(unused)}; {arg('map')} can name them." * bool(unused),
    )


def _numbers_as_axes(free: dict[int, Header], has_stream: bool) -> dict[int, Header]:
    """`acc[0]` to `acc[2]` are axes. So are `value0` to `value2`, if a column names the sensor."""
    numbered: dict[str, list[tuple[int, int]]] = {}
    for column, header in free.items():
        match = _NUMBERED.fullmatch(header.name + header.unit * header.unit.isdecimal())
        if header.role == "other" and match:
            numbered.setdefault(match[1], []).append((int(match[2]), column))
    free = dict(free)
    for stem, members in numbered.items():
        columns = [column for _, column in sorted(members)]
        if has_stream and stem.rstrip("_") in _VALUES and len(columns) >= 3:
            stem = ""
        elif len(columns) != 3 or stem.endswith("_") or not sensor_in(stem):
            continue
        for column, axis in zip(columns, AXES, strict=False):
            free[column] = parse_header(f"{stem}_{axis}")
        for column in columns[3:]:
            del free[column]
    return free


def _assign_channels(
    table: Table, free: dict[int, Header], sensor: str, found: Columns
) -> list[str]:
    """Returns the channels that are no motion sensor's."""
    free = {c: h for c, h in free.items() if c not in found.roles.values()}
    groups = [(h.position, h.kind) for h in free.values() if h.role == "axis"]
    kinds = {kind_of(k) for k in [*(g[1] for g in groups), *map(sensor_of, found.channels)]}
    has_acc = bool(kinds & {"acc", "linacc"}) or groups.count(("", "")) == 3
    others, taken = [], set(found.channels)
    repeated: dict[str, list[int]] = {}
    for column, header in free.items():
        if header.role == "axis" and (header.rank or not header.kind):
            # A lone "by" or "y" is a word, not an axis.
            alone = groups.count((header.position, header.kind)) < 2
            header = dataclasses.replace(header, role="other") if alone else header
        if header.role == "axis":
            name = _axis_name(header, sensor, has_acc)
            if not has_acc and _may_be_acceleration(name, groups):
                name = f"{header.position}_{UNNAMED}_{header.axis}"
                found.tentative.add(sensor_of(name))
        elif header.role == "other" and table.is_numeric(column):
            name = header.name
        else:
            continue
        if name in taken:
            continue
        if name in found.channels:
            repeated.setdefault(name, [found.channels[name]]).append(column)
            continue
        found.channels[name] = column
        if kind_of(sensor_of(name)) not in (*VECTOR_UNITS, UNNAMED):
            others.append(name)
    if repeated:
        raise _repeated_columns(table, repeated)
    if others and len(others) == len(found.channels) and not (taken or "time" in found.roles):
        raise _no_channels(table)
    return others


def _may_be_acceleration(name: str, groups: list[tuple[str, str]]) -> bool:
    """`back_x` names a place and no sensor."""
    return is_on_a_body(sensor_of(name)) and groups.count((sensor_of(name), "")) == 3


def _repeated_columns(table: Table, repeated: dict[str, list[int]]) -> Question:
    """If whole sensors repeat, they may be several devices'."""
    name, columns = next(iter(repeated.items()))
    alike = {n.replace(UNNAMED, "acc"): c for n, c in repeated.items() if len(c) == len(columns)}
    answers = [
        Answer(
            map={channel: str(own[index] + 1) for channel, own in alike.items()},
            when=f"if column {column + 1} and its neighbours are the ones",
        )
        for index, column in enumerate(columns[:2])
    ]
    if len(alike) >= 3 and UNNAMED not in name:
        pairs = sorted((c, n, channel) for channel, own in alike.items() for n, c in enumerate(own))
        devices = {f"device{n + 1}_{channel}": str(c + 1) for c, n, channel in pairs}
        answers.insert(0, Answer(map=devices, when=f"if they are {len(columns)} devices"))
    return Question(
        table.where,
        f'expected one column for {name.replace(UNNAMED, "acc")}; "{table.names[columns[0]]}" and '
        f'"{table.names[columns[1]]}" both fit.',
        answers,
    )


def _keep_inputs(table: Table, others: list[str], found: Columns, context: Context) -> None:
    """Beside motion, columns that would let a model tell recordings apart are left out."""
    if others and len(others) < len(found.channels):
        unfit = no_inputs(table, found.channels, others)
        if unfit:
            names = listing(f"{name} ({what})" for name, what in unfit.items())
            context.report.warn(
                table.where, "columns-left-out", f"left out {names}; {map_arg()} keeps one."
            )
        found.channels = {name: c for name, c in found.channels.items() if name not in unfit}
        others = [name for name in others if name not in unfit]
    if len(others) == len(found.channels) >= 3:
        _suggest_motion(table, found, context.report)
    if others:
        context.report.warn(
            table.where,
            "other-channels",
            f"kept {listing(others)} as recorded; a model reads them too unless {arg('channels')} "
            f"or {map_arg('skip')} leaves them out.",
        )


def _suggest_motion(table: Table, found: Columns, report: Report) -> None:
    with contextlib.suppress(NotRecording):
        names = name_columns(table, sorted(found.channels.values()), "")
        if "acc_x" in names.values():
            report.warn(
                table.where,
                "unnamed-motion",
                "no header names a motion sensor, but three columns show gravity. To read them as "
                f"acceleration in SI units, add {_as_map(names)}.",
            )


def _as_map(names: Mapping[int, str]) -> str:
    return arg("map", {name: str(column + 1) for column, name in sorted(names.items())})


def _axis_name(header: Header, sensor: str, has_acc: bool) -> str:
    """`sensor` is from the file's name, and counts only where the header leaves it open."""
    kind, position = header.kind, header.position
    by_unit = [k for k in ("acc", "gyro", "mag") if factor_of(k, header.unit)]
    if not kind and not position:
        fits = sensor and (not by_unit or factor_of(kind_of(sensor), header.unit))
        kind = sensor if fits else by_unit[0] if by_unit else UNNAMED
    elif not kind and by_unit:
        kind = by_unit[0]
    elif kind == "gyro" and header.rank and header.name.replace("_", "")[-2:-1] == "g":
        # `gx` is a gyroscope, gravity, or acceleration in g.
        if by_unit:
            kind = "gravity" if has_acc and by_unit[0] == "acc" else by_unit[0]
        elif not has_acc:
            kind = sensor if kind_of(sensor) in ("acc", "gravity", "gyro") else UNNAMED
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
            raise Fault(
                table.where,
                f"expected one unit for {sensor}; received "
                f"{listing(table.names[c] for c in columns)}. Correct the header or the values.",
            )
        found.units[sensor] = max((headers[c].unit for c in columns), key=len)
        written = [table.names[column].lower() for column in columns]
        if written == [names[index] for index in members]:
            found.plain.add(sensor)


def _no_channels(table: Table) -> NotRecording:
    received = f"the columns {listing(table.names)}" if any(table.names) else "no header"
    if any(table.names):
        try:
            names = name_columns(table, range(len(table.names)), "")
        except NotRecording as question:
            return question
        if names:
            why = f"expected sensor columns such as acc_x, acc_y, acc_z; received {received}."
            return UnknownColumns(table.where, why, [answer_for(names)])
    return NotRecording(
        table.where,
        f"expected sensor columns such as acc_x, acc_y, acc_z; received {received}, and no three "
        "columns whose size is that of gravity. If it is a recording, name its columns, by header "
        f"or number, with {map_arg()}.",
    )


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
