"""The table that `predict`, `locate` and `count` write, and that `--labels` reads."""

import csv
import math
from collections.abc import Callable, Iterator
from typing import Any, Protocol, TextIO

import numpy as np

from wearattn._text import to_cell

_DIGITS = {"confidence": 4, "count": None, "logged_count": None}


class Table(Protocol):
    """A record with an array for each column. Its `columns` names those after these four."""

    @property
    def recording(self) -> np.ndarray: ...
    @property
    def start_s(self) -> np.ndarray: ...
    @property
    def end_s(self) -> np.ndarray: ...
    @property
    def label(self) -> np.ndarray: ...


def columns_of(found: Table) -> list[str]:
    return ["recording", "start_s", "end_s", "label", *getattr(found, "columns", ["confidence"])]


def interval_rows(found: Table) -> Iterator[dict[str, Any]]:
    """Plain values, with `None` for NaN."""
    names = columns_of(found)
    for row in zip(*(getattr(found, name) for name in names), strict=True):
        yield {name: _plain(name, value) for name, value in zip(names, row, strict=True)}


def _plain(name: str, value: Any) -> str | float | None:
    if isinstance(value, str):
        return value
    if isinstance(value, np.bool_):
        return bool(value)
    return None if math.isnan(value) else round(float(value), _DIGITS.get(name, 6))


def write_intervals(file: TextIO, found: Table, shown: Callable[[str], str] = str) -> None:
    """`shown` is applied to the user's text."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(columns_of(found))
    for row in interval_rows(found):
        writer.writerow(to_cell(shown(v)) if isinstance(v, str) else v for v in row.values())
