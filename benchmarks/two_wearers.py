"""Two wearers to train on."""

import numpy as np

from benchmarks.common import (
    WINDOW_S,
    NamedSets,
    at_least,
    command_line,
    exported,
    file_f1,
    fit,
    named_sets,
    paired,
    table,
)
from wearattn.data.recording import Dataset
from wearattn.models import DEFAULT_MODEL

PAIRS = 3


def by_pair(name: str, data: Dataset, model: str) -> np.ndarray:
    scores = []
    for number in range(PAIRS):
        pair = data.subjects[2 * number : 2 * number + 2]
        result = fit(
            f"{name}-pair-{number}-{model}",
            data,
            model=model,
            window_s=WINDOW_S,
            test_subjects=[subject for subject in data.subjects if subject not in pair],
            val_subjects="none",
        )
        scores.append(file_f1(exported(result.run, "int8")))
    return np.array(scores)


def two_wearers(sets: NamedSets = None) -> None:
    """The default model and attn-conv, trained on two wearers and scored on all the others."""
    rows = []
    for name, data in named_sets(sets).items():
        ours, conv = by_pair(name, data, DEFAULT_MODEL), by_pair(name, data, "attn-conv")
        rows.append((name, ours.mean(), conv.mean(), paired(list(ours - conv))))
        at_least(f"{name}: points above attn-conv", 100 * (ours - conv).mean(), 0)
    table(("set", DEFAULT_MODEL, "attn-conv", "lead"), rows)


if __name__ == "__main__":
    command_line(__doc__, two_wearers)
