"""Whether the default model's attention is true, and what its design adds."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import softmax

from benchmarks.common import (
    NamedSets,
    at_least,
    at_most,
    command_line,
    exported,
    fit,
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
DRAWS = 2

CHANGES: dict[str, dict[str, Any]] = {
    "nothing": {},
    "`parts=device`": {"parts": "device"},
    "no `focus`": {"focus": 0},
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


def sensor_share(trial: Trial) -> float:
    """The share of classes whose most attended sensor is the one whose removal costs most."""
    attention = trial.probe.sensor_attention(trial.probe(trial.windows))
    if attention is None:
        return np.nan
    gone = np.eye(attention.shape[1], dtype=bool)
    left = np.column_stack([trial.chances(trial.without_sensors(sensor)) for sensor in gone])
    classes = (trial.codes == code for code in np.unique(trial.codes))
    return float(
        np.mean([attention[c].mean(0).argmax() == left[c].mean(0).argmin() for c in classes])
    )


def measure(trial: Trial) -> list[float]:
    outputs = trial.probe(trial.windows)
    summed = softmax(outputs["evidence"].sum(axis=(1, 2)), axis=1)
    error = float(np.abs(summed - outputs["probabilities"]).max())
    return [*costs(attribute(trial)[1]["moments"]), sensor_share(trial), splice_share(trial), error]


def held_out_fit(name: str, data: Dataset, draw: int, **options: Any) -> Run:
    """Every fourth wearer is held out."""
    split = {"test_subjects": data.subjects[3 - draw :: 4], "val_subjects": "none"}
    return Run.open(fit(f"attention-{name}", data, **split, **options))


def removal(sets: NamedSets = None, draws: int = DRAWS) -> None:
    """Whether the int8 file's attention and evidence are true, on every fourth wearer."""
    rows = []
    for name, data in named_sets(sets).items():
        runs = [held_out_fit(name, data, draw) for draw in range(draws)]
        files = [FileProbe(run, exported(run.path, "int8")) for run in runs]
        figures = np.array([measure(trial_of(file.run, file)) for file in files])
        attended, chance, sensors, splices, _ = figures.mean(axis=0)
        rows.append((name, f"{attended:.1f}", f"{chance:.1f}", attended / chance, sensors, splices))
        at_least(f"{name}: cost of attended / random moments", attended / chance, 1.5)
        if not np.isnan(sensors):
            at_least(f"{name}: classes that attend to the sensor that they need", sensors, 0.75)
        at_most(f"{name}: answer less the evidence's sum", figures[:, -1].max(), 1e-4)
    table(("set", "points lost, attended", "random", "ratio", "right sensor", "right half"), rows)


def ablation_cell(name: str, data: Dataset, settings: dict[str, Any]) -> str:
    run = held_out_fit(name, data, 0, settings=settings)
    assert run.metrics.test
    trial = trial_of(run, Probe(run))
    attended, chance = costs(attribute(trial)[1]["moments"])
    groups = trial.probe.inputs.sensor_groups
    alive = ([group != dead for group in groups] for dead in set(groups))
    worst = min(trial.score(trial.windows * mask)[0] for mask in alive)
    return f"{run.metrics.test['macro_f1']:.3f}; {attended:.0f} / {chance:.0f}; {worst:.2f}"


def ablation(sets: NamedSets = None) -> None:
    """What each idea adds: one fit on each set, tested on every fourth wearer."""
    datasets = named_sets(sets)
    rows = [
        (change, *(ablation_cell(name, data, settings) for name, data in datasets.items()))
        for change, settings in CHANGES.items()
    ]
    print("Macro F1; points lost without attended / random moments; macro F1 with a dead sensor.")
    table(("changed", *datasets), rows)


if __name__ == "__main__":
    command_line(__doc__, removal, ablation)
