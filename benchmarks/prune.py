"""`prune` on DSADS, subjects 7 and 8, against random choices of as many sensors.

python -m benchmarks.prune DSADS    (its archive, folder or store)
"""

import sys

import numpy as np

import wearattn
from benchmarks.common import Targets, fit, table
from wearattn.data.channels import sensor_of

KEEP, DRAWS = 5, 3
SHORT = {"test_subjects": "7,8", "settings": {"steps": 1200}}

if __name__ == "__main__":
    dsads, rng, drawn = wearattn.load(sys.argv[1]), np.random.default_rng(0), []
    steps = wearattn.prune(fit("prune-dsads", dsads, **SHORT), dsads, keep=4, resume=True).steps
    table(
        ("sensors", "validation", "test", "dropped"),
        [
            (len(s["sensors"]), s["val_macro_f1"], s["test_macro_f1"], ", ".join(s["dropped"]))
            for s in steps
        ],
    )
    for number in range(DRAWS):
        sensors = rng.choice(steps[0]["sensors"], KEEP, replace=False)
        channels = [name for name in dsads.channels if sensor_of(name) in sensors]
        result = fit(f"prune-random-{number}", dsads, channels=channels, **SHORT)
        assert result.test
        drawn.append(result.test["macro_f1"])
    kept = next(step for step in steps if len(step["sensors"]) <= KEEP)
    print("Kept:", ", ".join(kept["sensors"]))
    targets, f1, whole = Targets(), kept["test_macro_f1"], steps[0]["test_macro_f1"]
    assert f1 is not None and whole is not None
    targets.at_most(f"points lost with {KEEP} sensors", 100 * (whole - f1), 2)
    targets.at_least("points above the mean random choice", 100 * (f1 - np.mean(drawn)), 0)
    targets.report()
