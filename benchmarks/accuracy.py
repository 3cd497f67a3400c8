"""Accuracy on new wearers."""

from typing import Any

import numpy as np

from benchmarks.common import (
    DEVELOPED_ON,
    UNTUNED_SAMPLE_WEARERS,
    at_least,
    command_line,
    evaluated,
    pairs_of,
    table,
)

TUNED_ON = ("sample", "hapt", "usc-had", "dsads")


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


if __name__ == "__main__":
    command_line(__doc__, all_folds)
