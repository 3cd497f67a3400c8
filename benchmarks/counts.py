"""Counting repetitions.

ULIFT (Lim, Oh and Choi) and CARA (Nguyen and others) are plain tables with one set in each
recording. uLift's recordings are named SESSION_NUMBER. The counts are tables of `recording,count`.
Every rule was tuned on every second wearer, from the first; the others are reported apart.
"""

import dataclasses
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import (
    WORK,
    at_least,
    at_most,
    command_line,
    exported,
    fit,
    peak_gb,
    segment_f1,
    table,
)
from wearattn.counting.table import is_far_off
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.report.intervals import interval_rows
from wearattn.tasks.orders.examples import true_segments

FOLDS, HOUR_S = 5, 3600
WINDOWS = {"default window": {}, "5 s windows": {"window_s": 5}}
HEADERS = ("sets", "mean error", "exact", "within one", "doubted", "within one, if not doubted")

SLIPS = {
    "3 too many": lambda true: true + 3,
    "3 too few": lambda true: true - 3,
    "5 too many": lambda true: true + 5,
    "half": lambda true: np.ceil(true / 2),
    "double": lambda true: true * 2,
}


def read_counts(path: Path) -> pd.Series:
    return pd.read_csv(path, index_col="recording")["count"]


def parts_of(data: Dataset) -> dict[str, list[str]]:
    return {"all": data.subjects, "tuned on": data.subjects[::2], "others": data.subjects[1::2]}


def scores(sets: pd.DataFrame) -> tuple[int, float, float, float, float, float]:
    """The figures under `HEADERS`."""
    error, doubted = (sets["count"] - sets["true"]).abs(), sets["doubt"] != ""
    near = error <= 1
    return (
        len(sets),
        error.mean(),
        (error == 0).mean(),
        near.mean(),
        doubted.mean(),
        near[~doubted].mean(),
    )


def true_intervals(name: str, data: Dataset, counts: pd.Series) -> tuple[pd.DataFrame, float]:
    """Each set with its true and found count, and how many times faster than real time that was."""
    began = time.process_time()
    counted = wearattn.count(data)
    speed = (counted.end_s - counted.start_s).sum() / (time.process_time() - began)
    sets = pd.DataFrame(interval_rows(counted))
    sets["subject"] = sets["recording"].map({r.name: r.subject for r in data.recordings})
    sets["true"] = sets["recording"].map(counts)
    sets = sets.dropna(subset="true")
    assert len(sets) == len(counts), "Expected one interval for each count."
    kinds = {name: sets, f"{name}, true count not 10": sets[sets["true"] != 10]}
    rows = [
        (kind, part, *scores(chosen[chosen["subject"].isin(wearers)]))
        for kind, chosen in kinds.items()
        for part, wearers in parts_of(data).items()
    ]
    table(("", "wearers", *HEADERS), rows)
    return sets, speed


def workouts_of(data: Dataset) -> tuple[Dataset, dict[str, float]]:
    """Each session's recordings end to end, and the second at which each of those begins."""
    sessions: dict[str, list[Recording]] = {}
    offset_of: dict[str, float] = {}
    workouts = []
    for recording in sorted(data.recordings, key=lambda r: r.name):
        sessions.setdefault(recording.name.rpartition("_")[0], []).append(recording)
    for name, parts in sessions.items():
        placed = list(zip(parts, np.cumsum([0, *(r.span_s[1] for r in parts)]), strict=False))
        offset_of.update((r.name, offset) for r, offset in placed)
        labels = Intervals.of(
            np.concatenate([r.labels.start_s + offset for r, offset in placed]).round(6),
            np.concatenate([r.labels.end_s + offset for r, offset in placed]).round(6),
            [label for r in parts for label in r.labels.labels()],
        )
        time_s = np.concatenate([r.time_s[:] + offset for r, offset in placed])
        values = np.concatenate([r.values[:] for r in parts])
        workouts.append(
            dataclasses.replace(parts[0], name=name, time_s=time_s, values=values, labels=labels)
        )
    return Dataset(tuple(workouts), data.format), offset_of


def joined(data: Dataset, sets: pd.DataFrame) -> tuple[Dataset, pd.DataFrame]:
    """The whole workouts, and the sets on their clock."""
    workouts, offset_of = workouts_of(data)
    offsets = sets["recording"].map(offset_of)
    moved = sets[["subject", "label", "true"]].assign(
        recording=sets["recording"].str.rpartition("_")[0],
        true_start_s=sets["start_s"] + offsets,
        true_end_s=sets["end_s"] + offsets,
    )
    return workouts, moved


