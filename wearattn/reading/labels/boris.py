"""BORIS's exports: tabular events, with a row for each start and stop, and aggregated ones."""

from dataclasses import replace
from pathlib import Path

from wearattn._errors import InputError
from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.layout import Row

_NOBODY = "No focal subject"


def is_header(cells: list[str]) -> bool:
    has_times = "Time" in cells or {"Start (s)", "Stop (s)"} <= set(cells)
    return has_times and "Behavior" in cells and bool({"Behavior type", "Status"} & set(cells))


def read(path: Path, header: list[str], rows: list[Row], report: Report) -> LabelFile:
    """Each subject is a tier, since one film may show several."""
    marks, started = [], {}
    for line, cells in rows:
        check_readable(" ".join(cells), path, line)
        row = dict(zip(header, map(parse_name, cells), strict=False))
        subject = row.get("Subject", "").removeprefix(_NOBODY)
        start, end = (row.get(name, row.get("Time", "")) for name in ("Start (s)", "Stop (s)"))
        name = row.get("Observation id") or row.get("Media file path", "")
        mark = Mark(f"line {line}", start, end, row.get("Behavior", ""), name, subject, subject)
        key, status = (name, subject, mark.label), row.get("Status", row.get("Behavior type"))
        if status == "START" and key not in started:
            started[key] = mark
        elif status == "STOP" and key in started:
            marks.append(replace(started.pop(key), end=end))
        elif status in ("START", "STOP"):
            raise _unpaired(path, mark)
        else:
            marks.append(mark)
    for mark in started.values():
        raise _unpaired(path, mark)
    return LabelFile(path, report, marks, "media", ("s",))


def _unpaired(path: Path, mark: Mark) -> InputError:
    return InputError(
        f'{path}, {mark.place}: expected a START and then a STOP of "{mark.label[:60]}"; one is '
        'missing. Use "Fix unpaired events" in BORIS, and export again.'
    )
