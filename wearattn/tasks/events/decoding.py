"""Firing a model's events on whole recordings, block by block."""

from dataclasses import dataclass

import numpy as np

from wearattn._notices import warn
from wearattn._progress import advance
from wearattn.data.grid import check_fits
from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import resample
from wearattn.data.truth import unconfirmed_of, with_only_truth
from wearattn.runtime.exported import Model
from wearattn.runtime.hops import Event, EventFinder
from wearattn.tasks.events.scoring import count_judged, judge
from wearattn.tasks.predictions import (
    Predictions,
    honest_scores,
    labelled_segments,
    warn_of_unknown_labels,
)

# The rows of one push, which bound the memory.
_BLOCK_ROWS = 1 << 16


@dataclass(frozen=True, eq=False)
class Events(Predictions):
    """One entry per event. `probabilities` are those of the window on which it fired.

    Attributes:
        fired_s: The last sample that each decision needed.
    """

    columns = ("confidence", "fired_s")
    entries = "events"

    fired_s: np.ndarray


def find_events(model: Model, dataset: Dataset) -> Events:
    description = model.description
    check_fits(dataset, description.channels, description.rate_hz)
    wanted = set(description.labels) - {description.background}
    names, fired, chances, judged = [], list[Event](), list[np.ndarray](), []
    confirmed, unconfirmed = with_only_truth(dataset.recordings), unconfirmed_of(dataset.recordings)
    for number, (recording, unsure) in enumerate(zip(confirmed, unconfirmed, strict=True), 1):
        events, probabilities, rows = _fire(model, recording)
        names += [recording.name] * len(events)
        fired += events
        chances += probabilities
        if not rows:
            warn("short-recording", f"No answer for {recording.name}: no row has all the channels.")
        truth = [each for each in labelled_segments(recording) if each[2] in wanted]
        guessed = unsure.segments_within(*recording.span_s)
        judged.append(judge(events, truth, rows / description.rate_hz, guessed))
        if len(dataset.recordings) > 1:
            advance("Finding events", number, len(dataset.recordings))
    known = {name for r in confirmed for name in r.labels.names} & set(description.labels)
    warn_of_unknown_labels(dataset.labels, description.labels, "That counts as other movement.")
    subjects = [recording.subject for recording in dataset.recordings]
    tallies = count_judged(subjects, judged)
    return Events(
        recording=np.array(names, object),
        start_s=np.array([event.start_s for event in fired]),
        end_s=np.array([event.end_s for event in fired]),
        label=np.array([event.label for event in fired], object),
        confidence=np.array([event.confidence for event in fired]),
        probabilities=np.array(chances, np.float32).reshape(-1, len(description.labels)),
        labels=description.labels,
        scores=honest_scores(tallies, dataset.recordings, description)
        if known and tallies
        else None,
        fired_s=np.array([event.fired_s for event in fired]),
    )


def _fire(model: Model, recording: Recording) -> tuple[list[Event], list[np.ndarray], int]:
    """The events, the probabilities of each, and how many rows were played."""
    description = model.description
    assert description.events
    finder, fired, chances = (
        EventFinder(description.events, description.labels, description.rate_hz),
        [],
        [],
    )
    chunks = (
        (time_s[at : at + _BLOCK_ROWS], values[at : at + _BLOCK_ROWS])
        for time_s, values in recording.complete_rows(description.channels)
        for at in range(0, len(time_s), _BLOCK_ROWS)
    )
    rows_of: dict[float, int] = {}
    for hops in model.play(resample(chunks, description.rate_hz)):
        for hop, event in finder.push(hops).items():
            fired.append(event)
            chances.append(hops.probabilities[hop].copy())
        rows_of[hops.origin_s] = hops.rows
        if hops.rows > _BLOCK_ROWS:
            start_s, end_s = recording.span_s
            done_s = hops.origin_s + hops.rows / description.rate_hz - start_s
            advance("Minutes of this recording", int(done_s / 60), int((end_s - start_s) / 60) + 1)
    return fired, chances, sum(rows_of.values())
