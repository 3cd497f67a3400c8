"""Order-only labels, and the model ran after Wang et al."""

from collections.abc import Callable
from pathlib import Path

import typer

import wearattn
from benchmarks.common import at_least, at_most, command_line, fit, pairs_of, segment_f1, table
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
ORDERS, TRUE, BLIND = "orders", "true boundaries", "mean durations"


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


def scored(truth: Timelines, given: Timelines, free: Timelines | None = None) -> dict[str, float]:
    """Of the segments located with the order `given`, and of those located `free` of it."""
    scores = {"given F1": segment_f1(truth, given), "error": boundary_error_s(truth, given)}
    if free is not None:
        orders = ([[segment[2] for segment in line] for line in each] for each in (truth, free))
        scores |= {"exact": order_scores(*orders)["exact_order"], "F1": segment_f1(truth, free)}
    return scores


def measure_fold(name: str, fold: Fold) -> dict[str, dict[str, float]]:
    train, test = fold
    runs, truth = runs_of(name, train), truth_of(test)
    by_method = {
        row: scored(truth, located(run, order_only(test)), located(run, Dataset(tuple(test), name)))
        for row, run in runs.items()
    }
    return by_method | {BLIND: scored(truth, blind(train, test, equal=False))}


def compare_with_targets(name: str, by_method: dict[str, dict[str, float]]) -> None:
    ours = by_method[ORDERS]
    if name == "usc-had":
        behind = 100 * (by_method[TRUE]["F1"] - ours["F1"])
        at_most(f"{name}: points of segment F1 behind true boundaries", behind, 2)
    elif name == "ulift":
        at_least(f"{name}: segment F1", ours["F1"], 0.85)
    else:
        at_most(f"{name}: median boundary error, s", ours["error"], 0.4)
        ratio = ours["error"] / by_method[BLIND]["error"]
        at_most(f"{name}: the same, over that of mean durations", ratio, 0.5)


def public_sets(sets: list[str]) -> None:
    """New wearers of four public sets, beside the same net on true boundaries.

    Each set is NAME=DATA, where NAME is usc-had, ulift, tug-watch or actrectut.
    """
    paths, rows = pairs_of(sets), []
    if unknown := paths.keys() - FOLDS.keys():
        raise typer.BadParameter(f"Expected names among {list(FOLDS)}; received {sorted(unknown)}.")
    for name, path in paths.items():
        folds = FOLDS[name](wearattn.load(path))
        for fold in folds:
            title = f"{name}, wearer {fold[1][0].subject}" if len(folds) > 1 else name
            by_method = measure_fold(name, fold)
            for row, scores in by_method.items():
                rows.append((title, row, *(scores.get(key, "") for key in KEYS)))
                print(*rows[-1], flush=True)
            compare_with_targets(title, by_method)
    headers = ("exact order", "segment F1", "with the order", "median boundary error, s")
    table(("set", "trained on", *headers), rows)


if __name__ == "__main__":
    command_line(__doc__, public_sets)
