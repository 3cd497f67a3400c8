"""The model raaf, after Chen et al."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import keras
import numpy as np

import wearattn
from benchmarks.common import at_least, at_most, command_line, exported, file_f1, fit, table
from benchmarks.offsets import OFFSET_WINDOW_S, at_random_offsets
from wearattn.data.recording import Dataset
from wearattn.data.windows import Windows
from wearattn.metrics import window_scores
from wearattn.models.raaf.moments_trainer import ReinforceMoments
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.training.train_run import Training

SEEDS = (0, 1, 2)
SPLIT: dict[str, Any] = {"val_subjects": "5,6", "test_subjects": "7,8"}
_DRAWS = 5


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


if __name__ == "__main__":
    command_line(__doc__, glimpses)
