"""Tables of labels: `recording,start_s,end_s,label`, or `recording,activities`."""

import re
from pathlib import Path

from wearattn._errors import InputError
from wearattn._text import from_cell
from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import ANY_UNIT, LabelFile, Mark
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import is_number, parse_name
from wearattn.reading.tables.headers import snake_case
from wearattn.reading.tables.layout import Row

_UNITS = {
    "s": "s|sec|secs|seconds",
    "ms": "ms|msec|millis|milliseconds",
    "us": "us|μs",
    "ns": "ns",
    "min": "min|minutes",
    "rows": "row|index|idx|sample",
}
_TIME = rf"(_?time(_?stamp)?)?(_({'|'.join(_UNITS.values())}))?"
# Of several columns for one role, the first that has the earliest form is taken.
_NAMES = {
    "recording": [r"recording(_?(id|name))?|file(_?name)?"],
    "start": [r"(start|begin|from)(_?time)?(_(s|sec|seconds))?", rf"(start|begin|onset){_TIME}"],
    "end": [r"(end|stop|to)(_?time)?(_(s|sec|seconds))?", rf"(end|stop|offset){_TIME}"],
    "duration": [rf"duration{_TIME}"],
    "label": [
        r"label|activity|class",
        r"(label|activity|class)_name|annotation|behaviou?r|gesture|exercise|event|trial_type",
    ],
    "activities": [r"activities|order|sequence"],
    "confidence": [r"confidence"],
    "subject": [r"subject|participant"],
    "tier": [r"tier"],
}


def is_header(cells: list[str]) -> bool:
    columns = _columns(cells)
    return _is_timed(columns) or {"recording", "activities"} <= set(columns)


def read(path: Path, header: list[str], rows: list[Row], report: Report) -> LabelFile:
    columns, width = _columns(header), len(header)
    has_orders = not _is_timed(columns)
    if "end" in columns or has_orders:
        columns.pop("duration", None)
    marks = []
    for line, cells in rows:
        if cells[0].startswith("#") and not any(map(is_number, cells)):
            continue
        if columns.get("activities") == width - 1:  # Its own semicolons may not be in quotes.
            cells[width - 1 :] = [";".join(cells[width - 1 :])]
        if any(cells[width:]):
            raise InputError(
                f"{path}, line {line}: expected {width} cells; received {len(cells)}. Put text "
                "that holds the separator in quotes."
            )
        cells += [""] * (width - len(cells))
        row = dict.fromkeys(_NAMES, "")
        row |= {role: parse_name(from_cell(cells[index])) for role, index in columns.items()}
        check_readable(" ".join(row.values()), path, line)
        label = row["activities" if has_orders else "label"]
        more = (row[role] for role in ("recording", "subject", "tier", "duration"))
        marks.append(Mark(f"line {line}", row["start"], row["end"], label, *more))
    stated = {_unit(header[columns[r]]) for r in ("start", "end", "duration") if r in columns}
    stated.discard("")
    if len(stated) > 1:
        raise InputError(
            f"{path}: expected one unit for its times; the header names "
            f"{' and '.join(sorted(stated))}. Convert one of the columns."
        )
    units, model_labelled = tuple(stated) or ANY_UNIT, "confidence" in columns
    return LabelFile(path, report, marks, "table", units, has_orders, model_labelled)


def _columns(header: list[str]) -> dict[str, int]:
    names = [snake_case(cell[:200]) for cell in header]
    columns: dict[str, int] = {}
    for role, forms in _NAMES.items():
        for form in forms:
            for index, name in enumerate(names):
                if re.fullmatch(form, name):
                    columns.setdefault(role, index)
    return columns


def _is_timed(columns: dict[str, int]) -> bool:
    return {"start", "label"} <= set(columns) and ("end" in columns or "duration" in columns)


def _unit(name: str) -> str:
    last = snake_case(name).rpartition("_")[2]
    return next((unit for unit, form in _UNITS.items() if re.fullmatch(form, last)), "")
