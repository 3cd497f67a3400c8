"""What `ran` learns from, before any network runs: first times, crops and pace."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, signal
from tests.models.specs import resolved
from wearattn.data.grid import build_grid
from wearattn.run.options import TrainConfig
from wearattn.tasks.orders.batches import FrameSource, refined
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.first_rows import first_rows, rhythm
from wearattn.tasks.recipe import Recipe
from wearattn.training.train_run import Training

ROUND = ["walk", "run", "walk", "run"]


def fidget(rows, rng):
    """Rest in a gym: a few seconds each of some posture, and of some amount of movement."""
    count = rows // 50 + 1
    postures, sizes = rng.normal(0, 4, (count, 6)), rng.uniform(0.05, 3, (count, 1))
    each = np.arange(rows) // 50
    return postures[each] + sizes[each] * rng.normal(size=(rows, 6))


def prepared(folder, activity_s, pause_s, order=ROUND, **settings):
    """Six workouts with only their order, and the true rows of their activities."""
    rng, tables, truth, done = np.random.default_rng(0), [], [], 0
    for name in "abcdef":
        pieces = []
        for label in order:
            pause, rows = (int(25 * s * rng.uniform(0.6, 1.4)) for s in (pause_s, activity_s))
            pieces += [fidget(pause, rng), signal(label, np.arange(rows) / 25, rng)]
            truth.append([done + pause, done + pause + rows])
            done += pause + rows
        table = pd.DataFrame(np.concatenate(pieces), columns=CHANNELS)
        tables.append(table.assign(time_s=np.arange(len(table)) / 25, recording=name, subject=name))
    orders = pd.DataFrame({"recording": list("abcdef"), "activities": ";".join(order)})
    orders.to_csv(folder / "orders.csv", index=False)
    dataset = wearattn.load(pd.concat(tables), labels=folder / "orders.csv")
    config = TrainConfig(model="ran", test_subjects=(), val_subjects=(), settings=settings)
    return Training.of(dataset, config).data, np.array(truth)


@pytest.mark.parametrize(("pause_s", "most_s"), [(0, 0.6), (30, 2)])
def test_the_first_times_are_near_the_truth_with_no_rest_and_with_much(tmp_path, pause_s, most_s):
    data, truth = prepared(tmp_path, 12, pause_s)
    rows = first_rows(data.grid, data.examples["train"]).rows
    assert np.quantile(np.abs(np.concatenate(rows) - truth), 0.9) / 25 < most_s


def test_the_network_may_move_an_activity_a_little_but_not_give_its_time_to_another():
    first = np.array([[0, 100], [100, 200], [200, 300], [320, 400]])
    new = np.array([[0, 10], [10, 290], [290, 300], [310, 415]])
    assert refined(first, new).tolist() == [[0, 100], [100, 200], [200, 300], [310, 415]]


def test_brief_activities_shorten_the_least_duration_unless_it_is_set(tmp_path):
    long, brief, given = (
        prepared(tmp_path, seconds, 0, **settings)[0].layout.locating
        for seconds, settings in [(12, {}), (1.5, {}), (1.5, {"min_activity_s": 2})]
    )
    assert (long.min_activity_s, given.min_activity_s, given.switch_cost) == (2, 2, 1.5)
    assert brief.min_activity_s == pytest.approx(0.5, abs=0.05)
    assert brief.switch_cost == pytest.approx(1.5 / 16, abs=0.03)


@pytest.mark.parametrize(
    ("activity_s", "context_s", "field_s"), [(5, 0, 2.4), (12, 0, 2.4), (40, 0, 6.24), (12, 9, 8.8)]
)
def test_a_frame_sees_far_only_where_activities_are_long(tmp_path, activity_s, context_s, field_s):
    data, _ = prepared(tmp_path, activity_s, 0, context_s=context_s)
    assert data.locating.field / 25 == pytest.approx(field_s)
    spec, _, options = resolved("ran", context_s=context_s)
    assert spec.describe(data.inputs, data.settled(options)).locating.field == data.locating.field


def test_long_activities_must_stand_out_more(tmp_path):
    brief, long = (prepared(tmp_path, seconds, 0)[0].locating for seconds in (5, 45))
    assert (long.switch_cost, long.pause_bonus) == (12, 1)
    assert brief.switch_cost < 2
    assert brief.pause_bonus < 0.2


def test_rhythm_tells_a_repeated_movement_from_noise_and_from_a_drift():
    time_s = np.arange(1000) / 50
    noise = np.random.default_rng(0).normal(size=1000)
    swing, *others = (
        np.median(rhythm(x[:, None], 50, 250)) for x in (np.sin(4 * time_s), noise, time_s**2)
    )
    assert swing > 0.9
    assert max(others) < 0.5


def test_crops_stay_in_their_spans_and_keep_their_samples_labels_when_spliced():
    table = pd.DataFrame({"time_s": np.arange(600) / 10, "level": np.arange(600.0)})
    grid = build_grid(wearattn.load(table, channels="level"), ["level"], 10)
    codes = np.arange(600) // 50 % 3
    data = SimpleNamespace(
        grid=grid,
        inputs=SimpleNamespace(labels="ab", channels=["level"], rate_hz=10),
        locating=SimpleNamespace(stride=4, field=25),
        windows={"train": []},
        examples={"train": [Example(0, np.array([[0, 60], [300, 500]]), None, None)]},
    )
    source = FrameSource(data, Recipe(batch_size=200, warp=0.75), seed=0)
    values, labels = next(source.crops(codes, 1, np.random.default_rng(0)))
    rows = values[..., 0]
    assert ((rows <= 59) | (rows >= 300) & (rows <= 499)).all()
    assert 0.4 < (np.abs(np.diff(rows)).max(axis=1) > 3).mean() < 0.6
    assert_allclose(labels.argmax(axis=2), codes[np.rint(rows[:, 12:-12:4]).astype(int)])
