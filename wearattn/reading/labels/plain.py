"""Tables of labels: `recording,start_s,end_s,label`, with or without times, or of orders."""

import re
from itertools import zip_longest
from pathlib import Path
from typing import Any

from wearattn._errors import InputError, listing
from wearattn._text import from_cell, to_cell
from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import ANY_UNIT, LabelFile, Mark
from wearattn.reading.labels.matching import Names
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
    "labelled_by": [r"labell?ed_by"],
    "subject": [r"(subject|participant|wearer|person|user|animal)(_?(id|name))?"],
    "day": [r"date|day|datum|(start|begin)_?date"],
    "id": [r"id"],
    "tier": [r"tier"],
}


def is_header(cells: list[str]) -> bool:
    columns = _columns(cells)
    if "start" in columns or "end" in columns:
        return _is_timed(columns) or {"recording", "activities"} <= set(columns)
    return "recording" in columns and ("activities" in columns or "label" in columns)


def read(path: Path, header: list[str], rows: list[Row], report: Report, names: Names) -> LabelFile:
    header, rows = _with_units(header, rows)
    columns, width = _columns(header), len(header)
    has_orders = not _is_timed(columns) and "activities" in columns
    is_whole = not (_is_timed(columns) or has_orders)
    if "id" in columns:
        _take_id(
            columns,
            {cells[columns["id"]] for _, cells in rows if cells[columns["id"] :]},
            names,
            report,
        )
    if "end" in columns or has_orders or is_whole:
        columns.pop("duration", None)
    marks, makers = [], set()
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
        more = {role: row[role] for role in ("recording", "subject", "tier", "duration", "day")}
        # The tables of `predict` and `locate` tell their maker by the column confidence.
        maker = row["labelled_by"].lower() or ("model" if "confidence" in columns else "person")
        makers.add(maker)
        place, by_model = f"line {line}", maker == "model"
        marks.append(Mark(place, row["start"], row["end"], label, **more, by_model=by_model))
    if others := sorted(makers - {"person", "model"}):
        message = f"took the rows labelled by {listing(others, 4)} for a person's, and so as truth."
        report.warn("other-labeller", f'{message} For a model\'s, write "model" in labelled_by.')
    stated = {_unit(header[columns[r]]) for r in ("start", "end", "duration") if r in columns}
    stated.discard("")
    if len(stated) > 1:
        raise InputError(
            f"{path}: expected one unit for its times; the header names "
            f"{' and '.join(sorted(stated))}. Convert one of the columns."
        )
    if "confidence" in columns:
        marks = _without_unknown(marks, report)
    is_ours = "confidence" in columns or ("labelled_by" in columns and not others)
    units = tuple(stated) or ANY_UNIT
    return LabelFile(path, report, marks, "table", units, has_orders, is_ours, is_whole)


def read_printed(path: Path, printed: dict[str, Any], report: Report, names: Names) -> LabelFile:
    """Reads what `predict` and `locate` print as JSON, which has the rows of their table."""
    header, found = ["recording", "start_s", "end_s", "label", "confidence"], printed["predictions"]
    if not isinstance(found, list) or not all(isinstance(row, dict) for row in found):
        raise InputError(
            f'{path}: expected rows of labels under "predictions"; it has none. If the command '
            "wrote them to a table, give that."
        )
    rows = [[to_cell(str(row.get(name, ""))) for name in header] for row in found]
    return read(path, header, list(enumerate(rows, 1)), report, names)


def _without_unknown(marks: list[Mark], report: Report) -> list[Mark]:
    """A model's `unknown` is no class. Beside a class of that name, it reads `(rejected)`."""
    answer = "(rejected)" if any(mark.label == "(rejected)" for mark in marks) else "unknown"
    kept = [mark for mark in marks if mark.label != answer or not mark.by_model]
    message = f'left {{n}} row(s) unlabelled, where the model answered "{answer}".'
    report.count("unknown-rows", len(marks) - len(kept), message)
    return kept


def _with_units(header: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Takes a row of units into the header above it."""
    cells, start = rows[0][1] if rows else [], _columns(header).get("start")
    if start is None or not re.fullmatch(r"\D+", "".join(cells[start : start + 1])):
        return header, rows
    if not (_unit(cells[start]) or ":" in cells[start]):
        return header, rows
    units = [cell if _unit(cell) and ":" not in cell else "" for cell in cells]
    pairs = zip_longest(header, units, fillvalue="")
    named = [name if _unit(name) == _unit(unit) else f"{name} {unit}" for name, unit in pairs]
    return named, rows[1:]


def _take_id(columns: dict[str, int], ids: set[str], names: Names, report: Report) -> None:
    """A column `ID` may number the rows. It counts where it has the data's own names."""
    if "subject" not in columns and ids <= names.subjects:
        columns["subject"] = columns["id"]
    elif "recording" not in columns and all(map(names.by_name, ids)):
        columns["recording"] = columns["id"]
    elif "subject" not in columns and not any(names.subjects):
        report.warn("unread-id", 'if its column ID tells the wearer, name that column "subject".')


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
