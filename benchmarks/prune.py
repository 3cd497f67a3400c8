"""`prune` on DSADS, subjects 7 and 8, against random choices of as many sensors or positions."""

import numpy as np

import wearattn
from benchmarks.common import at_least, at_most, command_line, fit, table
from wearattn.data.channels import sensor_of
from wearattn.evaluation.pruning import units_of

KEEP, DRAWS = {"sensor": 5, "position": 2}, 4
SHORT = {"test_subjects": "7,8", "settings": {"steps": 1500}}


def main(dsads: str) -> None:
    data, rng = wearattn.load(dsads), np.random.default_rng(0)
    base = fit("prune-dsads", data, **SHORT)
    for by, keep in KEEP.items():
        steps = wearattn.prune(base, data, out=base.run / by, by=by, keep=keep, resume=True).steps
        table(
            ("sensors", "validation", "test", "dropped"),
            [
                (len(s["sensors"]), s["val_macro_f1"], s["test_macro_f1"], ", ".join(s["dropped"]))
                for s in steps
            ],
        )
        print("Kept:", ", ".join(steps[-1]["sensors"]))
        units, drawn = list(units_of(steps[0]["sensors"], by).values()), []
        for _ in range(DRAWS):
            sensors = [s for n in rng.choice(len(units), keep, replace=False) for s in units[n]]
            channels = [name for name in data.channels if sensor_of(name) in sensors]
            result = fit("prune-random", data, channels=channels, **SHORT)
            assert result.test
            drawn.append(result.test["macro_f1"])
        f1, whole = steps[-1]["test_macro_f1"], steps[0]["test_macro_f1"]
        assert f1 is not None and whole is not None
        at_most(f"points lost with {keep} {by}s", 100 * (whole - f1), 3)
        at_least(f"points above {keep} random {by}s", 100 * (f1 - np.mean(drawn)), 0)


if __name__ == "__main__":
    command_line(__doc__, main)
