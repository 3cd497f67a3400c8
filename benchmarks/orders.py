"""Order-only labels, and the model ran after Wang et al."""

import dataclasses
import itertools
import math
import os
import time
import tracemalloc
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import typer

import wearattn
from benchmarks.common import (
    SEEDS,
    WORK,
    Settings,
    at_least,
    at_most,
    command_line,
    fit,
    loss_by_fifth,
    pairs_of,
    segment_f1,
    spread_of,
    table,
)
from benchmarks.counts import workouts_of
from benchmarks.splices import (
    order_only,
    splice,
    splice_bouts,
    splice_trials,
    triples,
    with_first_round_timed,
)
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.metrics import Segment
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult
from wearattn.tasks.orders.scoring import order_scores

EVERYONE = {"test_subjects": "none", "val_subjects": "none"}
Timelines = list[list[Segment]]

# The recordings to train on, and those to test.
Fold = tuple[list[Recording], list[Recording]]
KEYS = ("exact", "F1", "given F1", "error")
ORDERS, TRUE, BLIND = "orders", "true boundaries", "mean durations"

# The first three of the sample's own list.
NAMES = {"A": "PEN", "B": "ABD", "C": "FEL"}
PAIRS = "AB BA CA AC BC CB"
CASES = {
    "1": ("A B C", "A B C"),
    "2": (PAIRS, PAIRS),
    "3": ("A B C " + PAIRS, "A B C " + PAIRS),
    "4": ("A B C AB AC BC", "BA CA CB"),
    "5": ("A B C AB BA AC CA", "BC CB"),
}
BUDGET = {"steps": 2000, "batch_size": 32}
# The paper's constant rate of 2.5e-4 would need many more steps to level off.
PRESETS: dict[str, dict[str, Any]] = {
    "frames": BUDGET,
    "paper": {**BUDGET, "preset": "paper", "learning_rate": 1e-3, "schedule": "cosine"},
}
CASE_KEYS = ("accuracy", "exact_order", "edit_distance", "segment_f1")
Orders = Sequence[Sequence[str]]

# The one order that short bouts are trained in, for each set.
ONE_ORDER = {
    "sample": "PEN ABD FEL IR ER",
    "hapt": "standing walking upstairs lying downstairs",
    "selfback": "standing upstairs walk_mod sitting jogging",
    "glasses": "walking typing sit_to_stand stairs moving_chair",
}

