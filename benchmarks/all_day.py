"""`unknown`, `export --steady` and `predict --summary`."""

import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import (
    UnrelatedSets,
    at_least,
    at_most,
    command_line,
    fit,
    int8_file,
    kept_figures,
    pairs_of,
    peak_gb,
    predicted,
    small_study,
    table,
    table_with_means,
)
from benchmarks.scale import MONDAY_S, RATE_HZ, WEEK_ROWS, measure, write_table
from wearattn.data.editing import relabelled
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording, row_at
from wearattn.days.wear import not_worn, presence_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.windows.learning import prepare_windows
from wearattn.tasks.windows.steadiness import delays_of

# The rules were tuned on draws 0 to 2. Each has a draw of wearers and their number.
STUDIES = ((3, 2), (4, 3), (5, 4))
BOUT_S = 30


def f1_of(model: Path, data: Dataset, **options: bool) -> tuple[float, float]:
    """Macro F1, and the share that is unknown."""
    scores = predicted(model, data, **options).scores
    assert scores
    return scores["macro_f1"], scores.get("unknown_share", 0)


def unknown_share(model: Path, data: Dataset) -> float:
    unlabelled = tuple(replace(r, labels=Intervals()) for r in data.recordings)
    return float(np.mean(predicted(model, replace(data, recordings=unlabelled)).label == "unknown"))


def on_a_table(like: Recording) -> Dataset:
    """Fifty devices that lie any way round, with noise of 0.02 m/s² and 0.003 rad/s."""
    rng, recordings = np.random.default_rng(0), []
    time_s, is_acc = (
        np.arange(30 * round(like.rate_hz)) / like.rate_hz,
        np.char.count(like.channels, "acc"),
    )
    for number in range(50):
        down = rng.normal(size=3)
        gravity = np.resize(9.81 * down / np.linalg.norm(down), len(is_acc)) * is_acc
        values = rng.normal(gravity, np.where(is_acc, 0.02, 0.003), (len(time_s), len(is_acc)))
        recordings.append(
            Recording(str(number), like.channels, time_s, values.astype("f4"), like.rate_hz)
        )
    return Dataset(tuple(recordings), "made up")


def spliced(data: Dataset) -> Dataset:
    """Each wearer's bouts, cut to `BOUT_S`, one straight after another in a random order."""
    rng, recordings = np.random.default_rng(0), []
    for subject in data.subjects:
        bouts = [
            (r.values[row_at(r, start_s) : row_at(r, min(end_s, start_s + BOUT_S))], label)
            for r in data.recordings
            if r.subject == subject
            for start_s, end_s, label in zip(
                r.labels.start_s, r.labels.end_s, r.labels.labels(), strict=True
            )
        ]
        bouts, like = [bouts[n] for n in rng.permutation(len(bouts))], data.recordings[0]
        edges_s = np.cumsum([0, *(len(rows) for rows, _ in bouts)]) / like.rate_hz
        values = np.concatenate([rows for rows, _ in bouts])
        labels = Intervals.of(edges_s[:-1], edges_s[1:], [label for _, label in bouts])
        time_s = np.arange(len(values)) / like.rate_hz
        recordings.append(
            Recording(subject, like.channels, time_s, values, like.rate_hz, subject, labels)
        )
    return Dataset(tuple(recordings), "spliced")


def added_delay_s(plain: Path, steady: Path, data: Dataset) -> float:
    delays = []
    for recording in spliced(data).recordings:
        both = [predicted(model, Dataset((recording,), "")) for model in (plain, steady)]
        bouts = np.searchsorted(recording.labels.end_s, (both[0].start_s + both[0].end_s) / 2)
        truth = np.array(recording.labels.labels(), object)[bouts]
        delays += delays_of(truth, *(found.label for found in both))
    hop_s = np.median(np.diff(both[0].start_s))
    return float(np.diff(np.median(delays, axis=0))[0] * hop_s)


def left_out_share(study: Dataset, outside: Dataset, label: str) -> float:
    """Of one class under the rule that the others give. That needs no network."""
    config = TrainConfig(test_subjects=(), val_subjects=())
    data = prepare_windows(relabelled(study, {label: ""}), config)
    held_out = []
    for fold in data.folds(len(study.subjects)):
        assert fold.likeness
        rule = fold.likeness.rule
        held_out.append(rule.strangeness(rule.statistics(fold.windows["test"].values())))
    assert data.likeness
    rule, inputs = data.likeness.limited_by(held_out), data.inputs
    config = config.but(window_s=inputs.window_samples / inputs.rate_hz, rate_hz=inputs.rate_hz)
    windows = prepare_windows(outside, config).windows["train"]
    theirs = windows.pick(windows.codes == windows.grid.labels.index(label))
    return float(np.mean(rule.strangeness(rule.statistics(theirs.values())) > rule.far))


