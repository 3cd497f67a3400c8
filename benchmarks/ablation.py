"""What each idea adds."""

from typing import Any

from benchmarks.common import (
    WINDOW_S,
    NamedSets,
    command_line,
    developed_folds,
    fit,
    named_sets,
    table,
)
from benchmarks.faithful import costs, trial_of
from wearattn.data.recording import Dataset
from wearattn.explanation.attribution import attribute
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run

CHANGES: dict[str, dict[str, Any]] = {
    "nothing": {},
    "`parts=sensor`": {"parts": "sensor"},
    "no `warp` or `jolts`": {"warp": 0, "jolts": 0},
    "no `blanks`": {"blanks": 0},
    "no `sensor_dropout`": {"sensor_dropout": 0},
}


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
    command_line(__doc__, ablation)
