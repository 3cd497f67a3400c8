"""Locating with stand-in networks, whose right answer is known."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import wearattn
from wearattn.data.grid import build_grid
from wearattn.runtime.description import Locating
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.orders.scoring import count_examples
from wearattn.tasks.tally import pooled


def grid_of(values):
    table = pd.DataFrame({"time_s": np.arange(len(values)) / 10, "level": np.float32(values)})
    return build_grid(wearattn.load(table, channels="level"), ["level"], 10)


def test_the_papers_method_keeps_every_run_above_the_threshold_and_names_it_once():
    attention = np.zeros((1, 3, 20))
    attention[0, 0, [2, 3, 9, 10, 13]] = [1, 1, 0.8, 0.8, 0.6]
    attention[0, 1, 16:19] = 1
    outputs = {"tokens": np.eye(3)[None, [1, 0, 2]], "attention": attention}
    settings = Locating(
        method="attention", stride=5, field=5, min_activity_s=2, switch_cost=1, threshold=0.7
    )
    model = SimpleNamespace(labels=["a", "b"], rate_hz=10, window_samples=100)
    grid = grid_of(np.arange(100))
    found = Locator(lambda windows: outputs, model, settings).find(grid, grid.stretches)
    assert found.rows.tolist() == [[10, 20], [45, 55], [80, 95]]
    assert found.codes.tolist() == [1, 1, 0]
    example = Example(0, grid.stretches, ("b", "a"), [(1, 2, "b"), (8, 9.5, "a")])
    scores = pooled(count_examples([(example, found)], grid))
    assert (scores["exact_order"], scores["segment_f1"]) == (1, pytest.approx(0.8))


@pytest.mark.parametrize(
    ("order", "rows"),
    [
        ([0, 1], [[60, 120], [240, 300]]),
        ([2, 0, 2, 1], [[0, 60], [60, 120], [120, 240], [240, 300]]),
    ],
)
def test_a_window_models_background_is_the_pause_in_an_order(order, rows):
    def network(windows):
        return {"probabilities": np.eye(3)[windows[:, 1, 0].astype(int)]}

    model = SimpleNamespace(labels=["a", "b", "rest"], rate_hz=10, window_samples=3)
    grid = grid_of(np.repeat([2, 0, 2, 2, 1], 60))
    found = Locator(network, model).fit(grid, grid.stretches, order, background=2)
    assert (found.rows.tolist(), found.contradicted) == (rows, 0)


@pytest.mark.parametrize(("bonus", "codes"), [(0, [0, 0]), (1, [0])])
def test_a_pause_bonus_drops_an_activity_that_barely_beats_the_background(bonus, codes):
    def network(windows):
        return {"frames": np.concatenate([windows, 1 - windows], axis=2)}

    settings = Locating(
        method="frames", stride=1, field=1, min_activity_s=1, switch_cost=1, pause_bonus=bonus
    )
    model = SimpleNamespace(labels=["a"], rate_hz=10, window_samples=50)
    grid = grid_of(np.repeat([0.99, 0.01, 0.7, 0.01], 100))
    assert Locator(network, model, settings).find(grid, grid.stretches).codes.tolist() == codes
