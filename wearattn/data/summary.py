"""What `data inspect` reports."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from wearattn._display import Card, Table
from wearattn._errors import listing
from wearattn._notices import Result
from wearattn.data.channels import unit_of
from wearattn.data.gaps import gaps_of, seconds_by_label
from wearattn.data.recording import Dataset, Recording
from wearattn.data.scratch import blocks
from wearattn.data.truth import model_seconds


@dataclass(frozen=True)
class Summary(Result):
    """What `inspect` or `import_data` read.

    Attributes:
        format: The format of the files.
        source: The credit of a public data set. It is empty for other data.
        licence: The licence of a public data set.
        recordings: How many there are.
        rows: How many rows the accelerometer's files have, before any repair.
        rate_hz: The rate at which the median second was recorded.
        channels: What a fit would read: every channel that some recording has.
        other_columns: The files' other columns of numbers, which are read only if they are named.
        units: Each channel's unit after conversion. It is empty for a channel that stays as
            recorded.
        subjects: The subjects' names.
        labels: The labels that occur.
        first_sample: The first value of each channel in SI units, before any repair.
        seconds: The time by `subject` and by `label`, where the empty label is unlabelled time.
        repairs: How often each fault was found.
        gaps: Each gap's `recording`, `start_s` and `end_s`, and its `seconds` by label.
        gap_seconds: The time that all gaps cost each label.
        details: Each recording's `name`, `subject`, `rows`, `rate_hz`, `start_s` and `end_s`.
        decisions: Each sensor's `unit` in the files, `why` it was taken, and its own `rate_hz`.
        skipped: The files that were left out, and why.
        notes: What else was decided or repaired, which needs nothing from you.
        model_labelled_s: How much of the time a model labelled, and no person.
    """

    format: str
    source: str
    licence: str
    recordings: int
    rows: int
    rate_hz: float
    channels: list[str]
    other_columns: list[str]
    units: dict[str, str]
    subjects: list[str]
    labels: list[str]
    first_sample: dict[str, float]
    seconds: dict[str, dict[str, float]]
    repairs: dict[str, int]
    gaps: list[dict[str, Any]]
    gap_seconds: dict[str, float]
    details: list[dict[str, Any]]
    decisions: list[dict[str, Any]]
    skipped: dict[str, str]
    notes: list[str]
    model_labelled_s: float = 0.0

    def _card(self) -> Card:
        title = f"{self.recordings:,} recording(s), {self.rows:,} rows at {self.rate_hz:.4g} Hz"
        units = (f"{each['sensor']} in {each['unit']}" for each in self.decisions if each["unit"])
        facts: dict[str, object] = {
            "Format": self.format,
            "Channels": listing(self.channels),
            "Subjects": listing(self.subjects),
            "Units in the files": listing(dict.fromkeys(units)),
            "Model-labelled seconds": self.model_labelled_s or None,
            "Files left out": len(self.skipped) or None,
        }
        rows = [(name or "(none)", f"{s:,.1f}") for name, s in self.seconds["label"].items()]
        return Card(title, facts, Table(("label", "seconds"), rows))


def summarise(dataset: Dataset) -> Summary:
    by_subject = dict.fromkeys(dataset.subjects, 0.0)
    by_label = dict.fromkeys(dataset.labels, 0.0)
    for recording in dataset.recordings:
        for label, rows in _rows_by_label(recording).items():
            for totals, key in ((by_subject, recording.subject), (by_label, label)):
                totals[key] = round(totals.get(key, 0.0) + rows / recording.rate_hz, 3)
    gaps = gaps_of(dataset)
    return Summary(
        format=dataset.format,
        source=dataset.source,
        licence=dataset.licence,
        recordings=len(dataset.recordings),
        rows=dataset.rows,
        rate_hz=dataset.rate_hz,
        channels=dataset.channels,
        other_columns=[name for name in dataset.other_columns if name not in dataset.channels],
        units={name: unit_of(name) for name in dataset.channels},
        subjects=dataset.subjects,
        labels=dataset.labels,
        first_sample=dict(dataset.first_sample),
        seconds={"subject": by_subject, "label": by_label},
        repairs=dict(dataset.repairs),
        gaps=[asdict(gap) for gap in gaps],
        gap_seconds=seconds_by_label(gaps),
        details=[
            {
                "name": recording.name,
                "subject": recording.subject,
                "rows": len(recording.time_s),
                "rate_hz": recording.rate_hz,
                "start_s": recording.span_s[0],
                "end_s": recording.span_s[1],
            }
            for recording in dataset.recordings
        ],
        warnings=list(dataset.warnings),
        decisions=[asdict(decision) for decision in dataset.decisions],
        skipped=dict(dataset.skipped),
        notes=list(dataset.notes),
        model_labelled_s=round(sum(map(model_seconds, dataset.recordings)), 3),
    )


def _rows_by_label(recording: Recording) -> Counter[str]:
    names = ["", *recording.labels.names]
    codes = {name: code for code, name in enumerate(recording.labels.names)}
    counts = np.zeros(len(names), np.int64)
    for rows in blocks(len(recording.time_s)):
        row_codes = recording.labels.codes_at(recording.time_s[rows], codes)
        counts += np.bincount(row_codes + 1, minlength=len(names))
    return +Counter(dict(zip(names, counts.tolist(), strict=True)))
