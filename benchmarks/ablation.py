"""What each attention and each kept idea adds, on the three folds that the recipe was tuned on.

python -m benchmarks.ablation HAPT DSADS    (archives, folders or stores)
"""

import sys
from typing import Any

import wearattn
from benchmarks.common import DEVELOPED_ON, evaluated, table

STEPS = 800
LEFT_OUT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "temporal attention": {"temporal": "none"},
    "sensor attention": {"sensor": "none"},
    "magnifying": {"magnify": 0},
    "rotation": {"rotation_deg": 0},
    "stretch, vigour and scale": {"stretch": 0, "vigour": 0, "scale": 0},
    "heading": {"heading_deg": 0},
    "shared labels": {"shared_labels": False},
}
# Only DSADS has compasses, and only HAPT's windows hold two labels. Elsewhere these do nothing.
ONLY_ON = {"heading": "DSADS", "shared labels": "HAPT"}

if __name__ == "__main__":
    sets = dict(zip(("HAPT", "DSADS"), sys.argv[1:], strict=True))
    rows: dict[str, list[Any]] = {idea: [] for idea in LEFT_OUT}
    for name, path in sets.items():
        data = wearattn.load(path)
        for idea, settings in LEFT_OUT.items():
            if ONLY_ON.get(idea, name) != name:
                rows[idea].append("")
                continue
            short = {"steps": STEPS, **settings}
            found = evaluated(data, only_folds=DEVELOPED_ON, keras=True, settings=short)
            rows[idea].append(found["macro_f1"]["mean"])
    table(("left out", *sets), [(idea, *scores) for idea, scores in rows.items()])
