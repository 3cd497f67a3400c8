"""HAPT."""

import dataclasses
import os
import time
import tracemalloc
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import wearattn
from benchmarks.common import (
    WORK,
    at_least,
    at_most,
    command_line,
    fit,
    segment_f1,
    table,
)
from benchmarks.splices import order_only
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.metrics import Segment

EVERYONE = {"test_subjects": "none", "val_subjects": "none"}
Timelines = list[list[Segment]]


def truth_of(recordings: Sequence[Recording]) -> Timelines:
    return [
        list(zip(r.labels.start_s, r.labels.end_s, r.labels.labels(), strict=True))
        for r in recordings
    ]


def located(run: Path, data: Dataset) -> Timelines:
    segments = wearattn.locate(run, data)
    masks = (segments.recording == recording.name for recording in data.recordings)
    return [
        list(zip(segments.start_s[m], segments.end_s[m], segments.label[m], strict=True))
        for m in masks
    ]


def blind(train: Sequence[Recording], test: Sequence[Recording], equal: bool) -> Timelines:
    """Ignores the signal: equal parts, or each class's mean duration and the pause before it."""
    spans: dict[str, list[tuple[float, float]]] = {}
    for line in truth_of(train):
        for (start, end, label), before in zip(line, [0.0, *(s[1] for s in line)], strict=False):
            spans.setdefault(label, []).append(
                (0.0, 1.0) if equal else (start - before, end - start)
            )
    tail = 0.0 if equal else np.mean([r.span_s[1] - r.labels.end_s[-1] for r in train])
    lines = []
    for recording in test:
        labels = recording.labels.labels()
        edges = np.cumsum([np.mean(spans[label], axis=0) for label in labels])
        edges *= recording.span_s[1] / (edges[-1] + tail)
        lines.append(list(zip(edges[::2], edges[1::2], labels, strict=True)))
    return lines


def boundary_error_s(truth: Timelines, segments: Timelines) -> float:
    real, guessed = (np.array([s[:2] for line in each for s in line]) for each in (truth, segments))
    return float(np.median(np.abs(real - guessed)))


def cost(run: Path, recordings: Sequence[Recording]) -> tuple[float, float, float]:
    """Hours, times faster than real time, and peak MB, for the recordings laid end to end."""
    values = np.concatenate([r.values[:] for r in recordings])
    order = [label for r in recordings for label in r.labels.labels()]
    labels = Intervals.of(range(len(order)), range(1, len(order) + 1), order)
    time_s = np.arange(len(values)) / recordings[0].rate_hz
    data = order_only(
        [dataclasses.replace(recordings[0], time_s=time_s, values=values, labels=labels)]
    )
    began = time.perf_counter()
    wearattn.locate(run, data)
    seconds = time.perf_counter() - began
    tracemalloc.start()
    wearattn.locate(run, data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return time_s[-1] / 3600, time_s[-1] / seconds, peak / 1e6


def hapt(path: str) -> None:
    """Both presets on HAPT's natural recordings: six activities, and the rest as background."""
    data = wearattn.load(f"hapt:basic@{path}")
    held_out = data.defaults["test_subjects"]
    train = [r for r in data.recordings if r.subject not in held_out]
    test = [r for r in data.recordings if r.subject in held_out]
    truth = truth_of(test)
    # The paper's decoder cannot take a whole recording's order, so it is given that of every
    # window of 20 s, derived from the true times: more than the default preset gets. It has that
    # preset's budget.
    budget = {"steps": 3000, "batch_size": 16, "schedule": "cosine"}
    paper = {"preset": "paper", "learning_rate": 1e-3, **budget}
    runs = {
        "frames": fit("ran-hapt", order_only(train), model="ran", **EVERYONE).run,
        "paper": fit(
            "ran-hapt-paper",
            Dataset(tuple(train), "hapt"),
            model="ran",
            window_s=20,
            settings=paper,
            **EVERYONE,
        ).run,
    }
    rows: dict[str, tuple[float | str, float, float]] = {}
    for name, run in runs.items():
        free, given = located(run, Dataset(tuple(test), "hapt")), located(run, order_only(test))
        rows[name] = (
            segment_f1(truth, free),
            segment_f1(truth, given),
            boundary_error_s(truth, given),
        )
    for name in ("equal parts", "mean durations"):
        given = blind(train, test, equal=name == "equal parts")
        rows[name] = ("", segment_f1(truth, given), boundary_error_s(truth, given))
    table(
        ("", "segment F1, no order", "with the order", "median boundary error, s"),
        [(k, *v) for k, v in rows.items()],
    )
    at_least("segment F1 without the order", float(rows["frames"][0]), 0.85)
    at_most("median boundary error with it, s", rows["frames"][2], 1)

    wearattn.locate(runs["frames"], order_only(train), out=WORK / "located.csv", force=True)
    true, weak = (
        fit(
            f"hapt-basic-{name}", data, labels=labels, model="attn-conv", settings={"steps": 3000}
        ).test
        for name, labels in (("true", None), ("located", WORK / "located.csv"))
    )
    assert true and weak
    at_most(
        "points that attn-conv loses on located labels",
        100 * (true["macro_f1"] - weak["macro_f1"]),
        2,
    )

    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    short, long = cost(runs["frames"], data.recordings[:10]), cost(runs["frames"], data.recordings)
    table(("hours", "times real time", "peak MB"), [short, long])
    at_least("times faster than real time", min(short[1], long[1]), 500)
    at_most("time per hour, long over short", short[1] / long[1], 1.5)
    at_most("memory per hour, long over short", long[2] / long[0] / (short[2] / short[0]), 1.5)


if __name__ == "__main__":
    command_line(__doc__, hapt)
