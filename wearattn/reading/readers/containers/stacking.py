"""Tables from arrays: those that belong together side by side, and clips one under another."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from wearattn.data.channels import AXES
from wearattn.reading.files import grouped
from wearattn.reading.readers.containers.nesting import LEAST_ROWS, Leaf
from wearattn.reading.tables.dates import is_stamp, parse_date
from wearattn.reading.tables.headers import parse_header, sensor_in, snake_case

# The leaves with one path, in the order of their clips.
Series = list[Leaf]


def tables_of(leaves: Sequence[Leaf], rate_hz: float | None) -> Iterator[tuple[str, pa.Table]]:
    """Yields each table with its title. A column whose name is a number has none."""
    all_series = list(grouped(leaves, lambda leaf: (leaf.path, leaf.rows.shape[1])).values())
    sides = [series for series in all_series if _role_of(series, all_series)]
    signals = [s for s in all_series if not _role_of(s, all_series) and _rows(s) >= LEAST_ROWS]
    groups = grouped(signals, lambda s: (s[0].path[:-1], _shape(s), _is_unnamed(s) and s[0].path))
    for group in groups.values():
        path = group[0][0].path
        is_only = sum(other[0][0].path[:-1] == path[:-1] for other in groups.values()) == 1
        beside = {_role_of(s, all_series): s for s in sides if _lies_round(s[0].path, path)}
        title = "_".join(path[:-1] if is_only and path[1:] else path)
        yield title, _table(group, beside, rate_hz)


def _rows(series: Series) -> int:
    return sum(len(leaf.rows) for leaf in series)


def _shape(series: Series) -> tuple[Any, ...]:
    return tuple((leaf.clip, len(leaf.rows)) for leaf in series)


def _name(series: Series) -> str:
    return "".join(series[0].path[-1:])


def _is_unnamed(series: Series) -> bool:
    return series[0].rows.shape[1] >= len(AXES) and not sensor_in(snake_case(_name(series)))


def _lies_round(side: tuple[str, ...], path: tuple[str, ...]) -> bool:
    return side[:-1] == path[: len(side) - 1]


def _role_of(series: Series, all_series: list[Series]) -> str:
    """Gives `time`, `label` or `subject` for an array that says that of the others."""
    name, leaf = _name(series), series[0]
    if leaf.rows.shape[1] > 1:
        return ""
    # scikit-learn's `y` stands beside a whole table, and an axis beside another axis.
    if name.lower() == "y" and all(_name(other).lower() != "z" for other in all_series):
        return "label"
    role = parse_header(name).role
    return role if role in ("time", "label", "subject") else ""


def _table(group: list[Series], beside: dict[str, Series], given_hz: float | None) -> pa.Table:
    clips, facts = group[0], [leaf.facts or {} for leaf in group[0]]
    columns: dict[str, Any] = {}
    for series in group:
        columns |= _columns(series, is_alone=len(group) == 1)
    lengths = np.array([len(leaf.rows) for leaf in clips])
    lengths = lengths * len(next(iter(columns.values()))) // lengths.sum()
    for role, series in beside.items():
        values = np.concatenate([leaf.rows[:, 0] for leaf in series])
        if len(values) == lengths.sum():
            columns[_name(series) if role == "time" else role] = values
        elif len(values) == len(clips):
            facts = [{**each, role: value} for each, value in zip(facts, values, strict=True)]
    for role in {"label", "subject"} - set(columns):
        if any(role in each for each in facts):
            columns[role] = np.repeat([str(each.get(role, "")) for each in facts], lengths)
    rate_hz = facts[0].get(("rate", _name(group[0]))) or facts[0].get("rate")
    clock = next(
        (values for name, values in columns.items() if parse_header(name).role == "time"), None
    )
    if clock is None and (starts_s := _starts_s(facts, lengths, given_hz or rate_hz)) is not None:
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        columns["time_s"] = np.repeat(starts_s, lengths) + within / (given_hz or rate_hz)
    elif len(clips) > 1 and (clock is None or (clock[1:] < clock[:-1]).any()):
        columns["clip"] = np.repeat(np.arange(1, len(clips) + 1), lengths)
    about = {"rate_hz": rate_hz, "mapped": [p for series in group for p in series[0].mapped]}
    return pa.table(columns, metadata={"wearattn": json.dumps(about)})


def _columns(series: Series, is_alone: bool) -> dict[str, np.ndarray]:
    name, rows = _name(series), np.concatenate([leaf.rows for leaf in series])
    if rows.dtype.kind == "m":
        return {f"{name} (s)": rows[:, 0] / np.timedelta64(1, "s")}
    if is_alone and rows.shape[1] == 1 and all(len(leaf.rows) % 3 == 0 for leaf in series):
        rows = _in_threes(rows[:, 0], name)
    rows = rows.astype(rows.dtype.newbyteorder("="), copy=False)
    unit = (series[0].facts or {}).get("unit")
    if rows.shape[1] == 1:
        return {name or "1": rows[:, 0]}
    if rows.shape[1] == len(AXES) and sensor_in(snake_case(name)):
        names = [f"{name}.{axis}" + (f" ({unit})" if unit and is_alone else "") for axis in AXES]
    else:
        names = [f"{'' if is_alone else name + '_'}{n}" for n in range(1, rows.shape[1] + 1)]
    return dict(zip(names, rows.T, strict=True))


def _in_threes(values: np.ndarray, name: str) -> np.ndarray:
    """Parts x, y and z, if they take turns: each value is then most like the third before it."""
    if values.dtype.kind in "fiu":
        next_to, third = (np.nanmean(np.abs(values[n:] * 1.0 - values[:-n])) for n in (1, 3))
        if third < 0.7 * next_to or re.search(r"(?i)3d|xyz", name):
            return values.reshape(-1, len(AXES))
    return values[:, None]


def _starts_s(facts: list[Any], lengths: np.ndarray, rate_hz: float | None) -> np.ndarray | None:
    """Gives the time at which each batch begins, if they have times that follow each other."""
    stamps = [each.get("time") for each in facts]
    if not rate_hz or len(stamps) < 2 or None in stamps or len(set(stamps)) < len(stamps):
        return None
    if all(isinstance(stamp, str) and is_stamp(stamp) for stamp in stamps):
        starts = np.array([parse_date(stamp, "the time of a batch") for stamp in stamps])
    elif any(isinstance(stamp, str) for stamp in stamps):
        return None
    else:
        starts = np.array(stamps, float)
    # In the right unit, a batch begins where the one before it ends.
    paces = np.diff(starts) * rate_hz / lengths[:-1]
    for per_second in (1, 1e3, 1e6, 1e9):
        if 0.9 < np.median(paces) / per_second < 1.1:
            return starts / per_second
    return None
