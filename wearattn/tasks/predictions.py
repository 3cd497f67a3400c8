"""The table of answers that `predict` and `locate` return for every task."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from wearattn._caller import arg
from wearattn._display import Card, Table
from wearattn._errors import listing
from wearattn._notices import Result, warn
from wearattn._score_text import score_line
from wearattn.checks.people import is_new, names_wearers
from wearattn.data.intervals import runs_of
from wearattn.data.recording import Recording, are_model_labelled
from wearattn.data.truth import warn_if_model_labelled
from wearattn.metrics import Scores, Segment, as_agreement
from wearattn.runtime.description import Description
from wearattn.tasks.tally import Tally, pooled


@dataclass(frozen=True, eq=False)
class Predictions(Result):
    """Arrays with one entry for each window. Times are on each recording's own clock.

    Attributes:
        recording: The name of each entry's recording.
        start_s: When each entry begins, in seconds.
        end_s: When each entry ends, in seconds.
        label: The likeliest class, or `unknown` for a window that is unlike all classes.
        confidence: The highest probability; in a steady export, the belief in `label`.
        probabilities: `(entries, labels)`, in the order of `labels`.
        labels: The model's classes.
        scores: The scores against the data's own labels, if it has any that the model knows.
            Where some wearers are new to the model, only they are scored.
    """

    # The arrays that its table has after `label`. A subclass adds its own.
    columns: ClassVar[tuple[str, ...]] = ("confidence",)
    # What its entries are called in the output.
    entries: ClassVar[str] = "windows"

    recording: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    label: np.ndarray
    confidence: np.ndarray
    probabilities: np.ndarray
    labels: list[str]
    scores: Scores | None

    def __len__(self) -> int:
        return len(self.label)

    def _card(self) -> Card:
        counts = (f"{name} ({count:,})" for name, count in Counter(self.label).most_common())
        facts: dict[str, object] = {f"{self.entries.capitalize()} by label": listing(counts)}
        if self.scores:
            facts["Against the data's own labels"] = score_line(self.scores)
        title = f"{len(self):,} {self.entries}, model-labelled"
        return Card(title, facts, interval_table(self))


def interval_table(intervals: Any) -> Table:
    """Of `Predictions` or `Counts`, which have an array for each column, or of a `TimeSummary`."""
    if hasattr(intervals, "_table"):
        return intervals._table()
    names = ("recording", "start_s", "end_s", "label", *intervals.columns)

    def cell(name: str, value: Any) -> object:
        if not isinstance(value, np.floating | float):
            return value
        if np.isnan(value):
            return None
        return round(value) if name.endswith("count") else float(value)

    rows = zip(*(getattr(intervals, name) for name in names), strict=True)
    return Table(names, (list(map(cell, names, row)) for row in rows), len(intervals.label))


def without_overlap(
    start_s: np.ndarray, end_s: np.ndarray, labels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Windows as runs of one label. Where two overlap, each takes half."""
    halfway_s, touching = (end_s[:-1] + start_s[1:]) / 2, start_s[1:] <= end_s[:-1] + 1e-6
    start_s, end_s = start_s.copy(), end_s.copy()
    start_s[1:][touching] = end_s[:-1][touching] = halfway_s[touching]
    changes = np.ones(len(labels), bool)
    changes[1:] = ~touching | (labels[1:] != labels[:-1])
    firsts, stops = runs_of(np.cumsum(changes))
    return start_s[firsts], end_s[stops - 1], labels[firsts]


def labelled_segments(recording: Recording) -> list[Segment]:
    """What answers are scored against: a recording's labels, cut off at its ends."""
    return recording.labels.segments_within(*recording.span_s)


def honest_scores(
    tallies: Mapping[str, Tally], recordings: Sequence[Recording], description: Description
) -> Scores:
    """Those of the wearers who are new to the model. With none, they have no interval."""
    warn_if_model_labelled(recordings)
    scores = _of_new_wearers(tallies, recordings, description)
    return as_agreement(scores) if are_model_labelled(recordings) else scores


def _of_new_wearers(
    tallies: Mapping[str, Tally], recordings: Sequence[Recording], description: Description
) -> Scores:
    marks = description.learnt_from
    if marks is None:
        return pooled(tallies)
    new = {name: tally for name, tally in tallies.items() if is_new(name, marks)}
    # Nameless background has only false firings to give, and a score without them would flatter.
    if new and "" in tallies and not tallies[""].count_trials():
        new[""] = tallies[""]
    effect = "The score leaves them out." if new else "The score is not one for new wearers."
    others = [name for name in tallies if name not in new]
    if seen := [name for name in others if name and names_wearers(marks)]:
        warn(
            "seen-wearers",
            f"The model was trained on subject {listing(seen)}, going by names or samples. "
            f"{effect} If other people only have these names, rename them.",
        )
    if unsure := set(others) - set(seen):
        names = listing((r.name for r in recordings if r.subject in unsure), 4)
        whose = "they name" if names_wearers(marks) else "its training data names"
        warn(
            "maybe-seen",
            f"The model may have been trained on {names}, or on their wearer: {whose} no subject. "
            f"{effect} A subject column or {arg('pattern', '{subject}/*.csv')} names wearers.",
        )
    scores = pooled(new or tallies)
    scores["new_wearers"] = bool(new)
    if not new:
        scores.pop("interval", None)
    return scores


def warn_of_unknown_labels(given: Iterable[str], known: Sequence[str], effect: str) -> None:
    if others := [name for name in given if name not in known]:
        warn(
            "unknown-label",
            f"The model does not know the label {listing(others)}; it knows {listing(known)}. "
            + effect,
        )
