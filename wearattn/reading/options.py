"""What the user says about their files: the reading flags."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from wearattn._arguments import Globs, Names, Pairs
from wearattn._caller import Placeholder, arg, option
from wearattn._errors import InputError, unknown
from wearattn._settings import check_number
from wearattn.data.axes import Axes, parse_axes
from wearattn.data.channels import VECTOR_UNITS, kind_of, names_of, sensor_of
from wearattn.data.zones import checked_zone
from wearattn.reading.pattern import Pattern
from wearattn.reading.units import FACTORS, factor_of, zero_of

DATE_ORDERS = ("dmy", "mdy", "ymd")
# What `--units` takes beside the units of sensors and of time.
_CHOICES = {
    "date": DATE_ORDERS,
    "labels": ("clock", "relative"),
    "label_time": ("s", "ms", "us", "ns", "min", "rows"),
}
_EXAMPLES = {"units": "acc=g,time=ms", "map": "acc_x=AX,time=T", "relabel": "stroll=walk,other="}
NAME, _COLUMN, _UNIT = map(Placeholder, ("NAME", "COLUMN", "UNIT"))


@dataclass(frozen=True)
class ReadOptions:
    """The reading flags, checked.

    Attributes:
        axes: What `--map` says of axes, by sensor or position; the empty name is for all.
        channels: What the user or a model will read. No question is asked about the rest.
        known_labels: A model's labels, which an order may name though they look like `jump*2`.
        most_rows: Stop each table after about this many rows, to try advice quickly.
    """

    input_rate_hz: float | None = None
    map: tuple[tuple[str, str], ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    pattern: Pattern | None = None
    exclude: tuple[str, ...] = ()
    skip_bad: bool = False
    encoding: str | None = None
    axes: Mapping[str, Axes] = field(default_factory=dict)
    relabel: Mapping[str, str] = field(default_factory=dict)
    time_zone: str | None = None
    channels: tuple[str, ...] = ()
    known_labels: tuple[str, ...] = ()
    most_rows: int | None = None

    @classmethod
    def parse(
        cls,
        input_rate_hz: float | None = None,
        map: Pairs = None,
        units: Pairs = None,
        pattern: str | None = None,
        exclude: Globs = None,
        skip_bad: bool = False,
        encoding: str | None = None,
        relabel: Pairs = None,
        time_zone: str | None = None,
        channels: Names = None,
        known_labels: Iterable[str] = (),
    ) -> "ReadOptions":
        if input_rate_hz is not None:
            input_rate_hz = check_number(option("input_rate_hz"), input_rate_hz, 0.1, 100_000)
        chosen = {name.lower(): unit for name, unit in pairs_of("units", units)}
        if "time_s" in chosen:
            chosen["time"] = chosen.pop("time_s")
        for name, unit in chosen.items():
            _check_unit(name, unit)
        return cls(
            input_rate_hz,
            tuple(pair for pair in pairs_of("map", map) if not _is_about_axes(*pair)),
            chosen,
            Pattern(pattern) if pattern else None,
            globs_of(exclude),
            bool(skip_bad),
            None if encoding is None else _checked_encoding(encoding),
            axes_of(map),
            dict(pairs_of("relabel", relabel)),
            None if time_zone is None else checked_zone(time_zone),
            _names_of(channels),
            tuple(known_labels),
        )

    def asks_for(self, name: str, *headers: str) -> bool:
        """Tells whether `channels` names this channel or sensor, or one of its columns."""
        columns = set(map(str.casefold, headers))
        return any(
            each in names_of(name) or sensor_of(each) == name or each.casefold() in columns
            for each in self.channels
        )

    @property
    def names_positions(self) -> bool:
        return bool(self.pattern and "{position" in self.pattern.text)

    def unit_for(self, sensor: str) -> str | None:
        return self.units.get(sensor) or self.units.get(kind_of(sensor))


def _names_of(given: Names) -> tuple[str, ...]:
    names = given.split(",") if isinstance(given, str) else map(str, given or ())
    return tuple(filter(None, map(str.strip, names)))


def pairs_of(argument: str, given: Pairs) -> tuple[tuple[str, str], ...]:
    if not isinstance(given, str):
        return tuple(
            (str(name), "" if value is None else str(value))
            for name, value in (given or {}).items()
        )
    # In a class's name, a comma or "=" after a backslash is hidden from the split as %2C or %3D.
    of_classes = argument == "relabel"
    hidden = re.sub(r"%|\\[\\,=]" if of_classes else "%", lambda match: quote(match[0][-1]), given)
    # A comma starts a new pair only before "name=", so that a column's name may hold one.
    pairs = [item.partition("=") for item in re.split(r",(?=[^,=]*=)", hidden)]
    if not all(
        name.strip() and sign and (value.strip() or of_classes) for name, sign, value in pairs
    ):
        example = _EXAMPLES[argument]
        raise InputError(
            f'{option(argument)}: expected pairs such as {example}; received "{given}".'
        )
    return tuple((unquote(name.strip()), unquote(value.strip())) for name, _, value in pairs)


def pairs_text(pairs: Iterable[tuple[str, str]]) -> str:
    return ",".join(f"{name}={value}" for name, value in pairs)


def axes_of(map: Pairs) -> dict[str, Axes]:
    turns = {}
    for name, value in (pair for pair in pairs_of("map", map) if _is_about_axes(*pair)):
        if (axes := parse_axes(value)) is None:
            raise InputError(
                f"{option('map', name)}: expected each of x, y and z once, with a minus to flip "
                f'it, such as y,-x,z; received "{value}".'
            )
        turns[name.removesuffix("axes").removesuffix("_")] = axes
    return turns


def _is_about_axes(name: str, value: str) -> bool:
    """Tells a list of axes from a column, for a channel that happens to have such a name."""
    is_list = re.fullmatch(r"[-+xyz\s]*(,[-+\w\s]*)+", value, re.IGNORECASE)
    return bool(is_list) and (name == "axes" or name.endswith("_axes"))


def globs_of(given: Globs) -> tuple[str, ...]:
    globs = [given] if isinstance(given, str | os.PathLike) else list(given or ())
    if not all(isinstance(glob, str | os.PathLike) and str(glob).strip("./") for glob in globs):
        raise InputError(
            f"{option('exclude')}: expected names such as 'test_*.csv'; received {given!r}."
        )
    return tuple(map(str, globs))


def _checked_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"{option('encoding')}: expected a name such as utf-8, cp1251 or shift_jis; received "
            f'"{name}".'
        ) from None
    return name


def _check_unit(name: str, unit: str) -> None:
    kind = kind_of(name)
    if name == "label_time" and (frames := re.fullmatch(r"(\d+(?:\.\d+)?)fps", unit)):
        check_number(option("units", name), float(frames[1]), 0.1, 100_000)
    elif name in _CHOICES:
        if unit not in _CHOICES[name]:
            raise unknown(f"{arg('units')} value for {name}", unit, _CHOICES[name])
    elif kind not in (*VECTOR_UNITS, "time"):
        raise unknown(f"{arg('units')} name", name, [*VECTOR_UNITS, "time", *_CHOICES])
    elif factor_of(kind, unit) is None:
        raise unknown(f"{arg('units')} value for {name}", unit, FACTORS[kind])
    elif zero_of(unit) is None or (kind == "time" and "@" in unit):
        raise InputError(
            f"{option('units', name)}: expected a sensor's unit, and after @ what it reads at 0, "
            f'as in 1/400g@2010 or 1/400g@2010:2020:1990; received "{unit}".'
        )


def map_arg(name: str = NAME, column: object = _COLUMN) -> str:
    """Spells one pair of `map` for a message."""
    return arg("map", {name: column if isinstance(column, str) else str(column)})


def units_arg(name: str, unit: str = _UNIT) -> str:
    """Spells one pair of `units` for a message."""
    return arg("units", {name: unit})
