"""Logged counts."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import (
    WORK,
    at_least,
    at_most,
    command_line,
    fit,
    table,
)
from benchmarks.counts import joined, parts_of, read_counts
from wearattn.counting.logged import is_far_off
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset
from wearattn.report.intervals import interval_rows

SLIPS = {
    "3 too many": lambda true: true + 3,
    "3 too few": lambda true: true - 3,
    "5 too many": lambda true: true + 5,
    "half": lambda true: np.ceil(true / 2),
    "double": lambda true: true * 2,
}


def logged_workouts(data: Dataset, counts: pd.Series, log: Path) -> tuple[Dataset, pd.DataFrame]:
    """Whole sessions with only their log, and the true sets with the count measured in each."""
    sets = pd.DataFrame(interval_rows(wearattn.count(data))).query("label != ''")
    sets["subject"] = sets["recording"].map({r.name: r.subject for r in data.recordings})
    sets["true"] = sets["recording"].map(counts)
    workouts, placed = joined(data, sets)
    sets = placed.assign(count=sets["count"]).sort_values(["recording", "true_start_s"])
    texts = sets["label"] + sets["true"].map(lambda true: f"*{true:.0f}" if true > 0 else "")
    texts.groupby(sets["recording"]).agg(";".join).rename("activities").to_csv(log)
    bare = tuple(dataclasses.replace(r, labels=Intervals()) for r in workouts.recordings)
    return wearattn.load(Dataset(bare, data.format), labels=log), sets.reset_index(drop=True)


def shares(sets: pd.DataFrame) -> list[float]:
    """Of flagged sets, with the right log and with each slip. A log does not move the segments."""
    true, counted = sets["true"].to_numpy(), sets["count"].to_numpy()
    logs = [true, *(slip(true) for slip in SLIPS.values())]
    return [float(is_far_off(log, counted)[log > 0].mean()) for log in logs]


def logged(ulift: str, ulift_counts: Path) -> None:
    """How often `locate` flags a right workout log, and how often it catches a wrong count.

    `ran` learns from the logs of every second wearer, on whom the counter was tuned too. The others
    are new to both.
    """
    WORK.mkdir(parents=True, exist_ok=True)
    counts = read_counts(ulift_counts)
    workouts, true = logged_workouts(wearattn.load(ulift), counts, WORK / "ulift-log.csv")
    parts = parts_of(workouts)
    run = fit("logged-counts", workouts, model="ran", test_subjects=parts["others"])
    located = pd.DataFrame(interval_rows(wearattn.locate(run, workouts)))
    located = located.sort_values(["recording", "start_s"], ignore_index=True)
    assert located["label"].equals(true["label"]), "Expected one segment for each set."
    located = true.assign(**located[["start_s", "end_s", "count"]])
    starts, ends = located[["start_s", "true_start_s"]], located[["end_s", "true_end_s"]]
    iou = (ends.min(axis=1) - starts.max(axis=1)) / (ends.max(axis=1) - starts.min(axis=1))
    kinds = {
        "located": located,
        "located, true count not 10": located[located["true"] != 10],
        "located with an IoU of 0.5": located[iou >= 0.5],
        "located elsewhere": located[iou < 0.5],
        "true intervals": true,
    }
    rows = {
        (kind, part): [len(chosen), *shares(chosen)]
        for kind, sets in kinds.items()
        for part in ("tuned on", "others")
        if len(chosen := sets[sets["subject"].isin(parts[part]) & (sets["true"] > 0)])
    }
    table(("flagged", "wearers", "sets", "right log", *SLIPS), [(*k, *v) for k, v in rows.items()])
    right, double = (rows["located", "others"][column] for column in (1, -1))
    at_most("new wearers, right counts flagged", right, 0.1)
    at_least("new wearers, doubled counts flagged", double, 0.9)


if __name__ == "__main__":
    command_line(__doc__, logged)
