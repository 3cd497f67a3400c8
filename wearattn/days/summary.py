"""The table of `predict --summary`."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from wearattn._display import Card, Table
from wearattn._notices import Result
from wearattn.data.channels import natural_key
from wearattn.data.intervals import UNLABELLED
from wearattn.data.recording import Dataset
from wearattn.data.truth import with_only_truth
from wearattn.days.calendar import Calendar, calendar_of
from wearattn.days.timeline import Timeline, timeline_of
from wearattn.metrics import Scores
from wearattn.runtime.description import Description
from wearattn.tasks.predictions import Predictions


@dataclass(frozen=True, eq=False)
class TimeSummary(Result):
    """Arrays with one entry for each wearer, hour or day, and label. They are model-labelled.

    Attributes:
        subject: The wearer, or an empty name.
        start: When the hour or day begins, in ISO 8601, with its offset if that is known.
        label: A class, `unknown`, `(not worn)` or `(no data)`.
        seconds: How much of that hour or day it has. All labels together fill it.
        errors: For each `subject` and `label`, within the time that has labels and samples:
            `labelled_min`, `predicted_min`, and `error_min`, which is the second less the first.
        scores: As in `Predictions`.
    """

    entries: ClassVar[str] = "rows"

    subject: np.ndarray
    start: np.ndarray
    label: np.ndarray
    seconds: np.ndarray
    errors: list[dict[str, Any]]
    scores: Scores | None
    _timelines: dict[str, Timeline]

    def __len__(self) -> int:
        return len(self.label)

    @property
    def totals_by_wearer_s(self) -> dict[str, dict[str, float]]:
        """For each subject, the seconds of each label, the longest first."""
        totals: dict[str, Any] = {name: Counter() for name in self.subject}
        for name, label, seconds in zip(self.subject, self.label, self.seconds, strict=True):
            totals[name][label] = round(totals[name][label] + float(seconds), 3)
        return {name: dict(each.most_common()) for name, each in totals.items()}

    def _table(self) -> Table:
        columns = (self.subject, self.start, self.label, self.seconds.tolist())
        return Table(
            ("subject", "start", "label", "seconds"), zip(*columns, strict=True), len(self)
        )

    def _card(self) -> Card:
        title = f"The time of {len(self._timelines)} wearer(s), model-labelled"
        return Card(title, {}, self._table())


def calendars_of(dataset: Dataset, time_zone: str | None) -> dict[str, Calendar]:
    """By wearer. It refuses clocks that fit no calendar, so ask before the model runs."""
    return {
        name: calendar_of([r for r in dataset.recordings if r.subject == name], time_zone)
        for name in sorted({r.subject for r in dataset.recordings}, key=natural_key)
    }


def summarise(
    dataset: Dataset,
    found: Predictions,
    model: Description,
    calendars: dict[str, Calendar],
    period: str,
) -> TimeSummary:
    timelines, rows, errors = {}, [], []
    confirmed = with_only_truth(dataset.recordings)
    for name, calendar in calendars.items():
        recordings = [r for r in confirmed if r.subject == name]
        if not (timeline := timeline_of(recordings, found, model, calendar)):
            continue
        timelines[name] = timeline
        edges_s = timeline.periods_s(period)
        for start_s, seconds in zip(edges_s.tolist(), timeline.by_period(edges_s), strict=False):
            start = calendar.moment(start_s).isoformat()
            rows += [(name, start, timeline.names[n], seconds[n]) for n in np.flatnonzero(seconds)]
        errors += _errors(name, timeline)
    subject, starts, label, seconds = np.array(rows, object).T
    return TimeSummary(
        subject, starts, label, seconds.astype(float), errors, found.scores, timelines
    )


def _errors(subject: str, timeline: Timeline) -> list[dict[str, Any]]:
    labelled = timeline.truth != UNLABELLED
    minutes, size = np.diff(timeline.edges_ms)[labelled] / 60_000, len(timeline.names)
    true, given = (
        np.bincount(c[labelled], minutes, size) for c in (timeline.truth, timeline.codes)
    )
    return [
        {
            "subject": subject,
            "label": timeline.names[code],
            "labelled_min": round(float(true[code]), 2),
            "predicted_min": round(float(given[code]), 2),
            "error_min": round(float(given[code] - true[code]), 2),
        }
        for code in np.flatnonzero(true + given)
    ]
