"""Deciding which column is each channel, and in which unit its header gives it."""

import re
from collections import Counter
from collections.abc import Mapping

from wearattn._caller import arg
from wearattn._errors import listing
from wearattn.data.channels import (
    AXES,
    VECTOR_UNITS,
    is_signal,
    kind_of,
    natural_key,
    position_of,
    sensor_of,
    sensors_of,
    unit_of,
)
from wearattn.reading.faults import Answer, Fault, NotRecording, Question
from wearattn.reading.files import grouped
from wearattn.reading.options import map_arg
from wearattn.reading.physics.sensor import UNNAMED
from wearattn.reading.raw import Context, Hints
from wearattn.reading.tables.headerless import UnknownColumns, agreed, answer_for, name_columns
from wearattn.reading.tables.headers import (
    Header,
    is_on_a_body,
    parse_header,
    sensor_in,
    snake_case,
)
from wearattn.reading.tables.roles import ROLES, assign_roles
from wearattn.reading.tables.table import SampleTable
from wearattn.reading.units import factor_of

# How logs with one row for each reading name the three values.
_VALUES = ("value", "values", "val", "v", "data")
_NUMBERED = re.compile(r"(.*\D|.*s2)(\d)")
KINDS = ("acc", "gyro", "mag", "linacc", "gravity")


