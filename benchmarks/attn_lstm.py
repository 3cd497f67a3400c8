"""The model attn-lstm, after Zeng et al. 2018."""

from typing import Any

import numpy as np

import wearattn
from benchmarks.common import (
    NamedSets,
    at_least,
    at_most,
    command_line,
    exported,
    file_f1,
    fit,
    named_sets,
    table,
)
from benchmarks.zeng import SEEDS, scores_of, spread_of
from wearattn.data.recording import Dataset
from wearattn.models import DEFAULT_MODEL
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult

LSTM, PLAIN_TIME, PLAIN_SENSOR = "attn-lstm", "temporal=plain", "sensor=plain"
ROWS: dict[str, dict[str, Any]] = {
    DEFAULT_MODEL: {},
    LSTM: {"model": LSTM},
    PLAIN_TIME: {"model": LSTM, "settings": {"temporal": "plain"}},
    PLAIN_SENSOR: {"model": LSTM, "settings": {"sensor": "plain"}},
    # The paper's values, one at a time.
    "sensor_continuity=0.5": {"model": LSTM, "settings": {"sensor_continuity": 0.5}},
    "learning_rate=0.05": {"model": LSTM, "settings": {"learning_rate": 0.05}},
}


def short_fits(name: str, data: Dataset, row: str) -> list[TrainResult]:
    wearers = sorted(data.subjects, key=lambda wearer: (len(wearer), wearer))
    options = {"val_subjects": wearers[6:8], "test_subjects": wearers[8:], "epochs": 8}
    return [fit(f"{name}-short-{row}", data, seed=seed, **options, **ROWS[row]) for seed in SEEDS]


def movement(result: TrainResult) -> list[float]:
    """Σ|change| in a window of each attention, and the deviation of shares between windows."""
    run = Run(result.run)
    outputs = run.load_model()(run.load_windows("test")[0])
    time, sensors = (np.array(outputs[key]) for key in ("time_attention", "sensor_attention"))
    jumps = [np.abs(np.diff(weights, axis=1)).sum() / len(weights) for weights in (time, sensors)]
    return [*jumps, sensors.mean(axis=1).std(axis=0).mean()]


def measure(name: str, data: Dataset) -> dict[str, list[TrainResult]]:
    fits = {row: short_fits(name, data, row) for row in ROWS}
    moves = {
        row: np.mean([movement(result) for result in fits[row]], axis=0).tolist()
        for row in ROWS
        if row != DEFAULT_MODEL
    }
    table(
        (name, "macro F1", "time jumps", "sensor jumps", "sensor shares' deviation"),
        [(row, spread_of(scores_of(fits[row])), *moves.get(row, [""] * 3)) for row in ROWS],
    )
    behind = 100 * (scores_of(fits[DEFAULT_MODEL]).mean() - scores_of(fits[LSTM]).mean())
    at_most(f"{name}: points behind the default model", behind, 10)
    time, sensor = moves[LSTM][0] / moves[PLAIN_TIME][0], moves[LSTM][1] / moves[PLAIN_SENSOR][1]
    at_most(f"{name}: time jumps, continuous over plain", time, 0.9)
    at_most(f"{name}: sensor jumps, continuous over plain", sensor, 0.9)
    at_least(f"{name}: the same, so it does not freeze", sensor, 0.1)
    at_least(f"{name}: sensor shares' deviation", moves[LSTM][2], 0.02)
    return fits


def penalties(sets: NamedSets = None) -> None:
    """attn-lstm beside the default model in a short fit, and what continuity does to its attention.

    In each set, the first six wearers train for eight epochs, two more validate, and the rest are
    new.
    """
    rows = []
    for name, data in named_sets(sets).items():
        fits = measure(name, data)
        firsts = [fits[row][0] for row in (DEFAULT_MODEL, LSTM)]
        files = [exported(result.run, "int8") for result in firsts]
        timings = wearattn.bench(files, seconds=2).models
        for result, path, timing in zip(firsts, files, timings, strict=True):
            lost = 100 * (scores_of([result])[0] - file_f1(path))
            sizes = f"{timing.size_bytes / 1024:.0f}", f"{timing.latency_us['p50']:.0f}"
            rows.append((name, result.model, *sizes, f"{lost:.1f}"))
        at_most(f"{name}: points that int8 loses", lost, 1)
    table(("set", "int8, first seed", "KB", "p50 µs", "points lost"), rows)


if __name__ == "__main__":
    command_line(__doc__, penalties)
