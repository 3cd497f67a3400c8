"""A file of one label a row: for each sample, or at a slower pace that fits into the samples'."""

import itertools
from pathlib import Path

from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.headers import parse_header

_LEAST_ROWS = 10


def read(path: Path, lines: list[str], report: Report) -> LabelFile | None:
    """Gives the runs of equal labels; `None` if the file has another shape."""
    labels = [line.strip().strip('"') for line in lines]
    while labels and not labels[-1]:
        labels.pop()
    if labels and (parse_header(labels[0]).role == "label" or labels[0] == "y"):
        del labels[0]
    kinds = set(labels)
    has_columns = any(mark in text for text in kinds for mark in ",;\t")
    if len(labels) < _LEAST_ROWS or has_columns or 2 * len(kinds) > len(labels):
        return None
    check_readable("\n".join(labels), path)
    marks, row = [], 0
    for label, run in itertools.groupby(labels):
        first, row = row, row + sum(1 for _ in run)
        marks.append(Mark(f"row {first + 1}", str(first), str(row), parse_name(label)))
    return LabelFile(path, report, marks, "series", ("rows",), rows=len(labels))
