"""Chen et al.'s leave-one-subject-out accuracy on six merged classes, beside the paper's.

python -m benchmarks.chen pamap2|mhealth PATH [KEY=VALUE...]

`preset=paper` gives the paper's sizes, which need far more than an hour on a CPU.
"""

import sys

import numpy as np

import wearattn
from benchmarks.common import WORK, table

# With activity frames, and without their permutation.
PUBLISHED = {"pamap2": (0.834, 0.8135), "mhealth": (0.940, 0.9220)}

if __name__ == "__main__":
    name, path, *pairs = sys.argv[1:]
    data, rows = wearattn.load(f"{name}:chen@{path}"), []
    for permute, published in zip((True, False), PUBLISHED[name], strict=True):
        (result,) = wearattn.evaluate(
            data,
            model="raaf",
            folds="loso",
            validation=False,
            keras=True,
            settings={**dict(pair.split("=") for pair in pairs), "permute": permute},
            out=WORK / "evaluate",
        ).results
        accuracy = float(np.mean([fold["accuracy"] for fold in result["folds"]]))
        rows.append((permute, result["macro_f1"]["mean"], accuracy, published))
    table((f"{name}: permuted", "macro F1", "accuracy", "the paper's accuracy"), rows)