def whole_workouts(name: str, workouts: Dataset, sets: pd.DataFrame) -> float:
    """Segment F1, with each wearer's workouts given to a model that never saw them."""
    rows: list[dict[str, object]] = []
    for fold in range(FOLDS):
        new = workouts.subjects[fold::FOLDS]
        run = fit(
            f"workouts-{fold}", workouts, background="rest", test_subjects=new, **WINDOWS[name]
        )
        test = Dataset(tuple(r for r in workouts.recordings if r.subject in new), workouts.format)
        rows += interval_rows(
            wearattn.predict(exported(run.run, "int8"), test, segments=True, count=True)
        )
    predicted = pd.DataFrame(rows).query("label != 'rest'")
    pairs = sets.merge(predicted, on=["recording", "label"])
    starts, ends = pairs[["start_s", "true_start_s"]], pairs[["end_s", "true_end_s"]]
    shared = ends.min(axis=1) - starts.max(axis=1)
    hits = pairs[shared >= 0.5 * (ends.max(axis=1) - starts.min(axis=1))]
    lines: list[tuple[object, ...]] = []
    f1 = {}
    for part, wearers in parts_of(workouts).items():
        recordings = [r for r in workouts.recordings if r.subject in wearers]
        segments = (
            predicted.loc[predicted["recording"] == r.name, ["start_s", "end_s", "label"]]
            for r in recordings
        )
        f1[part] = segment_f1(
            [true_segments(r) or [] for r in recordings],
            [list(each.itertuples(index=False, name=None)) for each in segments],
        )
        share = hits["subject"].isin(wearers).sum() / sets["subject"].isin(wearers).sum()
        lines.append((part, f1[part], share, *scores(hits[hits["subject"].isin(wearers)])))
    lines.append(("all, true count not 10", "", "", *scores(hits[hits["true"] != 10])))
    table((f"workouts, {name}", "segment F1", "share of sets found", *HEADERS), lines)
    return f1["all"]


def one_long_interval(workouts: Dataset, hours: int) -> tuple[float, float]:
    """Times real time, and the command's peak GB, for workouts laid end to end with no labels."""
    rate_hz = round(workouts.rate_hz)
    values = np.concatenate([r.values[:] for r in workouts.recordings])
    values = np.resize(values, (hours * HOUR_S * rate_hz, values.shape[1]))
    data = wearattn.from_arrays(values, channels=workouts.channels, rate_hz=rate_hz)
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "long.h5")
        wearattn.import_data(data, store)
        began = time.process_time()
        wearattn.count(store)
        speed = hours * HOUR_S / (time.process_time() - began)
        return speed, peak_gb("-m", "wearattn", "count", store)


def repetitions(ulift: str, ulift_counts: Path, cara: str, cara_counts: Path) -> None:
    """Counts in true intervals and in whole workouts, and the time and memory of `count`."""
    gym, varied = wearattn.load(ulift), wearattn.load(cara)
    counts = [read_counts(path) for path in (ulift_counts, cara_counts)]
    lifts, speed = true_intervals("uLift", gym, counts[0])
    at_least("uLift, counts within one", scores(lifts)[3], 0.92)
    at_least("uLift's sets, times real time", speed, 1000)
    actions, speed = true_intervals("CaRa", varied, counts[1])
    at_most("CaRa, mean error", scores(actions)[1], 4)
    at_least("CaRa's sets, times real time", speed, 1000)

    sessions, lifts = joined(gym, lifts)
    long = {hours: one_long_interval(sessions, hours) for hours in (1, 24, 72)}
    table(
        ("hours in one interval", "times real time", "peak GB"),
        [(hours, round(speed), gb) for hours, (speed, gb) in long.items()],
    )
    at_least("a day as one interval, times real time", long[24][0], 1000)
    # Reading keeps the first 0.1 GB of samples in memory. An hour does not fill that; a day does.
    at_most("peak memory of three days over one day's", long[72][1] / long[24][1], 1.1)
    for window in WINDOWS:
        at_least(f"workouts, {window}, segment F1", whole_workouts(window, sessions, lifts), 0.9)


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
    command_line(__doc__, repetitions, logged)
