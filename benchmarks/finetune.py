"""What 20 s of each of HAPT's six basic activities does for a new wearer, on another recording.

python -m benchmarks.finetune HAPT [val]    (its archive or folder; `val` is for tuning)
"""

import dataclasses
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import wearattn
from benchmarks.common import WORK, Targets, fit, table
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording

SECONDS = 20


def first_seconds(recording: Recording) -> Recording:
    """The recording with only the first `SECONDS` of each class labelled."""
    labels, kept = recording.labels, []
    left = dict.fromkeys(labels.names, float(SECONDS))
    for start, end, label in zip(labels.start_s, labels.end_s, labels.labels(), strict=True):
        if (length := min(end - start, left[label])) > 0:
            kept.append((start, start + length, label))
            left[label] -= length
    return dataclasses.replace(recording, labels=Intervals.of(*zip(*kept, strict=True)))


def mistakes(run: Path, recordings: list[Recording]) -> tuple[int, int]:
    scores = wearattn.predict(run, Dataset(tuple(recordings), "hapt")).scores
    assert scores
    counts = np.array(scores["confusion"])
    return int(counts.sum() - counts.trace()), int(counts.sum())


if __name__ == "__main__":
    hapt, rows = wearattn.load(f"hapt:basic@{sys.argv[1]}"), []
    base = fit("hapt-basic-true", hapt, settings={"steps": 3000})
    wearattn.export(base, quantize="float32", force=True)
    for subject in base.subjects["val" if "val" in sys.argv[2:] else "test"]:
        first, *others = [r for r in hapt.recordings if r.subject == subject]
        store, out = WORK / "wearer.h5", WORK / "finetuned"
        wearattn.import_data(Dataset((first_seconds(first),), "hapt"), store, force=True)
        command = ["finetune", str(base.run), str(store), "--out", str(out), "--force"]
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "wearattn", *command], check=True, capture_output=True
        )
        seconds = time.perf_counter() - began
        (before, windows), (after, _) = mistakes(base.run, others), mistakes(out, others)
        rows.append((subject, windows, before, after, round(seconds, 1)))
    table(("wearer", "windows", "wrong before", "wrong after", "seconds"), rows)
    targets = Targets()
    _, before, after, _ = np.sum([row[1:] for row in rows], axis=0)
    targets.at_least("share of errors removed", 1 - after / before, 0.5)
    targets.at_most("seconds for the whole command, slowest", max(row[-1] for row in rows), 30)
    targets.report()
