"""The table that `predict`, `locate` and `count` write, and that `--labels` reads."""

import csv
from collections.abc import Callable, Iterator
from typing import Any, TextIO

import numpy as np

from wearattn._text import to_cell
from wearattn.tasks.predictions import interval_table


def interval_rows(intervals: Any) -> Iterator[dict[str, Any]]:
    """Plain values of `Predictions` or `Counts`, with `None` for NaN."""
    table = interval_table(intervals)
    for row in table.rows:
        yield {name: _plain(name, value) for name, value in zip(table.headers, row, strict=True)}


def _plain(name: str, value: object) -> object:
    if isinstance(value, float):
        return round(value, 4 if name == "confidence" else 6)
    return bool(value) if isinstance(value, np.bool_) else value


def write_intervals(file: TextIO, intervals: Any, shown: Callable[[str], str] = str) -> None:
    """`shown` is applied to the user's text."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(interval_table(intervals).headers)
    for row in interval_rows(intervals):
        writer.writerow(to_cell(shown(v)) if isinstance(v, str) else v for v in row.values())
