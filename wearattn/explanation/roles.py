"""Which of a run's models has seen which data."""

from collections.abc import Callable, Sequence

import numpy as np

from wearattn._notices import warn
from wearattn._score_text import score_line
from wearattn.data.grid import Grid
from wearattn.data.recording import Recording
from wearattn.run.folder import Run

NEW, VALIDATION, TRAINED = "new", "validation", "trained on"


def held_out_spans(
    fold: Run, grid: Grid, other_name: Callable[[Recording], str] = lambda one: one.name
) -> np.ndarray:
    """The rows of a grid that a fold held out: its wearers', or the same pieces of recordings.

    `other_name` gives the name that a recording may have had in training.
    """
    split, spans = fold.split, []
    wearers = set(split.subjects["test"]) - set(split.subjects["train"])
    tested_s = split.tested_s or {}
    for (first, stop), owner, origin_s in zip(
        grid.stretches, grid.owners, grid.origins_s, strict=True
    ):
        one = grid.recordings[owner]
        if one.subject in wearers:
            spans.append((first, stop))
        elif times_s := tested_s.get(one.name) or tested_s.get(other_name(one)):
            rows = first + np.rint((np.array(times_s) - origin_s) * grid.rate_hz)
            spans += [(start, end) for start, end in np.clip(rows, first, stop) if end > start]
    return np.array(spans, np.int64).reshape(-1, 2)


def warn_of_seen_data() -> None:
    warn("seen-data", "The model has seen some of this data, so it scores above a new wearer.")


def warn_of_tuning(run: Run) -> None:
    """For a score of the folds' models, in a run that `tune` made."""
    text = "The settings were picked on the folds' wearers, so this score flatters"
    if test := run.metrics.test:
        text += f"; the run's own score is {score_line(test)}"
    warn("tuned-on-folds", f"{text}.")


def role_of(recording: Recording, run: Run, seen_before: Sequence[str] = ()) -> str:
    if recording.subject in seen_before:
        return TRAINED
    split, refit = run.split, run.metrics.refit_all
    parts, name = split.recordings, recording.name
    if split.by == "subject" and recording.subject:
        parts, name = split.subjects, recording.subject
    if name in parts["train"] or (refit and any(name in each for each in parts.values())):
        return TRAINED
    return VALIDATION if name in parts["val"] else NEW
