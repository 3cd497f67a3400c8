"""The model attn-lstm, after Zeng et al. 2018."""

from typing import Annotated, Any, Literal

import numpy as np
import typer
from scipy import stats

import wearattn
from benchmarks.common import (
    SEEDS,
    NamedSets,
    at_least,
    at_most,
    command_line,
    exported,
    file_f1,
    fit,
    loss_by_fifth,
    named_sets,
    scores_of,
    spread_of,
    table,
)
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

SETS = ("pamap2", "daphnet", "skoda")
# `temporal` and `sensor`, or another model; and the paper's mean F1 on each of `SETS`.
TABLE_1: dict[str, tuple[Any, tuple[float, ...]]] = {
    "LSTM": (("none", "none"), (0.7548, 0.6675, 0.9040)),
    "DeepConvLSTM": ("deepconvlstm", (0.7480, 0.7344, 0.9120)),
    "temporal": (("plain", "none"), (0.8052, 0.7913, 0.9240)),
    "sensor": (("none", "plain"), (0.7384, 0.6700, 0.9002)),
    "continuous temporal": (("continuous", "none"), (0.8629, 0.8216, 0.9381)),
    "continuous sensor": (("none", "continuous"), (0.7797, 0.7817, 0.8802)),
    "both continuous": (("continuous", "continuous"), (0.8996, 0.8373, 0.8903)),
}
WITHOUT_PENALTY = {"continuous temporal": "temporal", "continuous sensor": "sensor"}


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


def fit_row(name: str, data: Any, row: str, steps: int, seed: int) -> TrainResult:
    model, settings = TABLE_1[row][0], dict[str, Any](steps=steps)
    if not isinstance(model, str):
        preset = "paper" if name in SETS else "frames"
        settings |= {"preset": preset, "temporal": model[0], "sensor": model[1]}
        model = "attn-lstm"
    return fit(f"{name}-{row.replace(' ', '-')}", data, model=model, settings=settings, seed=seed)


def gain(scores: np.ndarray, baseline: np.ndarray) -> str:
    """In points, with Welch's 95% interval: the same seed gives two nets other weights."""
    low, high = stats.ttest_ind(scores, baseline, equal_var=False).confidence_interval()
    return f"{50 * (high + low):+.1f} ± {50 * (high - low):.1f}"


def zeng(
    name: Literal["sample", "pamap2", "daphnet", "skoda"],
    path: Annotated[str | None, typer.Argument()] = None,
    steps: int = 3000,
) -> None:
    """The rows of the paper's Table 1, with equal budgets and three seeds.

    The paper's sets get its windows, its splits and preset=paper. The sample gets the default
    preset, and no DeepConvLSTM. Every fit has the same batches: their number, size and
    augmentation.
    """
    if (name in SETS) != (path is not None):
        raise typer.BadParameter(
            "Expected a PATH for each of the paper's sets, and none for sample."
        )
    data = wearattn.load(f"{name}:zeng@{path}" if path else None)
    names = [row for row in TABLE_1 if name in SETS or row != "DeepConvLSTM"]
    fits_by_row = {row: [fit_row(name, data, row, steps, seed) for seed in SEEDS] for row in names}
    rows, falls = [], []
    for row, fits in fits_by_row.items():
        macro, losses = scores_of(fits), loss_by_fifth(fits)
        falls.append(100 * (1 - losses[-1] / losses[-2]))
        cells = [row, spread_of(macro), spread_of(scores_of(fits, "weighted_f1"))]
        for other in ("LSTM", WITHOUT_PENALTY.get(row, row)):
            cells.append("" if other == row else gain(macro, scores_of(fits_by_row[other])))
        cells.append(" ".join(f"{loss:.3f}" for loss in losses))
        rows.append([*cells, TABLE_1[row][1][SETS.index(name)] if name in SETS else ""])
    print("Subjects:", fits_by_row["LSTM"][0].subjects)
    headers = ("macro F1", "weighted F1", "over LSTM", "over plain", "loss by fifth", "the paper")
    table((name, *headers), rows)
    at_most("fall of the training loss in the last fifth, worst row, %", max(falls), 5)


if __name__ == "__main__":
    command_line(__doc__, penalties, zeng)
