"""The default model against `attn-conv` and the baselines, on three folds of each set.

python -m benchmarks.new_wearers hapt=HAPT usc-had=USC dsads=DSADS

Each set takes under an hour, and its fits are kept.
"""

import sys

import numpy as np

from benchmarks.common import (
    DEVELOPED_ON,
    Targets,
    developed_folds,
    evaluated,
    named_sets,
    paired,
    table,
)
from benchmarks.minirocket import minirocket_f1
from wearattn.data.recording import Dataset
from wearattn.models import DEFAULT_MODEL, spec_of
from wearattn.run.options import TrainConfig
from wearattn.training.recipe import resolve_settings

BASELINES = ("tinierhar", "forest", "minirocket")
OTHERS = ("attn-conv", *BASELINES)
# `tinierhar` gets the default model's budget and augmentation.
SHARED = ("steps", "rotation_deg", "warp", "jolts", "sensor_dropout", "blanks")


def by_fold(data: Dataset, model: str) -> np.ndarray:
    if model == "minirocket":
        return np.array([minirocket_f1(data, fold) for fold in developed_folds(data)])
    settings = {}
    if model == "tinierhar":
        recipe = resolve_settings(TrainConfig(), spec_of(DEFAULT_MODEL))[0]
        settings = {key: getattr(recipe, key) for key in SHARED}
    faults = model == DEFAULT_MODEL  # So that `benchmarks.accuracy` shares these fits.
    result = evaluated(data, model, only_folds=DEVELOPED_ON, settings=settings, robustness=faults)
    return np.array([fold["macro_f1"] for fold in result["folds"]])


if __name__ == "__main__":
    sets, models = named_sets(sys.argv[1:]), (DEFAULT_MODEL, *OTHERS)
    # (sets, folds) for each model.
    f1 = {model: np.array([by_fold(data, model) for data in sets.values()]) for model in models}
    leads = {model: f1[DEFAULT_MODEL] - f1[model] for model in OTHERS}
    rivals = np.array([f1[model] for model in BASELINES])
    best = rivals[rivals.mean(axis=2).argmax(axis=0), np.arange(len(sets))]
    leads["each set's best baseline"] = over_best = f1[DEFAULT_MODEL] - best
    table(
        ("macro F1", *sets, "mean"),
        [(model, *own.mean(axis=1), own.mean()) for model, own in f1.items()],
    )
    table(
        ("points above", *sets, "all"),
        [(model, *map(paired, own), paired(own.ravel())) for model, own in leads.items()],
    )
    targets, by_set = Targets(), 100 * leads["attn-conv"].mean(axis=1)
    targets.at_least("points above attn-conv, mean", by_set.mean(), 1.5)
    targets.at_least("points above attn-conv, worst set", by_set.min(), -0.5)
    targets.at_least("points above each set's best baseline, mean", 100 * over_best.mean(), 2)
    targets.report()
