"""Order-only labels on new wearers of four public sets, beside the same net on true boundaries.

    python -m benchmarks.orders NAME=DATA... [--before CHECKOUT]

NAME is `usc-had`, `ulift`, `tug-watch` or `actrectut`. `--before` also trains another version of
wearattn on USC-HAD's orders, with its own defaults.
"""

import argparse
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import wearattn
from benchmarks.common import WORK, Targets, fit, segment_f1, table
from benchmarks.counts import workouts_of
from benchmarks.orders_hapt import Timelines, blind, boundary_error_s, located, truth_of
from benchmarks.splices import order_only, splice_trials, triples
from wearattn.data.recording import Dataset, Recording
from wearattn.run.folder import Run
from wearattn.tasks.orders.scoring import order_scores

# The recordings to train on, and those to test.
Fold = tuple[list[Recording], list[Recording]]
EVERYONE = {"test_subjects": "none", "val_subjects": "none"}
KEYS = ("exact", "F1", "given F1", "error")
ORDERS, TRUE, BLIND, BEFORE = "orders", "true boundaries", "mean durations", "orders, before"


def by_wearer(data: Dataset, tested: int) -> Fold:
    """The last wearers are the test."""
    held = data.subjects[-tested:]
    train = [r for r in data.recordings if r.subject not in held]
    return train, [r for r in data.recordings if r.subject in held]


def spliced(data: Dataset) -> list[Fold]:
    (train, test), (seen, unseen) = by_wearer(data, 3), triples(data.labels)
    return [(splice_trials(train, seen, 600, 44), splice_trials(test, unseen, 240, 44))]


FOLDS: dict[str, Callable[[Dataset], list[Fold]]] = {
    "usc-had": spliced,
    "ulift": lambda data: [by_wearer(workouts_of(data)[0], 7)],
    "tug-watch": lambda data: [by_wearer(data, 5)],
    # It has two wearers, and each is tested on a model of the other.
    "actrectut": lambda data: [by_wearer(data, 1), by_wearer(data, 1)[::-1]],
}


def runs_of(name: str, train: list[Recording]) -> dict[str, Path]:
    weak = fit(f"orders-{name}", order_only(train), model="ran", **EVERYONE).run
    # The window sets how far the net sees, so both get the same.
    inputs = Run(weak).inputs
    options = {"model": "ran", "window_s": inputs.window_samples / inputs.rate_hz, **EVERYONE}
    return {ORDERS: weak, TRUE: fit(f"true-{name}", Dataset(tuple(train), name), **options).run}


def trained_before(checkout: Path, train: list[Recording]) -> Path:
    data = order_only(train)
    run = (WORK / f"before-{checkout.name}-{data.digest[:12]}").resolve()
    wearattn.import_data(data, run.with_suffix(".h5"), force=True)
    flags = ["--model=ran", "--test-subjects=none", "--val-subjects=none", "--resume"]
    subprocess.run(
        [sys.executable, "-m", "wearattn", "train", run.with_suffix(".h5"), "--out", run, *flags],
        cwd=checkout,
        env={**os.environ, "PYTHONPATH": ""},
        check=True,
    )
    return run


def scored(truth: Timelines, given: Timelines, free: Timelines | None = None) -> dict[str, float]:
    """Of the segments found with the order `given`, and of those found `free` of it."""
    scores = {"given F1": segment_f1(truth, given), "error": boundary_error_s(truth, given)}
    if free is not None:
        orders = ([[segment[2] for segment in line] for line in each] for each in (truth, free))
        scores |= {"exact": order_scores(*orders)["exact_order"], "F1": segment_f1(truth, free)}
    return scores


def measure(name: str, fold: Fold, before: Path | None) -> dict[str, dict[str, float]]:
    train, test = fold
    runs, truth = runs_of(name, train), truth_of(test)
    if before and name == "usc-had":
        runs[BEFORE] = trained_before(before, train)
    found = {
        row: scored(truth, located(run, order_only(test)), located(run, Dataset(tuple(test), name)))
        for row, run in runs.items()
    }
    return found | {BLIND: scored(truth, blind(train, test, equal=False))}


def check(name: str, found: dict[str, dict[str, float]], targets: Targets) -> None:
    ours = found[ORDERS]
    if name == "usc-had":
        behind = 100 * (found[TRUE]["F1"] - ours["F1"])
        targets.at_most(f"{name}: points of segment F1 behind true boundaries", behind, 2)
        if BEFORE in found:
            wrong = (1 - ours["exact"]) / (1 - found[BEFORE]["exact"])
            targets.at_most(f"{name}: wrong orders, over those before", wrong, 2 / 3)
    elif name == "ulift":
        targets.at_least(f"{name}: segment F1", ours["F1"], 0.85)
    else:
        targets.at_most(f"{name}: median boundary error, s", ours["error"], 0.4)
        ratio = ours["error"] / found[BLIND]["error"]
        targets.at_most(f"{name}: the same, over that of mean durations", ratio, 0.5)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("sets", nargs="+")
    parser.add_argument("--before", type=Path)
    arguments, rows, targets = parser.parse_args(), [], Targets()
    for name, path in (pair.split("=", 1) for pair in arguments.sets):
        folds = FOLDS[name](wearattn.load(path))
        for fold in folds:
            title = f"{name}, wearer {fold[1][0].subject}" if len(folds) > 1 else name
            found = measure(name, fold, arguments.before)
            for row, own in found.items():
                rows.append((title, row, *(own.get(key, "") for key in KEYS)))
                print(*rows[-1], flush=True)
            check(title, found, targets)
    headers = ("exact order", "segment F1", "with the order", "median boundary error, s")
    table(("set", "trained on", *headers), rows)
    targets.report()
