"""Clips and background of one and the same movement, recorded at different rates."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import interp1d
from scipy.ndimage import gaussian_filter1d
from scipy.signal import periodogram, resample_poly
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import wearattn
from tests.events.gestures import REST, table
from wearattn.api._study import load_study
from wearattn.data.grid import build_grid
from wearattn.data.signals import Signal, marks_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.events.rates import at_any_rate, level
from wearattn.tasks.recipe import Recipe
from wearattn.training.train_run import Training

FINE_HZ, COUNT, SECONDS, WINDOW = 200, 30, 12, 50


def at_50_hz(values):
    rows = np.arange(len(values))
    return interp1d(rows, values, axis=0)(np.arange(0, rows[-1], 0.8))


# How a device makes its samples of the true movement and of its sensor's noise.
DEVICES = {
    "100 Hz": lambda fine: (fine[::2], 100),
    "50 Hz": lambda fine: (fine[::4], 50),
    "40 Hz": lambda fine: (fine[::5], 40),
    "40 Hz, saved at 50": lambda fine: (at_50_hz(fine[::5]), 50),
    "25 Hz": lambda fine: (fine[::8], 25),
    "25 Hz, filtered": lambda fine: (resample_poly(fine[::2], 1, 4, padtype="line"), 25),
}


def recorded(devices, noise):
    rng, parts = np.random.default_rng(0), []
    for number in range(2 * COUNT):
        fine = gaussian_filter1d(rng.normal(0, 8, (SECONDS * FINE_HZ, 6)), 7, axis=0)
        fine *= np.arange(len(fine))[:, None] / FINE_HZ % 4 > 2
        fine += REST + rng.normal(0, noise, fine.shape)
        parts.append(table(*DEVICES[devices[number % 2]](fine), recording=str(number)))
    dataset = wearattn.load(pd.concat(parts))
    return build_grid(dataset, dataset.channels, 25)


def told_apart(grid, values, change=lambda windows: windows):
    """The accuracy on new recordings of a model that learns the device from the spectrum."""
    starts = np.concatenate([np.arange(a, b - WINDOW, WINDOW) for a, b in grid.stretches])
    numbers = np.array([int(r.name) for r in grid.recordings])[grid.owners[grid.stretch_of(starts)]]
    windows = change(values[starts[:, None] + np.arange(WINDOW)])
    _, power = periodogram(windows, window="hann", axis=1)
    bands = np.log(power[:, 1:]).reshape(len(starts), 5, -1).mean(axis=2)
    model = make_pipeline(StandardScaler(), LogisticRegression())
    return cross_val_score(model, bands, numbers % 2, groups=numbers, cv=GroupKFold(3)).mean()


@pytest.mark.parametrize(
    ("devices", "noise"),
    [
        (("100 Hz", "25 Hz"), 0.5),
        (("100 Hz", "25 Hz"), 0.02),
        (("100 Hz", "25 Hz, filtered"), 0.5),
        (("100 Hz", "40 Hz"), 0.5),
        (("50 Hz", "40 Hz, saved at 50"), 0.5),
        (("50 Hz", "40 Hz, saved at 50"), 0.02),
    ],
)
def test_a_model_that_tries_cannot_tell_the_rates_apart(devices, noise):
    grid, rng = recorded(devices, noise), np.random.default_rng(0)
    signal = Signal.of(grid, grid.stretches, marks_of(grid, [], ""))
    signal = Signal.unpacked(signal.packed(), 25)
    left = level(signal, grid, grid.owners, rng)
    assert told_apart(grid, grid.values) > 0.7
    # Guessing stays under this in 999 of 1,000 tries on 300 windows.
    assert told_apart(grid, signal.values, lambda windows: at_any_rate(windows, left, rng)) < 0.6


def test_training_draws_clips_and_background_with_the_same_noise():
    def resting(name, rate_hz, seconds):
        rng = np.random.default_rng(list(name.encode()))
        values = REST + rng.normal(0, 0.5, (seconds * rate_hz, 6))
        return table(values, rate_hz, recording=name)

    takes = [resting(f"{who}{n}", 100, 3).assign(subject=who) for who in "abc" for n in range(10)]
    days = pd.concat(resting(f"day{n}", 25, 60) for n in range(6))
    study = load_study(pd.concat(takes).assign(label="flick"), True, days)
    config = TrainConfig.merged({"events": True, "test_subjects": ["c"]})
    scenes = Training.of(study, config).data.batch_source(Recipe(), 0)
    windows, answers = map(np.concatenate, zip(*scenes.epoch(0, 20, None, 1), strict=True))
    noise, is_event = np.abs(np.diff(windows, axis=1)).max(axis=(1, 2)), answers[:, 0] == 1
    assert roc_auc_score(is_event, noise) == pytest.approx(0.5, abs=0.1)
