"""Getting better with no more labels: a pool, `finetune` with none, and teaching."""

import itertools
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import (
    WORK,
    UnrelatedSets,
    at_least,
    at_most,
    command_line,
    int8_file,
    kept_figures,
    pairs_of,
    peak_gb,
    predicted,
    table,
    table_with_means,
)
from benchmarks.scale import RATE_HZ, WEEK_ROWS, write_table
from benchmarks.study_worker import of_wearers
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording, row_at
from wearattn.metrics import confusion, own_classes_f1
from wearattn.report.drawing import BLUE, GREY, new_axes
from wearattn.run.results import TrainResult

# The methods were tuned on draws 0 to 2.
DRAWS, SHOWN_S = (3, 4, 5), 5
SHARES = (0.02, 0.05, 0.1, 0.25, 0.5)


def dataset_of(recordings: Sequence[Recording]) -> Dataset:
    return Dataset(tuple(recordings), "")


def unlabelled(recordings: Sequence[Recording]) -> Dataset:
    return dataset_of([replace(r, labels=Intervals()) for r in recordings])


def piece(recording: Recording, from_s: float, to_s: float) -> Recording:
    rows = slice(row_at(recording, from_s), row_at(recording, to_s))
    name = f"{recording.name} from {from_s:.2f}"
    return replace(
        recording, name=name, time_s=recording.time_s[rows], values=recording.values[rows]
    )


def bouts(recording: Recording) -> list[tuple[float, float, str]]:
    labels, (first_s, last_s) = recording.labels, recording.span_s
    spans = zip(
        labels.start_s.clip(first_s), labels.end_s.clip(None, last_s), labels.labels(), strict=True
    )
    return [(from_s, to_s, label) for from_s, to_s, label in spans if to_s - from_s > 0.5]


