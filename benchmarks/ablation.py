"""What each attention and each kept idea adds, on the three folds that the recipe was tuned on.

python -m benchmarks.ablation HAPT DSADS    (archives, folders or stores)
"""

import sys
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import DEVELOPED_ON, fit, table
from wearattn.data.recording import Dataset
from wearattn.evaluation.plan import folds_of

STEPS = 600
LEFT_OUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "temporal attention": {"temporal": "none"},
    "sensor attention": {"sensor": "none"},
    "rotation": {"rotation_deg": 0},
    "stretch, vigour and scale": {"stretch": 0, "vigour": 0, "scale": 0},
    "heading": {"heading_deg": 0},
    "shared labels": {"shared_labels": False},
}
# Only DSADS has compasses, and only HAPT's windows hold two labels. Elsewhere these do nothing.
ONLY_ON = {"heading": "DSADS", "shared labels": "HAPT"}


def macro_f1(name: str, data: Dataset, settings: dict[str, Any]) -> float:
    folds, scores = folds_of(data.subjects, None, validation=False), []
    for number in DEVELOPED_ON:
        result = fit(
            "-".join(["ablation", name, *settings, str(number)]),
            data,
            window_s=3,
            test_subjects=folds[number - 1].test,
            val_subjects="none",
            settings={"steps": STEPS, **settings},
        )
        assert result.test
        scores.append(result.test["macro_f1"])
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
    table(("left out", *sets), rows)
