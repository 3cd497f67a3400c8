"""Chen."""

from typing import Literal

import numpy as np

import wearattn
from benchmarks.common import (
    WORK,
    Settings,
    command_line,
    pairs_of,
    table,
)

# With activity frames, and without their permutation.
PUBLISHED = {"pamap2": (0.834, 0.8135), "mhealth": (0.940, 0.9220)}


def chen(name: Literal["pamap2", "mhealth"], path: str, settings: Settings = None) -> None:
    """Leave-one-subject-out accuracy on six merged classes, beside the paper's.

    preset=paper gives the paper's sizes, which need far more than an hour on a CPU.
    """
    data, rows = wearattn.load(f"{name}:chen@{path}"), []
    for permute, published in zip((True, False), PUBLISHED[name], strict=True):
        (result,) = wearattn.evaluate(
            data,
            model="raaf",
            folds="loso",
            validation=False,
            keras=True,
            settings={"preset": "compact", **pairs_of(settings), "permute": permute},
            out=WORK / "evaluate",
        ).results
        accuracy = float(np.mean([fold["accuracy"] for fold in result["folds"]]))
        rows.append((permute, result["macro_f1"]["mean"], accuracy, published))
    table((f"{name}: permuted", "macro F1", "accuracy", "the paper's accuracy"), rows)


if __name__ == "__main__":
    command_line(__doc__, chen)
