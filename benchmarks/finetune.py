"""What 20 s of each activity do for a new wearer, on their other recordings.

With --validation it scores the validation wearers, for tuning, in place of the test wearers.
"""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import (
    WORK,
    at_least,
    command_line,
    fit,
    table,
)
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.run.results import TrainResult

SECONDS = 20
HELD_OUT: dict[str, dict[str, Any]] = {
    "HAPT": {},
    "USC-HAD": {"val_subjects": "9,10,11", "test_subjects": "12,13,14"},
}


def divided(recordings: Sequence[Recording]) -> tuple[Dataset, Dataset]:
    """`SECONDS` of each class from the first recording that has it; and all other recordings."""
    given, others, seen = [], [], set[str]()
    for recording in recordings:
        labels, kept = recording.labels, []
        left = {name: 0.0 if name in seen else SECONDS for name in labels.names}
        for start, end, label in zip(labels.start_s, labels.end_s, labels.labels(), strict=True):
            if (length := min(end - start, left[label])) > 0:
                kept.append((start, start + length, label))
                left[label] -= length
        seen.update(labels.names)
        if kept:
            given.append(
                dataclasses.replace(recording, labels=Intervals.of(*zip(*kept, strict=True)))
            )
        else:
            others.append(recording)
    return Dataset(tuple(given), "given"), Dataset(tuple(others), "others")


def mistakes(run: Path, data: Dataset) -> tuple[int, int]:
    scores = wearattn.predict(run, data).scores
    assert scores
    counts = np.array(scores["confusion"])
    return int(counts.sum() - counts.trace()), int(counts.sum())


def wearer_row(base: TrainResult, data: Dataset, subject: str) -> tuple[Any, ...]:
    given, others = divided([r for r in data.recordings if r.subject == subject])
    tuned = wearattn.finetune(base, given, out=WORK / "finetuned", force=True)
    (before, windows), (after, _) = mistakes(base.run, others), mistakes(tuned.run, others)
    check = "{wrong_before} → {wrong_after}".format(**tuned.self_check) if tuned.self_check else ""
    return subject, windows, before, after, check


def main(hapt: str, usc_had: str, validation: bool = False) -> None:
    sets = {"HAPT": f"hapt:basic@{hapt}", "USC-HAD": usc_had}
    part = "val" if validation else "test"
    for (name, place), least in zip(sets.items(), (0, 0.5), strict=True):
        data = wearattn.load(place)
        base = fit(f"finetune-{name}", data, **HELD_OUT[name])
        rows = [wearer_row(base, data, subject) for subject in base.subjects[part]]
        table((f"{name} wearer", "windows", "wrong before", "wrong after", "its own check"), rows)
        before, after = np.sum([row[2:4] for row in rows], axis=0)
        at_least(f"{name}: share of errors removed", 1 - after / before, least)


if __name__ == "__main__":
    command_line(__doc__, main)