def earlier_and_later(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """Every other recording of the same classes. With too few of those, the halves of each bout."""
    halves: tuple[list[Recording], list[Recording]] = [], []
    turns: dict[frozenset[str], int] = {}
    for r in recordings:
        kind = frozenset(r.labels.names)
        turns[kind] = turns.get(kind, -1) + 1
        halves[turns[kind] % 2].append(r)
    if len(halves[1]) >= len(halves[0]) / 2:
        return halves
    spans = [
        (r, from_s, (from_s + to_s) / 2, to_s) for r in recordings for from_s, to_s, _ in bouts(r)
    ]
    return [piece(r, a, b) for r, a, b, _ in spans], [piece(r, b, c) for r, _, b, c in spans]


def shown(recordings: Sequence[Recording], labels: Sequence[str]) -> dict[str, Recording]:
    """`SHOWN_S` from the middle of each class's first bout."""
    clips: dict[str, Recording] = {}
    for r in recordings:
        for from_s, to_s, label in bouts(r):
            margin_s = max(to_s - from_s - SHOWN_S, 0) / 2
            if label in labels and label not in clips:
                clips[label] = piece(r, from_s + margin_s, to_s - margin_s)
    return clips


def streamed_f1(model: Path, scored: Sequence[Recording], clips: dict[str, Recording]) -> float:
    """In points, over the classes that were done, after teaching `clips`."""
    stream, truth, answers = wearattn.runtime.Stream(model), [], []
    code_of = {name: code for code, name in enumerate(stream.description["labels"])}
    for label, clip in clips.items():
        stream.teach(label)
        stream.push(clip.time_s[:], clip.values[:])
        stream.finish()
    stream.teach(None)
    for r in scored:
        for each in stream.push(r.time_s[:], r.values[:]) + stream.finish():
            middle_s = (each.start_s + each.end_s) / 2
            done = [name for from_s, to_s, name in bouts(r) if from_s <= middle_s < to_s]
            if done and done[0] in code_of:
                truth.append(code_of[done[0]])
                answers.append(code_of.get(each.label, len(code_of)))
    return 100 * own_classes_f1(confusion(np.array(truth), np.array(answers), len(code_of) + 1))


def file_f1(run: TrainResult, outside: Dataset) -> float:
    scores = predicted(int8_file(run), outside).scores
    assert scores
    return 100 * scores["macro_f1"]


def diluted(pool: Dataset, other: Dataset) -> Dataset:
    """With nine times as much of `other`, which its wearers are taken to have done too."""
    left_s, added = 9 * sum(np.ptp(r.span_s) for r in pool.recordings), []
    for r, subject in zip(other.recordings, itertools.cycle(pool.subjects)):
        if left_s > 0:
            added.append(replace(r, name=f"other/{r.name}", subject=subject))
            left_s -= np.ptp(r.span_s)
    # If `other` is too short for that, the pool gives way.
    share = 1 - max(left_s, 0) / (9 * sum(np.ptp(r.span_s) for r in pool.recordings))
    own = [
        piece(r, r.span_s[0], r.span_s[0] + share * np.ptp(r.span_s) + 1) for r in pool.recordings
    ]
    return unlabelled([*own, *added])


def tuned_gain(run: TrainResult, given: Dataset, later: list[Recording], folder: Path) -> float:
    """NaN if `finetune` refuses."""
    try:
        tuned = wearattn.finetune(run, given, out=tempfile.mkdtemp(dir=folder))
    except wearattn.InputError as error:
        print(error, flush=True)
        return np.nan
    return streamed_f1(int8_file(tuned), later, {}) - streamed_f1(int8_file(run), later, {})


def gains_of(data: Dataset, other: Dataset | None, draw: int) -> dict[str, float]:
    order = np.random.default_rng(draw).permutation(data.subjects).tolist()
    study, outside = of_wearers(data, order[:2]), of_wearers(data, order[-4:], 9)
    pool = unlabelled(of_wearers(data, order[2:-4][:6], 3).recordings)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        plain = wearattn.train(study, out=folder / "plain")
        figures = {"without": file_f1(plain, outside)}
        pools = {"pool": pool} | ({"diluted": diluted(pool, other)} if other else {})
        for kind, recordings in pools.items():
            run = wearattn.train(study, unlabelled_data=recordings, out=folder / kind)
            assert run.pool
            figures[kind] = file_f1(run, outside) - figures["without"] if run.pool["used"] else 0
            figures[f"{kind} used"] = 100 * run.pool["used"]

        model, taught = int8_file(plain), []
        # The last of these wearers is also the one to whom the model is fine-tuned.
        for subject in outside.subjects:
            earlier, later = earlier_and_later(
                [r for r in outside.recordings if r.subject == subject]
            )
            clips = shown(earlier, plain.labels)
            taught.append(streamed_f1(model, later, clips) - streamed_f1(model, later, {}))
        label = list(clips)[draw % len(clips)]
        one = [piece(r, a, b) for r in earlier for a, b, name in bouts(r) if name == label]
        labelled = [
            replace(r, labels=Intervals.of([r.span_s[0]], [r.span_s[1]], [n]))
            for n, r in clips.items()
        ]
        return figures | {
            "finetune": np.nan_to_num(tuned_gain(plain, unlabelled(earlier), later, folder)),
            "one activity": tuned_gain(plain, unlabelled(one), later, folder),
            "teaching": float(np.mean(taught)),
            "teaching that wearer": taught[-1],
            "finetune on the same": tuned_gain(plain, dataset_of(labelled), later, folder),
        }


def gains(sets: list[str], unrelated: UnrelatedSets = None) -> None:
    """Two labelled wearers of each set, NAME=DATA, up to six with no labels, and four new ones."""
    others, every = pairs_of(unrelated), {}
    for name, place in pairs_of(sets).items():
        data, other = wearattn.load(place), wearattn.load(others[name]) if name in others else None
        measured = partial(gains_of, data, other)
        every[name] = pd.DataFrame(kept_figures(name, measured, draw) for draw in DRAWS)
    by_set, studies = (
        pd.DataFrame({n: each.mean() for n, each in every.items()}).T,
        pd.concat(every),
    )
    table_with_means(by_set)
    at_least("points that the pool gains", by_set["pool"].mean(), 3)
    at_least("in the worst set", by_set["pool"].min(), -0.5)
    at_least("points that finetune gains with no labels", by_set["finetune"].mean(), 4)
    print(f"With one activity, it refused {studies['one activity'].isna().sum()} of {len(studies)}")
    at_least("and gained at worst", studies["one activity"].fillna(0).min(), -1)
    at_least("points that teaching gains", by_set["teaching"].mean(), 4)
    both = studies[["teaching that wearer", "finetune on the same"]].dropna().mean()
    print(
        f"Teaching gains {both.iloc[0]:.1f} where finetune with its labels gains {both.iloc[1]:.1f}"
    )


def amounts(data: str, plot: Path = WORK / "amounts.png") -> None:
    """Chen et al.'s figure. A share of six wearers' time is labelled, and the rest is the pool."""
    whole, rows = wearattn.load(data), []
    for draw, share in itertools.product(DRAWS, SHARES):
        rng = np.random.default_rng(draw)
        order = rng.permutation(whole.subjects).tolist()
        study, outside = of_wearers(whole, order[:6]), of_wearers(whole, order[-4:], 9)
        spans = [(r, *bout) for r in study.recordings for bout in bouts(r)]
        labelled, pool = list[Recording](), list[Recording]()
        for label in study.labels:
            # In pieces of 10 s, so that a small share does not lose whole classes.
            pieces = [
                piece(r, s, min(s + 10, b))
                for r, a, b, n in spans
                if n == label
                for s in np.arange(a, b - 3, 10)
            ]
            pieces = [pieces[n] for n in rng.permutation(len(pieces))]
            count = max(round(share * len(pieces)), 1)
            labelled, pool = labelled + pieces[:count], pool + pieces[count:]
        with tempfile.TemporaryDirectory() as name:
            train = partial(wearattn.train, dataset_of(labelled), folds="none", window_s=2.56)
            runs = (
                train(out=f"{name}/plain"),
                train(unlabelled_data=unlabelled(pool), out=f"{name}/pool"),
            )
            rows.append((100 * share, *(file_f1(run, outside) / 100 for run in runs)))
    means = pd.DataFrame(rows, columns=["labelled, %", "labels alone", "with the pool"])
    means = means.groupby("labelled, %").mean()
    table((means.index.name, *means.columns), ((f"{n:g}", *row) for n, *row in means.itertuples()))
    figure, axes = new_axes()
    means.plot(ax=axes, logx=True, marker="o", color=[GREY, BLUE], ylabel="macro F1 on new wearers")
    axes.set_xticks(means.index, [f"{share:g}" for share in means.index])
    axes.minorticks_off()
    figure.savefig(plot, dpi=110)


def cost(data: str) -> None:
    """Two wearers of DATA, with six others as the pool; and a made-up study with a week of pool."""

    def measured(*arguments: object) -> tuple[float, float]:
        began = time.monotonic()
        most_gb = peak_gb("-m", "wearattn", *arguments)
        return time.monotonic() - began, most_gb

    whole = wearattn.load(data)
    with tempfile.TemporaryDirectory() as name:
        study, pool, run = (
            Path(name, "study.csv"),
            Path(name, "pool.csv"),
            ("--out", f"{name}/run", "--force"),
        )
        of_wearers(whole, whole.subjects[:2]).to_frame().to_csv(study, index=False)
        of_wearers(whole, whole.subjects[2:8], 3).to_frame().to_csv(pool, index=False)
        plain_s, pooled_s = (
            measured("train", study, *run, *more)[0] for more in ((), ("--unlabelled-data", pool))
        )
        at_most("time with a pool, as a ratio", pooled_s / plain_s, 2.5)

        write_table(study, 4320 * RATE_HZ, subjects=2, seed=1)
        write_table(pool, WEEK_ROWS)
        plain_s, reading_s = measured("train", study, *run)[0], measured("data", "inspect", pool)[0]
        pooled_s, most_gb = measured("train", study, *run, "--unlabelled-data", pool)
        print(f"train {plain_s:.0f} s, reading the week {reading_s:.0f} s, both {pooled_s:.0f} s")
        at_most("less the reading, as a ratio", (pooled_s - reading_s) / plain_s, 2.5)
        at_most("GB", most_gb, 2)


if __name__ == "__main__":
    command_line(__doc__, gains, amounts, cost)
