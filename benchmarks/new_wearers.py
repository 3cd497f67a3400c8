"""The default model against others."""

import numpy as np

from benchmarks.common import (
    DEVELOPED_ON,
    NamedSets,
    at_least,
    command_line,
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
    faults = model == DEFAULT_MODEL  # So that `all_folds` shares these fits.
    result = evaluated(data, model, only_folds=folds, settings=settings, robustness=faults)
    scores = [fold["macro_f1"] for fold in result["folds"]]
    return np.array(scores + [np.nan] * (len(DEVELOPED_ON) - len(scores)))


def models(sets: NamedSets = None) -> None:
    """The default model against attn-conv and the baselines, on three folds of each set.

    Each set takes under an hour.
    """
    datasets, compared = named_sets(sets), (DEFAULT_MODEL, *OTHERS)
    # (sets, folds) for each model.
    f1 = {
        model: np.array([by_fold(data, model) for data in datasets.values()]) for model in compared
    }
    leads = {model: f1[DEFAULT_MODEL] - f1[model] for model in OTHERS}
    over_each = np.array([leads[model] for model in BASELINES])
    over_best = over_each[np.nanmean(over_each, axis=2).argmin(axis=0), np.arange(len(datasets))]
    leads["each set's best baseline"] = over_best
    table(
        ("macro F1", *datasets),
        [(model, *np.nanmean(scores, axis=1)) for model, scores in f1.items()],
    )
    table(
        ("points above", *datasets, "all"),
        [(model, *map(paired, lead), paired(lead.ravel())) for model, lead in leads.items()],
    )
    by_set = 100 * leads["attn-conv"].mean(axis=1)
    at_least("points above attn-conv, mean", by_set.mean(), 1.5)
    at_least("points above attn-conv, worst set", by_set.min(), -0.5)
    lead = 100 * np.nanmean(over_best, axis=1).mean()
    at_least("points above each set's best baseline, mean", lead, 2)


if __name__ == "__main__":
    command_line(__doc__, models)