# Each variant's published accuracy, by model.
PUBLISHED = {
    "unimib_shar": {"wang": {"ran": 0.728}},
    "opportunity": {"wang": {"ran": 0.786, "deepconvlstm": 0.826}, "wang-weak": {"ran": 0.775}},
}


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
    # Located labels are no truth to validate on, so neither fit sets wearers aside for that.
    options: dict[str, Any] = {
        "model": "attn-conv",
        "settings": {"steps": 3000},
        "val_subjects": (),
    }
    true, weak = (
        fit(f"hapt-basic-{name}", data, labels=labels, **options).test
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
    # ActRecTut repeats one round, and its orders alone are refused.
    data = with_first_round_timed(train[0]) if name.startswith("actrectut") else order_only(train)
    weak = fit(f"orders-{name}", data, model="ran", **EVERYONE).run
    # The window and the context set how far the net sees, so both get the same.
    inputs = Run(weak).inputs
    options: dict[str, Any] = {
        "model": "ran",
        "window_s": inputs.window_samples / inputs.rate_hz,
        **EVERYONE,
    }
    options["settings"] = {"context_s": Run(weak).config.model_options["context_s"]}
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


def known_sets(sets: list[str], names: Collection[str]) -> dict[str, str]:
    paths = pairs_of(sets)
    if unknown := paths.keys() - set(names):
        raise typer.BadParameter(f"Expected names among {list(names)}; received {sorted(unknown)}.")
    return paths


def public_sets(sets: list[str]) -> None:
    """New wearers of four public sets, beside the same net on true boundaries.

    Each set is NAME=DATA, where NAME is usc-had, ulift, tug-watch or actrectut.
    """
    rows = []
    for name, path in known_sets(sets, FOLDS).items():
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


def in_other_orders(data: Dataset, order: list[str]) -> Fold:
    """The last quarter of the wearers are the test, in each of the other orders twice."""
    train, test = by_wearer(data, math.ceil(len(data.subjects) / 4))
    others = list(itertools.permutations(order))[1:]
    return splice_bouts(train, [order], 100), splice_bouts(test, others, 2 * len(others))


def bouts(sets: list[str]) -> None:
    """Bouts of 3 to 8 s, trained in one fixed order and tested on new wearers in the others.

    Each set is NAME=DATA, where NAME is sample, hapt, selfback or glasses.
    """
    rows = []
    for name, path in known_sets(sets, ONE_ORDER).items():
        train, test = in_other_orders(wearattn.load(path), ONE_ORDER[name].split())
        run = fit(f"bouts-{name}", order_only(train), model="ran", **EVERYONE).run
        scores = wearattn.locate(run, Dataset(tuple(test), name)).scores
        assert scores
        rows.append((name, scores["exact_order"], scores["segment_f1"]))
        at_least(f"{name}: exact order", scores["exact_order"], 0.8)
    table(("set", "exact order", "segment F1"), rows)


def measure_case(
    name: str, seconds: float, seen: Orders, tested: Orders, settings: dict[str, Any]
) -> tuple[list[TrainResult], dict[str, np.ndarray]]:
    """The fit of each seed, and their scores."""
    train = order_only(splice(seen, range(1, 9), 600, seconds, seed=0))
    test = Dataset(tuple(splice(tested, [9, 10], 240, seconds, seed=1)), "splices")
    options = {"model": "ran", **EVERYONE}
    fits = [fit(name, train, seed=seed, settings=settings, **options) for seed in SEEDS]
    scores = [dict(wearattn.locate(result, test).scores or {}) for result in fits]
    return fits, {key: np.array([each[key] for each in scores]) for key in CASE_KEYS}


def cases(only: Literal["frames", "paper"] | None = None) -> None:
    """The paper's five cases (Table II), spliced from the sample, and one with seven exercises.

    Training sees only orders, of subjects 1 to 8. Subjects 9 and 10 are the test. In the five
    cases, both presets get the same number and size of batches, and three seeds. --only runs one
    preset.
    """
    presets, plan = [only] if only else list(PRESETS), []
    for case, texts in CASES.items():
        seen, tested = ([[NAMES[c] for c in order] for order in text.split()] for text in texts)
        plan += [(case, preset, 13, seen, tested, PRESETS[preset]) for preset in presets]
    if "frames" in presets:
        plan.append(("seven", "frames", 44, *triples(wearattn.load().labels), {}))
    rows = []
    for case, preset, seconds, seen, tested, settings in plan:
        fits, scores = measure_case(f"ran-{case}-{preset}", seconds, seen, tested, settings)
        losses = loss_by_fifth(fits)
        by_fifth = " ".join(f"{loss:.3f}" for loss in losses)
        rows.append((case, preset, *map(spread_of, scores.values()), by_fifth))
        print(*rows[-1], flush=True)
        # The paper's penalty is mostly a constant, so the last fall is set against the whole fall.
        fall = 100 * (losses[-2] - losses[-1]) / (losses[0] - losses[-1])
        at_most(f"case {case}, {preset}: the last fifth's share of the fall, %", fall, 10)
        if preset == "frames" and seen != tested:
            at_least(f"case {case}: exact order", scores["exact_order"].mean(), 0.85)
            at_least(f"case {case}: segment F1", scores["segment_f1"].mean(), 0.94)
    headers = ("paper's accuracy", "exact order", "edit distance", "segment F1", "loss by fifth")
    table(("case", "preset", *headers), rows)


def wang(name: Literal["unimib_shar", "opportunity"], path: str, settings: Settings = None) -> None:
    """The paper's Tables I and III, beside its own figures.

    The paper trains for 100 epochs; steps=N gives a shorter fit.
    """
    given, rows = pairs_of(settings), []
    for variant, models in PUBLISHED[name].items():
        data = wearattn.load(f"{name}:{variant}@{path}")
        for model, published in models.items():
            result = fit(
                "-".join([name, variant, model, *(settings or ())]),
                data,
                model=model,
                epochs=None if "steps" in given else 100,
                settings={"preset": "paper", **given} if model == "ran" else given,
            )
            assert result.test
            rows.append((variant, model, result.test["accuracy"], published))
    table((name, "model", "accuracy", "the paper"), rows)


if __name__ == "__main__":
    command_line(__doc__, hapt, public_sets, bouts, cases, wang)