class Columns:
    """Reads the headers, or the values if there are none.

    The names that the user or the format gives to columns beat any header.

    Attributes:
        roles, channels: The index of each one's column.
        named: The sensors that the user or the format named.
        guessed: The sensors that the values suggested, in a table with no header.
        tentative: The sensors that are none unless they show gravity.
        others: The columns of numbers that are not read.
    """

    def __init__(self, table: SampleTable, hints: Hints, context: Context) -> None:
        report = context.report.about(table.where)
        self._table, self._warn, self._context = table, report.warn, context
        self._headers = list(map(parse_header, table.names, table.units))
        self.roles: dict[str, int] = {}
        self.channels: dict[str, int] = {}
        self.tentative: set[str] = set()
        self.guessed: set[str] = set()
        chosen, without = _chosen(table, hints, context)
        self._take(chosen)
        self.named = set(map(sensor_of, self.channels))
        unchosen = {c: header for c, header in enumerate(self._headers) if c not in chosen}
        free = {} if hints.columns else unchosen
        assign_roles(
            table,
            {c: h for c, h in free.items() if h.name or table.has_header},
            without,
            self.roles,
            report,
        )
        free = {c: header for c, header in free.items() if c not in self.roles.values()}
        if free and not table.has_header and not self.channels:
            self._name_by_values(list(free), without, hints.sensor)
        else:
            self._name_by_headers(_numbers_as_axes(free, "stream" in self.roles), hints.sensor)
        unread = [c for c in unchosen if c not in {*self.channels.values(), *self.roles.values()}]
        others = self._others([column for column in unread if table.first_cells(column)])
        self.others = list(others)
        if not self.channels:
            raise _no_channels(table, others, "time" in self.roles)
        self.channels = {name: self.channels[name] for name in sorted(self.channels, key=_rank)}
        if not hints.columns:
            self._warn_of_odd_position()
            self._warn_of_unread(unread, others)
        for sensor, members in sensors_of(list(self.channels)).items():
            if kind_of(sensor) in VECTOR_UNITS and len(members) < len(AXES):
                self._warn(
                    "missing-axes", f"{sensor} has only {len(members)} of a sensor's three axes."
                )

    def of(self, sensor: str) -> dict[str, int]:
        return {name: column for name, column in self.channels.items() if sensor_of(name) == sensor}

    def is_plain(self, sensor: str) -> bool:
        """Tells whether its columns have the plain table's names, which mean SI units."""
        return all(self._table.names[c].lower() == name for name, c in self.of(sensor).items())

    def unit_of_time(self) -> str:
        unit = self._headers[self.roles["time"]].unit
        return unit if factor_of("time", unit) else ""

    def unit_of(self, sensor: str) -> str:
        units = {column: self._headers[column].unit for column in self.of(sensor).values()}
        if len({factor_of(kind_of(sensor), unit) for unit in units.values()} - {None}) > 1:
            received = listing(self._table.names[column] for column in units)
            raise Fault(
                self._table.where,
                f"expected one unit for {sensor}; received {received}. Correct the header or the "
                "values.",
            )
        return max(units.values(), key=len)

    def _take(self, names: Mapping[int, str]) -> None:
        for column, name in names.items():
            role = "time" if name == "time_s" else name
            if role in ROLES:
                self.roles[role] = column
            elif name != "skip":
                self.channels[name] = column

    def _name_by_values(self, free: list[int], without: set[str], sensor: str) -> None:
        table = self._table
        layout = sensor, *((column, table.is_numeric(column)) for column in free)
        unit = self._context.options.unit_for("acc")
        found = self._context.votes.settle(
            layout,
            lambda: frozenset(name_columns(table, free, sensor, unit).items()) or None,
            agreed,
        )
        if names := {c: name for c, name in found or () if name not in {*without, *self.roles}}:
            self._take(names)
            self.guessed = set(map(sensor_of, self.channels)) - {sensor}
            message = f"has no header; by their values, its columns were read as {_as_map(names)}."
            self._warn("columns-guessed", message)

    def _name_by_headers(self, free: dict[int, Header], sensor: str) -> None:
        """Adds the free columns that are known sensors or body signals."""
        axes = Counter((h.position, h.kind) for h in free.values() if h.role == "axis")
        kinds = {kind_of(k) for k in [*(kind for _, kind in axes), *map(sensor_of, self.channels)]}
        has_acc = bool(kinds & {"acc", "linacc"}) or axes["", ""] == 3
        names = {}
        for column, header in free.items():
            # A lone "by" or "y" is a word, not an axis.
            is_word = (header.rank or not header.kind) and axes[header.position, header.kind] < 2
            if header.role == "axis" and not is_word:
                name = _axis_name(header, sensor, has_acc)
                # `back_x` names a place and no sensor.
                place = sensor_of(name)
                if not has_acc and is_on_a_body(place) and axes[place, ""] == 3:
                    name = f"{header.position}_{UNNAMED}_{header.axis}"
                    self.tentative.add(sensor_of(name))
                if (
                    kind_of(sensor_of(name)) == UNNAMED
                    or is_signal(name)
                    or self._is_asked(name, self._table.names[column])
                ):
                    names[column] = name
            elif header.role == "other" and _is_body_signal(self._table, column, header):
                names[column] = header.name
        added = grouped((c for c in names if names[c] not in self.channels), names.get)
        if repeated := {name: columns for name, columns in added.items() if columns[1:]}:
            raise _repeated_columns(self._table, repeated)
        self.channels |= {name: column for name, (column,) in added.items()}
        has_motion = any(unit_of(name) or UNNAMED in name for name in self.channels)
        if not (has_motion or self.named or "time" in self.roles):
            self.channels.clear()

    def _is_asked(self, name: str, header: str) -> bool:
        options = self._context.options
        renamed = {old for new, old in options.map if new != "skip"}
        return options.asks_for(name, header) or sensor_of(name) in renamed

    def _others(self, unread: list[int]) -> dict[str, int]:
        """Makes channels of the other numbers that are asked for, and gives the rest by name."""
        table, others = self._table, {}
        for column in filter(table.is_numeric, unread):
            name = self._headers[column].name or str(column + 1)
            if name not in self.channels and self._is_asked(name, table.names[column]):
                self.channels[name] = column
            else:
                others[name] = column
        return others

    def _warn_of_odd_position(self) -> None:
        """Warns of a word beside every sensor's name, which may be a mere suffix."""
        sensors = [name for name in map(sensor_of, self.channels) if kind_of(name) in VECTOR_UNITS]
        positions = set(map(position_of, sensors))
        if len(positions) != 1 or all(
            name in self.named or self.is_plain(name) for name in sensors
        ):
            return
        if (position := positions.pop()) and not is_on_a_body(position):
            self._warn(
                "odd-position",
                f'took "{position}" as the place of the device, so a sensor is named {sensors[0]}; '
                f"{map_arg(kind_of(sensors[0]), sensors[0])} renames one.",
            )

    def _warn_of_unread(self, unread: list[int], others: dict[str, int]) -> None:
        """Names what the user may have wanted: more signals, or a label or a wearer."""
        table, headers, options = self._table, self._headers, self._context.options
        given = options.pattern.text if options.pattern else ""
        lacking = [r for r in ("label", "subject") if r not in self.roles and r not in given]
        unknown = [
            name
            for name, column in others.items()
            if _may_be_signal(table.names[column]) and not table.counts_rows(column)
        ]
        if unknown and not options.channels:
            roles = "".join(f", {map_arg(role)} names the {role}" for role in lacking[:1])
            self._warn(
                "other-columns",
                f"left out the column(s) {listing(unknown)}: no known sensor or body signal. "
                f"{arg('channels')} names what to read{roles}.",
            )
        ids = [table.names[c] for c in unread if headers[c].name == "id" and table.is_steady(c)]
        if ids and "subject" in lacking:
            self._warn(
                "unread-id",
                f"if {ids[0]} tells the wearer, add {map_arg('subject', ids[0])}; if not, "
                f"{map_arg('skip', ids[0])}.",
            )
        words = [c for c in unread if headers[c].role == "other" and not table.is_numeric(c)]
        if words and lacking:
            reads = " or ".join(map(map_arg, lacking))
            names = listing(table.names[column] for column in words)
            self._warn("text-left-out", f"left out the text of {names}; {reads} reads it.")


