"""The table that `predict` and `locate` write, and that `--labels` reads."""

import csv
from collections.abc import Callable, Iterator
from typing import TextIO, TypedDict

import numpy as np

from wearattn._text import to_cell
from wearattn.runtime.prediction import Predictions


class Row(TypedDict):
    recording: str
    start_s: float
    end_s: float
    label: str
    confidence: float


def interval_rows(found: Predictions) -> Iterator[Row]:
    starts, ends = np.round(found.start_s, 6).tolist(), np.round(found.end_s, 6).tolist()
    confidences = found.confidence.astype(float).round(4).tolist()
    columns = (found.recording, starts, ends, found.label, confidences)
    for name, start, end, label, confidence in zip(*columns, strict=True):
        yield Row(recording=name, start_s=start, end_s=end, label=label, confidence=confidence)


def write_intervals(file: TextIO, found: Predictions, shown: Callable[[str], str] = str) -> None:
    """`shown` is applied to the user's text."""
    writer = csv.DictWriter(file, list(Row.__annotations__), lineterminator="\n")
    writer.writeheader()
    for row in interval_rows(found):
        recording, label = to_cell(shown(row["recording"])), to_cell(shown(row["label"]))
        writer.writerow({**row, "recording": recording, "label": label})
