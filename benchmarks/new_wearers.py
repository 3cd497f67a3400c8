"""The default model against `attn-conv` and the baselines, on three folds of each set.

python -m benchmarks.new_wearers hapt=HAPT usc-had=USC dsads=DSADS

Each set takes under an hour, and its fits are kept.
"""

import sys

import numpy as np

from benchmarks.common import (
    DEVELOPED_ON,
    Targets,
    default_budget,
    developed_folds,
    evaluated,
    named_sets,
    paired,
    table,
)
from benchmarks.minirocket import minirocket_f1
from wearattn.data.recording import Dataset
from wearattn.models import DEFAULT_MODEL

BASELINES = ("tinierhar", "forest", "minirocket")
OTHERS = ("attn-conv", *BASELINES)
# Beyond this, `tinierhar` is so slow that it gets one fold.
MANY_CHANNELS = 12


def by_fold(data: Dataset, model: str) -> np.ndarray:
    if model == "minirocket":
        return np.array([minirocket_f1(data, fold) for fold in developed_folds(data)])
    settings, folds = {}, list(DEVELOPED_ON)
    if model == "tinierhar":
        settings = default_budget()
        if len(data.channels) > MANY_CHANNELS:
            folds = folds[:1]
    faults = model == DEFAULT_MODEL  # So that `benchmarks.accuracy` shares these fits.
    result = evaluated(data, model, only_folds=folds, settings=settings, robustness=faults)
    scores = [fold["macro_f1"] for fold in result["folds"]]
    return np.array(scores + [np.nan] * (len(DEVELOPED_ON) - len(scores)))


if __name__ == "__main__":
    sets, models = named_sets(sys.argv[1:]), (DEFAULT_MODEL, *OTHERS)
    # (sets, folds) for each model.
    f1 = {model: np.array([by_fold(data, model) for data in sets.values()]) for model in models}
    leads = {model: f1[DEFAULT_MODEL] - f1[model] for model in OTHERS}
    over_each = np.array([leads[model] for model in BASELINES])
    over_best = over_each[np.nanmean(over_each, axis=2).argmin(axis=0), np.arange(len(sets))]
    leads["each set's best baseline"] = over_best
    table(("macro F1", *sets), [(model, *np.nanmean(own, axis=1)) for model, own in f1.items()])
    table(
        ("points above", *sets, "all"),
        [(model, *map(paired, own), paired(own.ravel())) for model, own in leads.items()],
    )
    targets, by_set = Targets(), 100 * leads["attn-conv"].mean(axis=1)
    targets.at_least("points above attn-conv, mean", by_set.mean(), 1.5)
    targets.at_least("points above attn-conv, worst set", by_set.min(), -0.5)
    lead = 100 * np.nanmean(over_best, axis=1).mean()
    targets.at_least("points above each set's best baseline, mean", lead, 2)
    targets.report()
