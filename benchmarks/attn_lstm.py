"""Zeng et al.'s ablations on the sample, with short fits, and what continuity does to attention."""

import itertools
from typing import Any

import numpy as np

from benchmarks.common import Targets, fit, table
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult

FORMS = ("none", "plain", "continuous")
# Chance is 0.14: the seven exercises are about equally common.
LEARNED = 0.6
STEPS = 600


def fit_lstm(name: str, data: Any = None, steps: int = STEPS, **settings: Any) -> TrainResult:
    folder = "-".join([name, "attn-lstm", *(f"{key}={value}" for key, value in settings.items())])
    return fit(folder, data, model="attn-lstm", settings={"steps": steps, **settings})


def measure(**settings: Any) -> tuple[float, float, float, float]:
    """Macro and weighted F1, and Σ|change| per window of the time and sensor attention."""
    result = fit_lstm("sample", **settings)
    assert result.test
    run = Run(result.run)
    outputs = run.load_model()(run.load_windows("test")[0][::4])
    jumps = [
        float(np.abs(np.diff(outputs[key], axis=1)).sum() / len(outputs[key]))
        if key in outputs
        else np.nan
        for key in ("time_attention", "sensor_attention")
    ]
    return result.test["macro_f1"], result.test["weighted_f1"], jumps[0], jumps[1]


if __name__ == "__main__":
    found = {(t, s): measure(temporal=t, sensor=s) for s, t in itertools.product(FORMS, FORMS)}
    rows = [(*key, *values) for key, values in found.items()]
    rows.append(("none", "continuous, not rescaled", *measure(temporal="none", rescale=False)))
    rows.append(("continuous, rate 0.05", "none", *measure(sensor="none", learning_rate=0.05)))
    headers = ("temporal", "sensor", "macro F1", "weighted F1", "time jumps", "sensor jumps")
    table(headers, [["" if cell != cell else cell for cell in row] for row in rows])
    targets = Targets()
    targets.at_least(
        "lowest macro F1 of the nine variants", min(v[0] for v in found.values()), LEARNED
    )
    time_ratio = max(found["continuous", s][2] / found["plain", s][2] for s in FORMS)
    sensor_ratio = max(found[t, "continuous"][3] / found[t, "plain"][3] for t in FORMS)
    targets.at_most("time attention's jumps, continuous over plain, worst pair", time_ratio, 0.9)
    targets.at_most(
        "sensor attention's jumps, continuous over plain, worst pair", sensor_ratio, 0.9
    )
    targets.report()
