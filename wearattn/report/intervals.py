"""The table that `predict`, `locate` and `count` write, and that `--labels` reads."""

import csv
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from wearattn._text import to_cell

if TYPE_CHECKING:
    from wearattn.counting.table import Counts
    from wearattn.tasks.predictions import Predictions

_DIGITS = {"confidence": 4, "count": None, "logged_count": None}


def _columns(table: "Predictions | Counts") -> list[str]:
    return ["recording", "start_s", "end_s", "label", *table.columns]


def interval_rows(table: "Predictions | Counts") -> Iterator[dict[str, Any]]:
    """Plain values, with `None` for NaN."""
    names = _columns(table)
    for row in zip(*(getattr(table, name) for name in names), strict=True):
        yield {name: _plain(name, value) for name, value in zip(names, row, strict=True)}


def _plain(name: str, value: Any) -> str | float | None:
    if isinstance(value, str):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    return None if math.isnan(value) else round(float(value), _DIGITS.get(name, 6))


def write_intervals(
    file: TextIO, table: "Predictions | Counts", shown: Callable[[str], str] = str
) -> None:
    """`shown` is applied to the user's text."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(_columns(table))
    for row in interval_rows(table):
        writer.writerow(to_cell(shown(v)) if isinstance(v, str) else v for v in row.values())
