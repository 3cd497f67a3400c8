"""Whether the default model's attention is true, and what its design adds."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax

from benchmarks.common import (
    WINDOW_S,
    NamedSets,
    at_least,
    at_most,
    command_line,
    developed_folds,
    exported,
    fit,
    fit_fold,
    named_sets,
    table,
)
from wearattn.data.recording import Dataset
from wearattn.data.windows import spread
from wearattn.explanation.attribution import Curves, Trial, attribute
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run
from wearattn.runtime import Classifier

WINDOWS = 1800

CHANGES: dict[str, dict[str, Any]] = {
    "nothing": {},
    "`parts=sensor`": {"parts": "sensor"},
    "no `warp` or `jolts`": {"warp": 0, "jolts": 0},
    "no `blanks`": {"blanks": 0},
    "no `sensor_dropout`": {"sensor_dropout": 0},
}


class FileProbe(Probe):
    """Answers, attention and evidence come from the exported file."""

    def __init__(self, run: Run, tflite: Path) -> None:
        super().__init__(run)
        self._file = Classifier(tflite)

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        return self._file(windows)


def trial_of(run: Run, probe: Probe) -> Trial:
    """As in `explain`, each class gets an equal share of the windows."""
    windows, codes = run.load_windows("test")
    each = WINDOWS // len(np.unique(codes))
    chosen = np.concatenate([spread(np.flatnonzero(codes == c), each) for c in np.unique(codes)])
    return Trial(probe, windows[chosen], codes[chosen])


def costs(test: Curves) -> tuple[float, float]:
    """Points lost without the most attended, and without random ones."""
    assert test["attention"]
    whole = test["random"][0]
    attended, chance = np.mean(test["attention"][1:]), np.mean(test["random"][1:])
    return float(100 * (whole - attended)), float(100 * (whole - chance))


def splice_share(trial: Trial) -> float:
    """How often a class's evidence beats the other's in its own half of a spliced window."""
    order = np.random.default_rng(0).permutation(len(trial.codes))
    first = np.flatnonzero(trial.codes != trial.codes[order])
    second, half = order[first], trial.windows.shape[1] // 2
    spliced = np.concatenate([trial.windows[first, :half], trial.windows[second, half:]], axis=1)
    evidence, rows = trial.probe(spliced)["evidence"].sum(axis=2), np.arange(len(first))
    gap = evidence[rows, :, trial.codes[first]] - evidence[rows, :, trial.codes[second]]
    lead = trial.probe.onto_samples(gap)
    return float(np.mean([lead[:, :half].sum(axis=1) > 0, lead[:, half:].sum(axis=1) < 0]))


def measure(trial: Trial) -> dict[str, float]:
    tests, outputs = attribute(trial)[1], trial.probe(trial.windows)
    summed = softmax(outputs["evidence"].sum(axis=(1, 2)), axis=1)
    figures = {
        "splices": splice_share(trial),
        "error of the sum": float(np.abs(summed - outputs["probabilities"]).max()),
    }
    for what in {"moments", "devices"} & set(tests):
        figures[f"attended {what}"], figures[f"random {what}"] = costs(tests[what])
    return figures


def removal(sets: NamedSets = None) -> None:
    """Whether the int8 file's attention and evidence are true, on the wearers of three folds."""
    rows = []
    for name, data in named_sets(sets).items():
        folds = []
        for fold in developed_folds(data):
            run = Run.open(fit_fold(name, data, fold))
            folds.append(measure(trial_of(run, FileProbe(run, exported(run.path, "int8")))))
        mean = {key: float(np.mean([figures[key] for figures in folds])) for key in folds[0]}
        for what in ("moments", "devices"):
            if f"random {what}" in mean:
                attended, chance = mean[f"attended {what}"], mean[f"random {what}"]
                rows.append((name, what, f"{attended:.1f}", f"{chance:.1f}"))
                at_least(f"{name}: cost of attended / random {what}", attended / chance, 1.5)
        at_least(f"{name}: evidence leads in its own half", mean["splices"], 0.85)
        error = max(figures["error of the sum"] for figures in folds)
        at_most(f"{name}: answer less the evidence's sum", error, 1e-4)
    table(("set", "hidden", "points lost, attended", "random"), rows)


def ablation_cell(name: str, data: Dataset, settings: dict[str, Any]) -> str:
    test = [subject for fold in developed_folds(data) for subject in fold.test]
    split = {"test_subjects": test, "val_subjects": "none"}
    result = fit(f"ablation-{name}", data, window_s=WINDOW_S, settings=settings, **split)
    assert result.test
    run = Run.open(result)
    trial = trial_of(run, Probe(run))
    attended, chance = costs(attribute(trial)[1]["moments"])
    groups = trial.probe.inputs.sensor_groups
    alive = ([group != dead for group in groups] for dead in set(groups))
    worst = min(trial.score(trial.windows * mask)[0] for mask in alive)
    return f"{result.test['macro_f1']:.3f}; {attended:.0f} / {chance:.0f}; {worst:.2f}"


def ablation(sets: NamedSets = None) -> None:
    """What each idea adds: one fit on each set, tested on the wearers of the three tuning folds."""
    datasets = named_sets(sets)
    rows = [
        (change, *(ablation_cell(name, data, settings) for name, data in datasets.items()))
        for change, settings in CHANGES.items()
    ]
    print("Macro F1; points lost without attended / random moments; macro F1 with a dead sensor.")
    table(("changed", *datasets), rows)


if __name__ == "__main__":
    command_line(__doc__, removal, ablation)