def _may_be_signal(header: str) -> bool:
    return not header or parse_header(header).role in ("other", "axis")


def _is_body_signal(table: SampleTable, column: int, header: Header) -> bool:
    """A lone column with a motion sensor's name, such as `acc`, is a total or an accuracy."""
    return is_signal(header.name) and not unit_of(header.name) and table.is_numeric(column)


def _chosen(table: SampleTable, hints: Hints, context: Context) -> tuple[dict[int, str], set[str]]:
    """Finds the columns that the format or `--map` names, and the roles that are set to none."""
    choices: dict[tuple[str, str], int | None] = {}
    for name, text in context.options.map:
        if (column := _find(table, text)) is not None or text.lower() == "none":
            choices[name, text] = column
        elif parse_header(text).role != "other" and (column := _find(table, name)) is not None:
            choices[text, name] = column  # COLUMN=NAME reads too, where it can mean nothing else.
    context.mapped.update(choices, (pair[::-1] for pair in choices))
    names = [(snake_case(name), column) for (name, _), column in choices.items()]
    chosen = {column: name for column, name in hints.columns.items() if name not in dict(names)}
    chosen |= {column: name for name, column in names if column is not None}
    return chosen, {name for name, column in names if column is None}


def _numbers_as_axes(free: dict[int, Header], has_stream: bool) -> dict[int, Header]:
    """Takes `acc[0]` to `acc[2]` for axes, and `value0` and so on if a column names the sensor."""
    numbered: dict[str, list[tuple[int, int]]] = {}
    for column, header in free.items():
        match = _NUMBERED.fullmatch(header.name + (header.unit if header.unit.isdecimal() else ""))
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


def _repeated_columns(table: SampleTable, repeated: dict[str, list[int]]) -> Question:
    """Asks which column is meant. If whole sensors repeat, they may be several devices'."""
    name, columns = next(iter(repeated.items()))
    alike = {n.replace(UNNAMED, "acc"): c for n, c in repeated.items() if len(c) == len(columns)}
    answers = [
        Answer(
            map={channel: str(rivals[index] + 1) for channel, rivals in alike.items()},
            when=f"if column {column + 1} and its neighbours are the ones",
        )
        for index, column in enumerate(columns[:2])
    ]
    if len(alike) >= 3 and UNNAMED not in name:
        pairs = sorted(
            (c, n, channel) for channel, rivals in alike.items() for n, c in enumerate(rivals)
        )
        devices = {f"device{n + 1}_{channel}": str(c + 1) for c, n, channel in pairs}
        answers.insert(0, Answer(map=devices, when=f"if they are {len(columns)} devices"))
    return Question(
        table.where,
        f'expected one column for {name.replace(UNNAMED, "acc")}; "{table.names[columns[0]]}" and '
        f'"{table.names[columns[1]]}" both fit.',
        answers,
    )


def _axis_name(header: Header, sensor: str, has_acc: bool) -> str:
    """Names an axis. `sensor`, from the file's name, counts only if the header leaves it open."""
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


def _rank(channel: str) -> tuple[int, list[tuple[int, str]], int, str]:
    """Gives one order whatever the file's: by position, then acc, gyro, mag, then x, y, z."""
    sensor = sensor_of(channel)
    if kind_of(sensor) not in KINDS:
        return (1, [], 0, channel)
    return (0, natural_key(position_of(sensor)), KINDS.index(kind_of(sensor)), channel)


def _no_channels(table: SampleTable, others: dict[str, int], has_clock: bool) -> NotRecording:
    received = f"the columns {listing(table.names)}" if table.has_header else "no header"
    why = f"expected sensor columns such as acc_x, acc_y, acc_z; received {received}"
    answers = []
    try:
        free = list(others.values()) if has_clock else range(len(table.names))
        if table.has_header and (names := name_columns(table, free)):
            answers.append(answer_for(names))
    except UnknownColumns as question:
        answers += question.answers
    signals = {n: table.names[c] for n, c in others.items() if _may_be_signal(table.names[c])}
    if has_clock and table.has_header and signals:
        answers.append(Answer(map=signals, when="if a model should read them as they are"))
    if answers:
        return UnknownColumns(table.where, f"{why}.", answers)
    return NotRecording(
        table.where,
        f"{why}, and no three columns whose size is that of gravity. If it is a recording, name "
        f"its columns, by header or number, with {map_arg()}.",
    )


def _as_map(names: Mapping[int, str]) -> str:
    return arg("map", {name: str(column + 1) for column, name in sorted(names.items())})


def _find(table: SampleTable, text: str) -> int | None:
    for form in (str.strip, lambda name: name.strip().lower(), lambda n: parse_header(n).name):
        forms = [form(name) for name in table.names]
        if form(text) and forms.count(form(text)) == 1:
            return forms.index(form(text))
    return int(text) - 1 if text.isdecimal() and 1 <= int(text[:9]) <= len(table.names) else None
