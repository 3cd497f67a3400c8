from types import SimpleNamespace

import keras
import numpy as np
import pytest
import tensorflow as tf
from numpy.testing import assert_allclose

import wearattn
from wearattn.data.grid import build_grid
from wearattn.models.spec import ModelInputs
from wearattn.tasks.augment import STRENGTHS, Augmentation
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.windows.batches import Batches

RNG = np.random.default_rng(0)


def augmentation(channels=(), rate_hz=50, **recipe):
    return Augmentation(channels, rate_hz, Recipe(**recipe))


def only(channels=(), rate_hz=50, **recipe):
    return augmentation(channels, rate_hz, **dict.fromkeys(STRENGTHS, 0) | recipe)


def test_the_compiled_step_changes_windows_as_numpy_does():
    names = [f"{p}_{s}_{a}" for p in ("arm", "leg") for s in ("acc", "gyro", "mag") for a in "xyz"]
    strong = {"drift_deg": 30, "jolts": 0.7, "blanks": 0.5, "sensor_dropout": 0.5}
    augment = augmentation([*names, "heart_rate"], **strong)
    windows = RNG.normal(2, 3, (16, 40, 19)).astype("float32")
    changes = augment.draw(windows, RNG)
    compiled = tf.function(lambda *both: augment.apply(*both, keras.ops), jit_compile=True)
    expected = augment.apply(windows, changes, np)
    assert np.abs(expected - windows).mean() > 1
    assert_allclose(compiled(windows, changes), expected, atol=1e-4)


def test_sensors_turn_with_their_position_and_other_channels_stay():
    sensors = ("hand_acc", "hand_gyro", "foot_acc")
    channels = ["heart_rate", *(f"{s}_{axis}" for s in sensors for axis in "xyz")]
    windows = np.tile(np.float32([60, 0, 0, 1, 0, 0, 1, 0, 0, 1]), (200, 2, 1))
    turned = augmentation(channels).remount(windows, RNG, degrees=20)
    hand, gyro, foot = np.split(turned[:, 0, 1:], 3, axis=1)
    assert (turned[..., 0] == 60).all()
    assert_allclose(hand, gyro)
    assert_allclose(np.linalg.norm(hand, axis=1), 1, atol=1e-6)
    assert np.abs(hand - foot).max() > 0.2
    assert 15 < np.degrees(np.arccos(hand[:, 2].min())) <= 20


def test_vigour_scales_movement_and_keeps_posture():
    windows = np.tile(np.float32([[8, 1, 60], [12, 3, 70]]), (50, 1, 1))
    found = only(["acc_z", "gyro_x", "heart_rate"], vigour=0.5)(windows, RNG)
    gain = found[:, 0, 1]
    assert gain.std() > 0.1
    assert_allclose(found[:, :, 0], 10 + 2 * np.outer(gain, [-1, 1]), rtol=1e-5)
    assert_allclose(found[:, :, 2], windows[:, :, 2])


def draw(**recipe):
    labels = ["common"] * 1800 + ["rare"] * 200
    rows = np.arange(2000)[:, None]
    data = wearattn.from_arrays(rows, channels=["row_number"], rate_hz=10, labels=labels)
    spans = np.array([[100, 120], [200, 2000]])
    recipe = Recipe(**{"shared_labels": False} | recipe)
    prepared = SimpleNamespace(
        grid=build_grid(data, ["row_number"], 10),
        split=SimpleNamespace(spans={"train": spans}),
        inputs=ModelInputs(data.labels, ("row_number",), 10, 20, 10, (0,), (1,)),
        windows={"train": []},
    )
    batches = Batches(prepared, recipe, seed=0)
    windows, one_hot = map(np.concatenate, zip(*batches.epoch(0, 200), strict=True))
    return windows[..., 0], one_hot


