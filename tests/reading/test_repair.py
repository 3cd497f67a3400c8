import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn.data import scratch
from wearattn.data.grid import build_grid

CLEAN = plain_table("a", seconds=20).query("label == 'walk'").reset_index(drop=True)


def rows_of(dataset):
    (recording,) = dataset.recordings
    return np.column_stack([recording.time_s[:], recording.values[:]])


@given(st.lists(st.integers(1, 480), max_size=8), st.sets(st.integers(1, 480), max_size=8))
def test_late_and_repeated_rows_are_put_right(swaps, repeats):
    order = list(range(500))
    for at in swaps:
        order[at], order[at + 2] = order[at + 2], order[at]
    dataset = wearattn.load(CLEAN.iloc[[row for row in order for _ in range(1 + (row in repeats))]])
    assert_allclose(rows_of(dataset), CLEAN[["time_s", *CHANNELS]], atol=1e-5)
    assert dataset.repairs.get("repeated_timestamps", 0) == len(repeats)
    assert ("backward_timestamps" in dataset.repairs) == (order != sorted(order))


@pytest.mark.parametrize(
    "order",
    [
        range(499, -1, -1),
        np.random.default_rng(0).permutation(500),
        [*range(300), *range(200, 500)],
    ],
)
def test_reversed_shuffled_and_resent_rows(order):
    assert_allclose(rows_of(wearattn.load(CLEAN.iloc[order]))[:, 0], CLEAN.time_s)


@pytest.mark.parametrize("tick", [1.0, 0.2])
def test_a_coarse_clock_is_spread_out(tick):
    dataset = wearattn.load(CLEAN.assign(time_s=np.floor(CLEAN.time_s / tick + 1e-6) * tick))
    assert dataset.rate_hz == pytest.approx(25, rel=0.01)
    assert_allclose(rows_of(dataset)[:, 0], CLEAN.time_s, atol=0.05)


def test_jitter_and_lost_rows_keep_the_rate():
    rng = np.random.default_rng(0)
    table = CLEAN.assign(time_s=CLEAN.time_s + rng.uniform(-0.004, 0.004, 500))
    assert round(wearattn.load(table[rng.random(500) > 0.07]).rate_hz) == 25


def test_a_stray_time_is_dropped_and_a_restart_is_a_new_recording():
    table = CLEAN.copy()
    table.loc[[100, 200], "time_s"] = [0.0, 9e8]
    dataset = wearattn.load(pd.concat([table, CLEAN.assign(acc_x=-CLEAN.acc_x)]))
    assert [(r.name, len(r.time_s)) for r in dataset.recordings] == [
        ("a_walk", 498),
        ("a_walk#2", 500),
    ]
    assert dataset.repairs == {"stray_timestamps": 2, "clock_restarts": 1}


@pytest.mark.parametrize("block_values", [1 << 21, 1])
def test_small_holes_are_filled_and_long_ones_split(block_values, monkeypatch):
    monkeypatch.setattr(scratch, "_BLOCK_VALUES", block_values)
    table = plain_table("a", seconds=100).query("label == 'walk'").reset_index(drop=True)
    truth = table.acc_x[10]
    table.loc[10, "acc_x"], table.loc[20, "acc_y"] = np.nan, np.inf
    table.loc[2000:, ["gyro_x", "gyro_y", "gyro_z"]] = np.nan
    dataset = wearattn.load(table.drop(range(1000, 1100)))
    assert rows_of(dataset)[10, 1] == pytest.approx(truth, abs=0.2)
    assert dataset.repairs["gaps"] == dataset.repairs["impossible_values"] == 1
    assert dataset.repairs["missing_rows"] == pytest.approx(500, abs=4)
    assert dataset.recordings[0].name == "a_walk"
    both, acc = (
        np.diff(build_grid(dataset, c, 25).stretches).ravel() for c in (CHANNELS, CHANNELS[:3])
    )
    assert (both.tolist(), acc.tolist()) == ([1000, pytest.approx(900, abs=4)], [1000, 1400])


def test_a_slow_channel_keeps_its_last_reading_as_on_a_device():
    table = CLEAN.assign(heart_rate=np.where(CLEAN.index % 25, np.nan, 60 + CLEAN.time_s))
    assert_allclose(rows_of(wearattn.load(table))[:, -1], 60 + CLEAN.time_s // 1, atol=1e-4)


def test_clipped_dead_and_empty_channels_are_counted():
    table = CLEAN.assign(acc_x=(CLEAN.acc_x * 20).clip(-19.6, 19.6), gyro_y=0.0, gyro_z=np.nan)
    dataset = wearattn.load(table, units="acc=m/s^2")
    clipped = (table.acc_x.abs() == 19.6).sum()
    assert dataset.repairs == {"empty_channels": 1, "dead_channels": 1, "clipped_values": clipped}
    assert wearattn.load(CLEAN).warnings == ()


@pytest.mark.parametrize("cut", [3, 12, 30])
def test_a_cut_last_line_is_dropped(tmp_path, cut):
    (tmp_path / "a.csv").write_text(
        CLEAN[["time_s", *CHANNELS, "label"]].to_csv(index=False)[:-cut]
    )
    dataset = wearattn.load(tmp_path / "a.csv")
    assert (dataset.rows, dataset.labels) == (499, ["walk"])
    assert "a.csv, line 501" in dataset.notes[0]
