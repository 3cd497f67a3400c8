"""Tables I and III of Wang et al., beside the paper's. `orders_spliced` rebuilds its Table II.

python -m benchmarks.wang unimib_shar|opportunity PATH [KEY=VALUE...]

The paper trains for 100 epochs; `steps=N` gives a shorter fit.
"""

import sys

import wearattn
from benchmarks.common import fit, table

# Each variant's published accuracy, by model.
PUBLISHED = {
    "unimib_shar": {"wang": {"ran": 0.728}},
    "opportunity": {"wang": {"ran": 0.786, "deepconvlstm": 0.826}, "wang-weak": {"ran": 0.775}},
}

if __name__ == "__main__":
    name, path, *pairs = sys.argv[1:]
    given, rows = dict(pair.split("=") for pair in pairs), []
    for variant, models in PUBLISHED[name].items():
        data = wearattn.load(f"{name}:{variant}@{path}")
        for model, published in models.items():
            result = fit(
                "-".join([name, variant, model, *pairs]),
                data,
                model=model,
                epochs=None if "steps" in given else 100,
                settings={"preset": "paper", **given} if model == "ran" else given,
            )
            assert result.test
            rows.append((variant, model, result.test["accuracy"], published))
    table((name, "model", "accuracy", "the paper"), rows)
