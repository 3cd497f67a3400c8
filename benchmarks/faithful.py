"""Whether the default model's attention is true, and what its design adds."""

from pathlib import Path

import numpy as np
from scipy.special import softmax

from benchmarks.common import (
    NamedSets,
    at_least,
    at_most,
    command_line,
    developed_folds,
    exported,
    fit_fold,
    named_sets,
    table,
)
from wearattn.data.windows import spread
from wearattn.explanation.attribution import Curves, Trial, attribute
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run
from wearattn.runtime import Classifier

WINDOWS = 1800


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


if __name__ == "__main__":
    command_line(__doc__, removal)