def test_stretching_uses_real_rows_and_stays_in_its_span():
    rows, _ = draw(stretch=0.3)
    speeds = np.diff(rows)
    assert_allclose(speeds, np.tile(speeds[:, :1], 19), atol=1e-3)
    assert np.log([speeds.min(), speeds.max()]) == pytest.approx([-0.3, 0.3], abs=0.01)
    first = rows[:, 0] < 150
    assert (rows[first].min(), rows[first].max()) == (100, 119)
    assert (rows[~first].min(), rows[~first].max()) == (200, 1999)


@pytest.mark.parametrize(("balance", "share"), [(0, 0.107), (0.5, 0.257), (1, 0.5)])
def test_rare_classes_are_drawn_more_often(balance, share):
    assert draw(balance=balance)[1][:, 1].mean() == pytest.approx(share, abs=0.015)


def test_a_window_across_a_boundary_gets_both_labels():
    rows, labels = draw(shared_labels=True, stretch=0)
    rare = (rows.round() >= 1800).sum(axis=1)
    assert ((rare > 0) & (rare < 20)).any()
    share = [n**2 / (n**2 + (20 - n) ** 2) for n in (np.maximum(rare - 1, 0), rare)]
    # A position a rounding error short of a row takes the label of the row before.
    assert (np.isclose(labels[:, 1], share[0]) | np.isclose(labels[:, 1], share[1])).all()
    assert np.isclose(labels[:, 1], share[1]).mean() > 0.99


def test_a_new_heading_turns_all_compasses_alike_about_the_vertical():
    names = [f"{p}_{s}_{a}" for p in ("arm", "leg") for s in ("acc", "mag") for a in "xyz"]
    windows = np.tile(np.float32([0, 0, 9.8, 20, 0, -40] * 2), (200, 4, 1))
    found = only(names, heading_deg=180)(windows, RNG)
    assert_allclose(found[..., [0, 1, 2, 5]], windows[..., [0, 1, 2, 5]], atol=1e-4)
    assert_allclose(found[..., 3:6], found[..., 9:], atol=1e-4)
    assert_allclose(np.hypot(found[..., 3], found[..., 4]), 20, atol=1e-4)
    assert found[..., 3].min() < -19


def test_sensor_dropout_silences_whole_sensors_but_never_all():
    drop = only(("a_acc_x", "ecg", "a_acc_y", "b_mag_x"), sensor_dropout=1.0)
    kept = drop(np.ones((300, 5, 4), "float32"), np.random.default_rng(0))
    assert (kept == kept[:, :1]).all() and (kept[..., 0] == kept[..., 2]).all()
    assert set(kept[:, 0, 1:].sum(axis=1)) == {1, 2, 3}


def test_a_warped_window_runs_forward_at_a_wavering_speed_between_the_same_ends():
    rows, _ = draw(stretch=0, warp=0.6)
    speeds = np.diff(rows)
    assert 0.39 < speeds.min() < 0.55 and 1.45 < speeds.max() < 1.61
    assert_allclose(rows[:, -1] - rows[:, 0], 19, atol=1e-3)


@pytest.mark.parametrize("rate_hz", [25, 50, 200])
def test_jolts_change_fast_movement_alone(rate_hz):
    time_s = np.arange(4 * rate_hz) / rate_hz
    slow, fast = np.sin(np.pi * time_s), np.sin(20 * np.pi * time_s)
    windows = np.tile(np.float32([slow, fast, fast]).T, (100, 1, 1))
    found = only(["acc_x", "acc_y", "ecg"], rate_hz, jolts=0.5)(windows, RNG)
    gains = found.std(axis=1) / windows.std(axis=1)
    assert_allclose(gains[:, [0, 2]], 1, atol=0.01)
    assert gains[:, 1].min() < 0.7 and gains[:, 1].max() > 1.45


def test_blanks_flatten_up_to_half_of_some_windows():
    windows = np.tile(np.arange(40, dtype="float32")[:, None], (2000, 1, 2))
    found = only(["a", "b"], blanks=0.2)(windows, RNG)
    changed = found != windows
    assert (found[changed] == 19.5).all() and changed.sum(axis=1).max() == 20
    assert changed.any(axis=(1, 2)).mean() == pytest.approx(0.2, abs=0.03)
