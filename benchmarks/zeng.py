"""Zeng et al.'s table."""

from typing import Annotated, Any, Literal

import numpy as np
import typer
from scipy import stats

import wearattn
from benchmarks.common import at_most, command_line, fit, table
from wearattn.run.records import History
from wearattn.run.results import TrainResult

SETS = ("pamap2", "daphnet", "skoda")
SEEDS = (0, 1, 2)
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


def fit_row(name: str, data: Any, row: str, steps: int, seed: int) -> TrainResult:
    model, settings = TABLE_1[row][0], dict[str, Any](steps=steps)
    if not isinstance(model, str):
        preset = "paper" if name in SETS else "frames"
        settings |= {"preset": preset, "temporal": model[0], "sensor": model[1]}
        model = "attn-lstm"
    return fit(f"{name}-{row.replace(' ', '-')}", data, model=model, settings=settings, seed=seed)


def loss_by_fifth(fits: list[TrainResult]) -> np.ndarray:
    """The training loss in each fifth of the epochs, as the mean of the fits."""
    histories = [History.read(result.run / "history.json").epochs for result in fits]
    losses = np.mean([[epoch.loss for epoch in epochs] for epochs in histories], axis=0)
    return np.array([part.mean() for part in np.array_split(losses, min(len(losses), 5))])


def scores_of(
    fits: list[TrainResult], key: Literal["macro_f1", "weighted_f1"] = "macro_f1"
) -> np.ndarray:
    return np.array([result.test[key] for result in fits if result.test])


def spread_of(scores: np.ndarray) -> str:
    return f"{scores.mean():.3f} ± {scores.std(ddof=1):.3f}"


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
    command_line(__doc__, zeng)