def figures_of(name: str, data: Dataset, other: Dataset | None, draw: int, size: int) -> dict:
    study, outside = small_study(data, draw, size)
    run = fit(f"{name}-{size}", study, folds=None)
    plain, steady = int8_file(run), int8_file(run, steady=True)
    (f1, share), (without, _) = f1_of(plain, outside), f1_of(plain, outside, no_unknown=True)
    both = sorted(set(study.labels) & set(outside.labels))
    has_posture = wearattn.runtime.Classifier(plain).description["unknown"]["still_below"] == 0
    return {
        "known": 100 * share,
        "points lost": 100 * (without - f1),
        "still": np.nan
        if has_posture
        else 100 * unknown_share(plain, on_a_table(data.recordings[0])),
        "unrelated": 100 * unknown_share(plain, other) if other else np.nan,
        "class left out": 100 * np.mean([left_out_share(study, outside, c) for c in both[::3]]),
        "steady gains": 100 * (f1_of(steady, outside)[0] - f1),
        "added delay, s": added_delay_s(plain, steady, outside),
    }


def rules(sets: list[str], unrelated: UnrelatedSets = None) -> None:
    """The int8 files of three small studies of each set, NAME=DATA, on four other wearers."""
    others, rows = pairs_of(unrelated), {}
    for name, place in pairs_of(sets).items():
        data, other = wearattn.load(place), wearattn.load(others[name]) if name in others else None
        measured = partial(figures_of, name, data, other)
        studies = pd.DataFrame(kept_figures(name, measured, *each) for each in STUDIES)
        # A set in which any study has found a posture has no figure for a still device.
        rows[name] = studies.mean(skipna=False)
    by_set = pd.DataFrame(rows).T
    means = by_set.mean()
    table_with_means(by_set)
    at_most("known windows that are unknown, %", means["known"], 2)
    at_most("points of macro F1 that it costs", means["points lost"], 1)
    at_least("a still device is unknown, worst set, %", by_set["still"].min(), 99)
    at_least("unrelated movement is unknown, %", means["unrelated"], 45)
    at_least("points that steady gains", means["steady gains"], 3)
    at_most("seconds that it adds to the median delay", means["added delay, s"], 2.5)


def week() -> None:
    """One wearer's week at 100 Hz, from a CSV file of 3.7 GB and from its store."""
    model = int8_file(fit("sample", folds=None))
    with tempfile.TemporaryDirectory() as folder:
        source, store, out = (Path(folder, name) for name in ("d.csv", "d.h5", "hours.csv"))
        write_table(source, WEEK_ROWS, subjects=1, start_s=MONDAY_S)
        measure("-m", "wearattn", "data", "import", source, "--out", store)
        for data in (source, store):
            flags = ("--summary", "hour", "--time-zone", "Europe/Berlin", "--out", out, "--force")
            began = time.monotonic()
            most_gb = peak_gb("-m", "wearattn", "predict", model, data, *flags)
            at_most(f"{data.name}: seconds", time.monotonic() - began, 120)
            at_most(f"{data.name}: GB", most_gb, 0.5)
            hours = pd.read_csv(out).groupby("start").seconds.sum()
            at_most(
                f"of {len(hours)} hours, the most seconds off", (hours - 3600).abs().max(), 1e-3
            )


def wear(sets: list[str]) -> None:
    """Non-wear against actipy's, which you must install, on movement amid made-up stillness."""
    from actipy.processing import flag_nonwear

    rng, rows, channels = np.random.default_rng(0), [], ("acc_x", "acc_y", "acc_z")
    for name, place in pairs_of(sets).items():
        recordings, pieces = wearattn.load(place).recordings, []
        for minutes in (20, 85, 95, 120, 200, 60, 480):
            for noise in (0.02, 0.12, 0.17):
                worn = recordings[rng.integers(len(recordings))].values[:][:, :3]
                pieces += [worn, rng.normal(worn[-1], noise, (minutes * 60 * RATE_HZ // 4, 3))]
        values = np.concatenate(pieces).astype("f4")
        time_s = MONDAY_S + np.arange(len(values)) * 4 / RATE_HZ
        recording = Recording(name, channels, time_s, values, RATE_HZ / 4, clock_zone="UTC")
        presence = presence_of(recording, channels, recording.rate_hz, "UTC")
        assert presence
        (spans,) = not_worn([presence])
        ours = np.searchsorted(spans.ravel(), time_s, side="right") % 2 == 1
        frame = pd.DataFrame(values / 9.80665, pd.to_datetime(time_s, unit="s"), list("xyz"))
        theirs = flag_nonwear(frame)[0]["x"].isna().to_numpy()
        hours = (each.sum() / recording.rate_hz / 3600 for each in (ours, theirs, ours != theirs))
        rows.append((name, *map(float, hours)))
    table(("set", "hours not worn", "in actipy", "hours that differ"), rows)


if __name__ == "__main__":
    command_line(__doc__, rules, week, wear)
