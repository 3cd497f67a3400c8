"""The default model against the baselines on every fold. Each model takes under an hour.

python -m benchmarks.new_wearers sample|hapt|dsads DATA [BASELINE[:FOLDS]...]

By default all baselines run on all folds; `forest tinierhar:1,2,3` is a shorter run.
"""

import sys
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import DEVELOPED_ON, Targets, evaluated, table
from wearattn.evaluation.summary import difference_of

# DSADS and the sample get half of the default, to save time.
OURS: dict[str, dict[str, Any]] = {"hapt": {}, "dsads": {"steps": 3000}, "sample": {"steps": 3000}}
LEAST_F1 = {"hapt": 0.88, "dsads": 0.925}
# Their steps cost 5 to 50 times ours, so all but tinierhar's on HAPT, its best set, are capped.
BASELINES: dict[str, dict[str, dict[str, Any]]] = {
    "hapt": {"forest": {}, "tinierhar": {}},
    "dsads": {"forest": {}, "tinierhar": {"steps": 800}},
    "sample": {"forest": {}, "tinierhar": {"steps": 1000}, "deepconvlstm": {"steps": 300}},
}


def row(result: dict[str, Any], gap: dict[str, Any] | None) -> tuple[Any, ...]:
    fresh = [fold["macro_f1"] for fold in result["folds"] if fold["fold"] not in DEVELOPED_ON]
    points = () if gap is None else 100 * np.array([gap["mean"], *gap["interval"]])
    return (
        result["model"],
        len(result["folds"]),
        "{mean:.3f} ± {std:.3f}".format(**result["macro_f1"]),
        float(np.mean(fresh)) if fresh else "",
        result["subjects"][result["worst_subject"]],
        "{:.1f} ({:.1f} to {:.1f})".format(*points) if gap else "",
        result["calibration_error"],
        result["smoothed_macro_f1"]["mean"],
    )


if __name__ == "__main__":
    name, data, targets = sys.argv[1], wearattn.load(sys.argv[2]), Targets()
    ours = evaluated(data, robustness=True, settings=OURS[name])
    rows = [row(ours, None)]
    for model, _, folds in (text.partition(":") for text in sys.argv[3:] or BASELINES[name]):
        other = evaluated(data, model, only_folds=folds, settings=BASELINES[name][model])
        gap = difference_of(evaluated(data, only_folds=folds, settings=OURS[name]), other)
        rows.append(row(other, gap))
        targets.at_least(f"points above {model}", 100 * gap["mean"], 2)
    headers = ("macro F1", "other folds", "worst wearer", "our lead", "calibration", "smoothed")
    table((name, "folds", *headers), rows)
    table(("fault", "macro F1"), ours["robustness"].items())
    if name in LEAST_F1:
        targets.at_least("macro F1 of the int8 file", ours["macro_f1"]["mean"], LEAST_F1[name])
    targets.at_most("expected calibration error", ours["calibration_error"], 0.05)
    if len(data.channels) == 6:
        targets.at_most("size, KB", ours["size_bytes"] / 1024, 64)
    targets.report()
