"""The default model against the baselines on every fold. One set takes up to an hour.

python -m benchmarks.new_wearers sample | hapt DATA | dsads DATA
"""

import sys
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import DEVELOPED_ON, Targets, evaluated, table
from wearattn.evaluation.summary import difference_of

# Half of the default, so that a set with its baselines fits in an hour.
OURS = {"steps": 3000}
LEAST_F1 = {"hapt": 0.88, "dsads": 0.925}
# Their steps cost 10 to 50 times ours, so all but tinierhar's on HAPT, its best set, are capped.
BASELINES: dict[str, dict[str, dict[str, Any]]] = {
    "hapt": {"forest": {}, "tinierhar": {}},
    "dsads": {"forest": {}, "tinierhar": {"steps": 800}},
    "sample": {"forest": {}, "tinierhar": {"steps": 1000}, "deepconvlstm": {"steps": 300}},
}


def row(result: dict[str, Any], ours: dict[str, Any]) -> tuple[Any, ...]:
    fresh = [fold["macro_f1"] for fold in result["folds"] if fold["fold"] not in DEVELOPED_ON]
    gap = difference_of(ours, result)
    return (
        result["model"],
        "{mean:.3f} ± {std:.3f}".format(**result["macro_f1"]),
        float(np.mean(fresh)),
        result["subjects"][result["worst_subject"]],
        "" if result is ours else "{:.1f} ({:.1f} to {:.1f})".format(
            *(100 * np.array([gap["mean"], *gap["interval"]]))
        ),
        result["calibration_error"],
        result["smoothed_macro_f1"]["mean"],
    )  # fmt: skip


if __name__ == "__main__":
    name, data, targets = sys.argv[1], wearattn.load(sys.argv[-1]), Targets()
    ours = evaluated(data, robustness=True, settings=OURS)
    others = [evaluated(data, model, settings=own) for model, own in BASELINES[name].items()]
    headers = ("macro F1", "other folds", "worst wearer", "our lead", "calibration", "smoothed")
    table((name, *headers), [row(result, ours) for result in (ours, *others)])
    table(("fault", "macro F1"), ours["robustness"].items())
    mean = ours["macro_f1"]["mean"]
    if name in LEAST_F1:
        targets.at_least("macro F1 of the int8 file", mean, LEAST_F1[name])
    best = max(result["macro_f1"]["mean"] for result in others)
    targets.at_least("points above the best baseline", 100 * (mean - best), 2)
    targets.at_most("expected calibration error", ours["calibration_error"], 0.05)
    if len(data.channels) == 6:
        targets.at_most("size, KB", ours["size_bytes"] / 1024, 64)
    targets.report()
