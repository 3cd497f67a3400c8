"""The model raaf, after Chen et al."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import keras
import numpy as np

import wearattn
from benchmarks.common import (
    SEEDS,
    WORK,
    Settings,
    at_least,
    at_most,
    command_line,
    exported,
    file_f1,
    fit,
    pairs_of,
    table,
)
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset
from wearattn.data.windows import Windows
from wearattn.metrics import window_scores
from wearattn.models.raaf.frames import Reinforce
from wearattn.models.raaf.moments import ReinforceMoments
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.training.train_run import Training

OFFSET_WINDOW_S = 6.4
_OFFSETS = 6
_REST_S = 0.2

SPLIT: dict[str, Any] = {"val_subjects": "5,6", "test_subjects": "7,8"}
_DRAWS = 5

TEST = ("7", "8")
# The paper does not turn the compass.
BASE = {"preset": "compact", "steps": 400, "batch_size": 32, "frames": 1, "heading_deg": 0}
SMALL = {"glimpses": 1, "patch_rows": 2, "scales": 1}

# With activity frames, and without their permutation.
PUBLISHED = {"pamap2": (0.834, 0.8135), "mhealth": (0.940, 0.9220)}


def at_random_offsets(clips: Dataset) -> Dataset:
    """Each clip in several windows, which the rest at its ends fills, mirrored over and over."""
    rng, rate_hz = np.random.default_rng(0), round(clips.rate_hz)
    length, rest = round(OFFSET_WINDOW_S * rate_hz), round(_REST_S * rate_hz)
    windows, labels, subjects = [], [], []
    for clip in clips.recordings:
        values = np.asarray(clip.values[:length])
        room = length - len(values)
        for before in rng.integers(room + 1, size=_OFFSETS):
            first = np.pad(values[:rest], ((before, 0), (0, 0)), "reflect")[:before]
            last = np.pad(values[-rest:], ((0, room - before), (0, 0)), "reflect")[rest:]
            windows.append(np.concatenate([first, values, last]))
            labels.append(clip.labels.names[0])
            subjects.append(clip.subject)
    return wearattn.from_arrays(
        windows, channels=clips.channels, rate_hz=rate_hz, labels=labels, subjects=subjects
    )


@dataclass(frozen=True)
class Study:
    """Fits that differ only in their policy and seed."""

    name: str
    data: Dataset
    window_s: float | None = None

    def run(self, seed: int, **settings: str) -> Run:
        name = f"glimpses-{self.name}-{settings['policy']}-{seed}"
        options = {"window_s": self.window_s, "seed": seed, "settings": settings}
        return Run(fit(name, self.data, model="raaf", **SPLIT, **options).run)

    def windows(self, run: Run) -> dict[str, Windows]:
        return Training.of(self.data, run.config.options).data.windows


def f1(run: Run, part: str = "test") -> float:
    return getattr(run.metrics, part)["macro_f1"]


def f1_in_int8(run: Run, test: Windows) -> float:
    """On all test windows; an export is scored only on those that its run kept."""
    answers = Classifier(exported(run.path, "int8"))(test.values())["probabilities"]
    return window_scores(test.codes, answers.argmax(axis=1), run.inputs.labels)["macro_f1"]


def f1_at_random(run: Run, test: Windows) -> float:
    """With new draws for every window, since the one draw that a run keeps may be a poor one."""
    keras.utils.set_random_seed(0)
    answers = ReinforceMoments(run.load_model(), _DRAWS)(test.values())["answers"][-1]
    best = np.argmax(answers, axis=1)
    return window_scores(np.tile(test.codes, _DRAWS), best, run.inputs.labels)["macro_f1"]


def favourite_cells(learned: Run, val: Windows) -> list[int]:
    model = learned.load_model()
    stream = model.get_layer("stream")
    rows, columns = stream.sharp_area(np.reshape(model(val.values())["glimpses"], (-1, 2)))
    return np.argsort(-(rows.T.astype(int) @ columns), axis=None)[: stream.glimpses].tolist()


def best_cells(random: Run, val: Windows, cells: list[int]) -> list[int]:
    """Swaps cells while that helps a net that was trained on random ones, and so knows them all."""
    model = random.load_model()
    stream, classifier = map(model.get_layer, ("stream", "classifier"))
    frames = keras.Model(model.input, stream.input)(val.values())

    def merit(tried: list[int]) -> float:
        stream.places = tuple(tried)
        chances = np.array(classifier(stream.call(frames)[0]))
        return np.log(chances[np.arange(len(val)), val.codes]).mean()

    before = None
    while cells != before:
        before = cells
        for turn in range(len(cells)):
            free = [c for c in range(stream.sensors * stream.moments) if c not in cells]
            swaps = ([*cells[:turn], cell, *cells[turn + 1 :]] for cell in free)
            cells = max([cells, *swaps], key=merit)
    return cells


def best_places(study: Study, learned: Run, randoms: Sequence[Run], val: Windows) -> str:
    """Each candidate gets a fit of its own, and the validation wearers choose."""
    favourites, moments = favourite_cells(learned, val), learned.config.description.glimpse_moments
    assert moments
    names = [f"{s}:{n + 1}" for s in learned.inputs.sensors for n in range(moments.count)]
    searched = [favourites, *(best_cells(run, val, favourites) for run in randoms)]
    candidates = sorted({"+".join(names[cell] for cell in sorted(cells)) for cells in searched})
    runs = {places: study.run(0, policy="fixed", places=places) for places in candidates}
    rows = [(places, f1(run, "val"), f1(run)) for places, run in runs.items()]
    table((f"{study.name}: fixed places", "validation", "test"), rows)
    return max(rows, key=lambda row: row[1])[0]


def compare(study: Study) -> float:
    """Returns the learned policy's macro F1."""
    learned, randoms = ([study.run(s, policy=p) for s in SEEDS] for p in ("learned", "random"))
    windows = study.windows(learned[0])
    places = best_places(study, learned[0], randoms, windows["val"].spread(1000))
    scores = {
        "learned": [f1(run) for run in learned],
        "learned, int8": [f1_in_int8(run, windows["test"]) for run in learned],
        "best fixed": [f1(study.run(seed, policy="fixed", places=places)) for seed in SEEDS],
        "random": [f1_at_random(run, windows["test"]) for run in randoms],
    }
    rows = [
        (name, *by_seed, np.mean(by_seed), np.std(by_seed, ddof=1))
        for name, by_seed in scores.items()
    ]
    table((study.name, *(f"seed {seed}" for seed in SEEDS), "mean", "deviation"), rows)
    lead = {
        name: 100 * np.subtract(scores["learned"], by_seed).mean()
        for name, by_seed in scores.items()
    }
    for rival in ("random", "best fixed"):
        at_least(f"{study.name}: points ahead of {rival}", lead[rival], 3)
    at_most(f"{study.name}: points that int8 loses", lead["learned, int8"], 1)
    stream = learned[0].load_model().get_layer("stream")
    seen = stream.glimpses / (stream.sensors * stream.moments)
    at_most(f"{study.name}: share of a window seen", seen, 0.25)
    return float(np.mean(scores["learned"]))


