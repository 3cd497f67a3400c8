"""Table 1 of Zeng et al. 2018, on its windows and splits, beside the paper's figures.

python -m benchmarks.zeng pamap2|daphnet|skoda PATH [STEPS]
python -m benchmarks.zeng sample

The sample has no column in the paper. Its fits are those of `benchmarks.attn_lstm`.
"""

import sys
from typing import Any

import wearattn
from benchmarks.attn_lstm import STEPS, fit_lstm
from benchmarks.common import fit, table

SETS = ("pamap2", "daphnet", "skoda")
# `temporal` and `sensor`, or another model; and the paper's mean F1 on each of `SETS`.
ROWS: dict[str, tuple[Any, tuple[float, ...]]] = {
    "LSTM": (("none", "none"), (0.7548, 0.6675, 0.9040)),
    "DeepConvLSTM": ("deepconvlstm", (0.7480, 0.7344, 0.9120)),
    "temporal": (("plain", "none"), (0.8052, 0.7913, 0.9240)),
    "sensor": (("none", "plain"), (0.7384, 0.6700, 0.9002)),
    "continuous temporal": (("continuous", "none"), (0.8629, 0.8216, 0.9381)),
    "continuous sensor": (("none", "continuous"), (0.7797, 0.7817, 0.8802)),
    "both continuous": (("continuous", "continuous"), (0.8996, 0.8373, 0.8903)),
}

if __name__ == "__main__":
    name, rows = sys.argv[1], []
    data = wearattn.load(None if name == "sample" else f"{name}:zeng@{sys.argv[2]}")
    steps = int(sys.argv[3]) if sys.argv[3:] else STEPS
    prefix = name if steps == STEPS else f"{name}-{steps}"
    for row, (model, published) in ROWS.items():
        if isinstance(model, str):
            result = fit(f"{prefix}-{model}", data, model=model, settings={"steps": steps})
        else:
            result = fit_lstm(prefix, data, temporal=model[0], sensor=model[1], steps=steps)
        assert result.test
        paper = published[SETS.index(name)] if name in SETS else ""
        rows.append((row, result.test["macro_f1"], result.test["weighted_f1"], paper))
    print("Subjects:", result.subjects)
    table((name, "macro F1", "weighted F1", "the paper"), rows)
