"""What each attention and each kept idea adds, on the three folds that the recipe was tuned on.

python -m benchmarks.ablation HAPT DSADS    (archives, folders or stores)
"""

import sys
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import DEVELOPED_ON, exported, file_f1, fit, table
from wearattn.data.recording import Dataset
from wearattn.evaluation.plan import folds_of

STEPS = {"HAPT": 1000, "DSADS": 500}
LEFT_OUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "temporal attention": {"temporal": "none"},
    "its phases": {"phases": 1},
    "sensor attention": {"sensor": "none"},
    "high-pass filters": {"high_pass": False},
    "magnifying": {"magnify": 0},
    "rotation": {"rotation_deg": 0},
    "stretch, vigour and scale": {"stretch": 0, "vigour": 0, "scale": 0},
    "heading": {"heading_deg": 0},
    "shared labels": {"shared_labels": False},
}
# Only DSADS has compasses, and only HAPT's windows hold two labels. Elsewhere these do nothing.
ONLY_ON = {"heading": "DSADS", "shared labels": "HAPT"}


def macro_f1(name: str, data: Dataset, settings: dict[str, Any], int8: bool = False) -> float:
    folds, scores = folds_of(data.subjects, None, validation=False), []
    for number in DEVELOPED_ON:
        result = fit(
            "-".join(["ablation", name, *settings, str(number)]),
            data,
            window_s=3,
            test_subjects=folds[number - 1].test,
            val_subjects="none",
            settings={"steps": STEPS[name], **settings},
        )
        assert result.test
        scores.append(file_f1(exported(result.run, "int8")) if int8 else result.test["macro_f1"])
    return float(np.mean(scores))


if __name__ == "__main__":
    sets = dict(zip(("HAPT", "DSADS"), map(wearattn.load, sys.argv[1:]), strict=True))
    rows = []
    for idea, settings in LEFT_OUT.items():
        scores = (
            macro_f1(name, data, settings) if ONLY_ON.get(idea, name) == name else ""
            for name, data in sets.items()
        )
        rows.append((idea, *scores))
    # Rounding is for the sake of int8, so that is where it is scored.
    for idea, settings in (("nothing", {}), ("rounding", {"rounding": False})):
        rows.append((f"{idea}, in int8", macro_f1("HAPT", sets["HAPT"], settings, int8=True), ""))
    table(("left out", *sets), rows)