def glimpses(dsads: str, utd_mhad: str) -> None:
    """Whether the default preset chooses well: learned glimpses against random and fixed ones.

    UTD_MHAD is the wrist's gestures, as a plain table.
    """
    sports, clips = wearattn.load(dsads), wearattn.load(utd_mhad)
    compare(Study("UTD-MHAD", at_random_offsets(clips), OFFSET_WINDOW_S))
    at_least("DSADS: macro F1", compare(Study("DSADS", sports)), 0.86)
    sample = Run(fit("glimpses-sample", model="raaf", test_subjects="9,10").run)
    int8 = exported(sample.path, "int8")
    at_least("sample: macro F1", f1(sample), 0.85)
    at_most("sample: points that int8 loses", 100 * (f1(sample) - file_f1(int8)), 1)
    at_most("sample: int8, KB", int8.stat().st_size / 1024, 300)


def compact(dsads: str) -> None:
    """The accuracy and size of preset=compact, and its speed against preset=paper."""
    data = wearattn.load(dsads)
    model: dict[str, Any] = {"model": "raaf", "settings": {"preset": "compact"}}
    fits = {
        "DSADS": (fit("raaf-dsads", data, test_subjects="7,8", **model), 0.86),
        "sample": (fit("raaf-sample", test_subjects="9,10", **model), 0.85),
    }
    for name, (result, target) in fits.items():
        assert result.test
        int8 = exported(result.run, "int8")
        at_least(f"{name}: macro F1", result.test["macro_f1"], target)
        at_most(
            f"{name}: points that int8 loses", 100 * (result.test["macro_f1"] - file_f1(int8)), 1
        )
        at_most(f"{name}: int8, KB", int8.stat().st_size / 1024, 300)
    run = fits["DSADS"][0].run
    at_most("DSADS: minutes to train", Run(run).metrics.seconds / 60, 15)

    # Its speed does not depend on its weights, so the paper's size trains for a few steps.
    few_steps = {"preset": "paper", "steps": 3, "batch_size": 2}
    paper = fit("raaf-paper", data, model="raaf", hop_s=60, settings=few_steps).run
    files = {
        "compact float32": exported(run, "float32"),
        "compact int8": exported(run, "int8"),
        "paper float32": exported(paper, "float32"),
    }
    timings = dict(zip(files, wearattn.bench(list(files.values())).models, strict=True))
    p50 = {name: timing.latency_us["p50"] for name, timing in timings.items()}
    table(
        ("on DSADS", "KB", "p50 µs"),
        [(n, t.size_bytes // 1024, round(p50[n])) for n, t in timings.items()],
    )
    for form in ("float32", "int8"):
        ratio = p50["paper float32"] / p50[f"compact {form}"]
        at_least(f"compact {form}: times as fast as paper", ratio, 50)


def with_label_share(dataset: Dataset, share: float) -> Dataset:
    """Only the first part of each training recording keeps its label."""
    recordings = []
    for recording in dataset.recordings:
        if recording.subject not in TEST:
            start_s, end_s = recording.span_s
            labels = Intervals.of(
                [start_s], [start_s + share * (end_s - start_s)], recording.labels.names
            )
            recording = dataclasses.replace(recording, labels=labels)
        recordings.append(recording)
    return dataclasses.replace(dataset, recordings=tuple(recordings))


def short_fit(dataset: Dataset, seed: int = 0, share: float = 1.0, **settings: Any) -> Run:
    name = "-".join([f"raaf-study-{seed}-{share}", *(f"{k}={v}" for k, v in settings.items())])
    data = with_label_share(dataset, share)
    options = {"test_subjects": TEST, "val_subjects": "none", "seed": seed}
    return Run(fit(name, data, model="raaf", settings=BASE | settings, **options).run)


def f1_by_sampling(run: Run, copies: int) -> float:
    """As the paper predicts: the mean over sampled episodes, in place of the policy's mean."""
    windows, codes = run.load_windows("test")
    sampled = np.array(Reinforce(run.load_model(), copies)(windows)["probabilities"])
    best = sampled.reshape(copies, len(windows), -1).mean(axis=0).argmax(axis=1)
    return window_scores(codes, best, run.inputs.labels)["macro_f1"]


def ablation(dsads: str) -> None:
    """The paper's studies, with short fits of one frame. Subjects 7 and 8 are the test."""
    data = wearattn.load(dsads)
    policies = {
        policy: [f1(short_fit(data, seed, policy=policy, **SMALL)) for seed in SEEDS]
        for policy in ("learned", "random", "fixed")
    }
    table(
        ("one glimpse of 2 rows", "seed 0", "seed 1", "seed 2", "mean"),
        [(p, *v, np.mean(v)) for p, v in policies.items()],
    )
    changes: list[dict[str, Any]] = [
        {},
        {"permute": False},
        {"summary": "sample"},
        *({"glimpses": n} for n in (1, 8)),
        *({"patch_rows": n} for n in (2, 32)),
        *({"copies": n} for n in (1, 8)),
        *({"share": share} for share in (0.02, 0.1)),
    ]
    rows = [
        (", ".join(f"{k}={v}" for k, v in c.items()) or "none", f1(short_fit(data, **c)))
        for c in changes
    ]
    rows += [
        (f"predicting from {n} sampled copies", f1_by_sampling(short_fit(data), n)) for n in (1, 20)
    ]
    table(("change", "macro F1"), rows)
    lead = np.mean(policies["learned"]) - np.mean(policies["random"])
    at_least("points by which the policy beats random glimpses", 100 * float(lead), 1)


def chen(name: Literal["pamap2", "mhealth"], path: str, settings: Settings = None) -> None:
    """Leave-one-subject-out accuracy on six merged classes, beside the paper's.

    preset=paper gives the paper's sizes, which need far more than an hour on a CPU.
    """
    data, rows = wearattn.load(f"{name}:chen@{path}"), []
    for permute, published in zip((True, False), PUBLISHED[name], strict=True):
        (result,) = wearattn.evaluate(
            data,
            model="raaf",
            folds="loso",
            validation=False,
            keras=True,
            settings={"preset": "compact", **pairs_of(settings), "permute": permute},
            out=WORK / "evaluate",
        ).results
        accuracy = float(np.mean([fold["accuracy"] for fold in result["folds"]]))
        rows.append((permute, result["macro_f1"]["mean"], accuracy, published))
    table((f"{name}: permuted", "macro F1", "accuracy", "the paper's accuracy"), rows)


if __name__ == "__main__":
    command_line(__doc__, glimpses, compact, ablation, chen)
