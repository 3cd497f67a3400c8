"""Accuracy on new wearers."""

from typing import Any

import numpy as np

from benchmarks.common import (
    DEVELOPED_ON,
    UNTUNED_SAMPLE_WEARERS,
    NamedSets,
    at_least,
    command_line,
    default_budget,
    developed_folds,
    evaluated,
    named_sets,
    paired,
    pairs_of,
    table,
)
from benchmarks.minirocket import minirocket_f1
from wearattn.data.recording import Dataset
from wearattn.models import DEFAULT_MODEL

TUNED_ON = ("sample", "hapt", "usc-had", "dsads")

BASELINES = ("tinierhar", "forest", "minirocket")
OTHERS = ("attn-conv", *BASELINES)
# Beyond this, `tinierhar` is so slow that it gets one fold.
MANY_CHANNELS = 12


def untuned_folds(name: str, folds: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if name == "sample":
        return [fold for fold in folds if set(fold["test_subjects"]) <= set(UNTUNED_SAMPLE_WEARERS)]
    if name in TUNED_ON:
        return [fold for fold in folds if fold["fold"] not in DEVELOPED_ON]
    return folds


def headline(name: str, result: dict[str, Any]) -> tuple[Any, ...]:
    folds = untuned_folds(name, result["folds"])
    f1 = np.array([fold["macro_f1"] for fold in folds])
    wearers = [result["subjects"][wearer] for fold in folds for wearer in fold["test_subjects"]]
    spread = f"{f1.mean():.3f} ± {f1.std(ddof=1):.3f}"
    return name, len(folds), len(wearers), spread, min(wearers), max(wearers)


def of_all_folds(result: dict[str, Any]) -> dict[str, Any]:
    faults = result["robustness"]
    dead = [fault for fault in faults if fault.startswith("lost")]
    return {
        "folds": len(result["folds"]),
        "macro F1": "{mean:.3f} ± {std:.3f}".format(**result["macro_f1"]),
        "worst wearer": min(result["subjects"].values()),
        "calibration error": result["calibration_error"],
        "smoothed": result["smoothed_macro_f1"]["mean"],
        **{fault: score for fault, score in faults.items() if fault not in dead},
        "the worst sensor to lose": min(faults[fault] for fault in dead),
    }


def all_folds(sets: list[str]) -> None:
    """The default model's int8 file with every wearer held out in turn, and under faults.

    Each set is NAME=DATA. The headline is from the folds that were not scored while the recipe was
    tuned. The sets that it was tuned on are known by their names: sample, hapt, usc-had and dsads.
    """
    results = {name: evaluated(data, robustness=True) for name, data in pairs_of(sets).items()}
    table(
        ("never scored in tuning", "folds", "wearers", "macro F1", "worst wearer", "best wearer"),
        [headline(name, result) for name, result in results.items()],
    )
    columns = [of_all_folds(result) for result in results.values()]
    table(
        ("all folds", *results), [(row, *(column[row] for column in columns)) for row in columns[0]]
    )
    if "hapt" in results:
        at_least("macro F1 on HAPT", results["hapt"]["macro_f1"]["mean"], 0.88)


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
    command_line(__doc__, all_folds, models)
