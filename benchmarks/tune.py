"""What `tune` gains on wearers outside the study, and whether its printed score is theirs."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import wearattn
from benchmarks.common import (
    at_least,
    at_most,
    command_line,
    int8_file,
    kept_figures,
    pairs_of,
    predicted,
    small_study,
    table_with_means,
)
from benchmarks.plants import with_sensor
from wearattn.data.recording import Dataset
from wearattn.run.results import TrainResult

# The search was designed on draw 0.
DRAW, WEARERS, MINUTES = 1, 4, 5


def outside_f1(run: TrainResult, outside: Dataset) -> float:
    """Of the int8 file, with `unknown` off, as in the score that a run prints."""
    scores = predicted(int8_file(run), outside, no_unknown=True).scores
    assert scores
    return 100 * scores["macro_f1"]


def default_f1(study: Dataset, outside: Dataset) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return outside_f1(wearattn.train(study, folds="none", out=Path(folder, "run")), outside)


def tuned(study: Dataset, outside: Dataset) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        run = wearattn.tune(study, minutes=MINUTES, out=Path(folder, "run"))
        seconds = time.monotonic() - began
        assert run.test
        print(run, flush=True)
        figures = {"default": default_f1(study, outside), "tuned": outside_f1(run, outside)}
    return figures | {"printed": 100 * run.test["macro_f1"], "seconds": seconds}


def with_planted_sensor(data: Dataset) -> dict[str, float]:
    planted = with_sensor(data, np.random.default_rng(DRAW))
    clean = default_f1(*small_study(data, DRAW, WEARERS))
    return {"clean": clean} | tuned(*small_study(planted, DRAW, WEARERS))


def gains(sets: list[str]) -> None:
    """Each set is NAME=DATA, and takes six minutes of an idle machine. Finished ones are kept."""
    rows = {
        name: kept_figures(name, partial(tuned, *small_study(wearattn.load(data), DRAW, WEARERS)))
        for name, data in pairs_of(sets).items()
    }
    by_set = pd.DataFrame(rows).T.eval("gain = tuned - default").eval("error = printed - tuned")
    table_with_means(by_set)
    at_least("points gained on outside wearers", by_set["gain"].mean(), 2)
    at_least("the same for the worst set", by_set["gain"].min(), -1)
    at_most("printed less outside score, on average", abs(by_set["error"].mean()), 2)


def sensor(sets: list[str]) -> None:
    """The same with a misleading sensor planted."""
    rows = {
        name: kept_figures(name, partial(with_planted_sensor, wearattn.load(data)))
        for name, data in pairs_of(sets).items()
    }
    table_with_means(by_set := pd.DataFrame(rows).T)
    clean, default, after = by_set[["clean", "default", "tuned"]].mean()
    at_least("share of the loss that is won back", (after - default) / (clean - default), 0.9)


if __name__ == "__main__":
    command_line(__doc__, gains, sensor)
