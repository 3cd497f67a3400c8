"""Files of one device are judged together, and one breaks from the rest only on proof."""

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.reading.motion import (
    ACC,
    DEG,
    DOWN,
    GYRO,
    LINEAR,
    TIME,
    assert_reads,
    decided,
    refusal,
    save,
    table,
    warns,
)
from wearattn.data.channels import GRAVITY

SIX = "time_s,ax,ay,az,gx,gy,gz"
IN_SI = "time_s,ax (m/s^2),ay (m/s^2),az (m/s^2)"
# Swings that hide gravity, and that are as large in g as calm movement is in m/s^2.
FLICKS = DOWN + LINEAR * 25
NOISE = np.random.default_rng(0).normal(0, 3, (500, 3))


def test_vigorous_files_follow_the_calm_ones_against_a_stated_unit(tmp_path):
    save(tmp_path / "flick.csv", table(IN_SI, TIME, FLICKS / GRAVITY))
    save(tmp_path / "idle.csv", table(IN_SI.replace("^", ""), TIME, ACC / GRAVITY))
    save(tmp_path / "rest.csv", table(IN_SI, TIME, ACC[::-1] / GRAVITY))
    dataset = wearattn.load(tmp_path)
    assert_reads(dataset, 0, acc=FLICKS)
    assert warns(dataset, "unit-overruled", "flick.csv")
    assert wearattn.load(tmp_path, units="acc=g").warnings == ()


def test_a_stated_unit_stands_against_movement_that_is_as_large_as_gravity_in_g():
    circles = np.column_stack([np.sin(2 * TIME), np.cos(2 * TIME), 0.1 * np.sin(TIME)])
    assert_reads(wearattn.load(table(IN_SI, TIME, circles)), linacc=circles)


def test_calm_files_follow_a_gyroscope_that_is_too_fast_for_its_stated_unit(tmp_path):
    header = "time_s,ax,ay,az,gx (rad/s),gy (rad/s),gz (rad/s)"
    save(tmp_path / "calm.csv", table(header, TIME, DOWN[:1] + LINEAR, GYRO * DEG / 20))
    save(tmp_path / "fast.csv", table(header, TIME, ACC, GYRO * DEG * 2))
    assert_reads(wearattn.load(tmp_path), acc=DOWN[:1] + LINEAR, gyro=GYRO / 20)


def test_a_noisy_gyroscope_beside_shaking_proves_no_unit(tmp_path):
    shaken = DOWN[:1] + np.sin(TIME[:, None] * [4, 5, 6]) * 3
    slow = save(tmp_path / "a.csv", table(SIX, TIME, shaken, NOISE))
    assert all(text in refusal(slow) for text in ("gyro=rad/s", "gyro=deg/s"))
    save(tmp_path / "b.csv", table(SIX, TIME, ACC, GYRO * DEG))
    dataset = wearattn.load(tmp_path)
    assert_reads(dataset, acc=shaken, gyro=NOISE / DEG)
    whys = [each.why for each in dataset.decisions if each.sensor == "gyro"]
    assert whys[0] == "other files with the same header show it"


def test_a_file_follows_its_own_wearers_device(tmp_path):
    still, drift = np.tile([0, 0, GRAVITY], (500, 1)), np.tile([2.0, -1, 1], (500, 1))
    for name, factor in (("ana", DEG), ("ben", 1)):
        save(tmp_path / name / "a.csv", table(SIX, TIME, still, drift))
        save(tmp_path / name / "b.csv", table(SIX, TIME, ACC, GYRO * factor))
    dataset = wearattn.load(tmp_path)
    assert_reads(dataset, 0, acc=still, gyro=drift / DEG)
    assert_reads(dataset, 2, acc=still, gyro=drift)


def test_a_field_is_not_called_a_gyroscope(tmp_path):
    field = DOWN @ [[2, 1, 0], [-1, 2, 0], [0, 0, 5**0.5]]
    save(tmp_path / "a.csv", table(SIX, TIME, ACC, field))
    save(tmp_path / "still.csv", table(SIX, TIME, DOWN[:1] + NOISE / 99, field[:1] + NOISE / 50))
    dataset = wearattn.load(tmp_path)
    assert_reads(dataset, acc=ACC)
    assert dataset.channels == ["acc_x", "acc_y", "acc_z"]
    assert warns(dataset, "no-gyroscope", "mag_x")
    assert_reads(wearattn.load(tmp_path, map="mag_x=gx,mag_y=gy,mag_z=gz"), acc=ACC, mag=field)
    # A model that was trained on those columns still finds them.
    assert "gyro_x" in wearattn.load(tmp_path, channels="acc,gyro", units="gyro=deg/s").channels


def test_an_arm_that_circles_keeps_its_gyroscope(tmp_path):
    circling = np.column_stack([2 * np.cos(5 * TIME), 1.7 * np.sin(5 * TIME), 0.3 + 0 * TIME])
    save(tmp_path / "circle.csv", table(SIX, TIME, ACC, circling * DEG))
    save(tmp_path / "walk.csv", table(SIX, TIME, ACC, GYRO * DEG))
    assert_reads(wearattn.load(tmp_path), acc=ACC, gyro=circling)


def test_headerless_files_share_their_columns(tmp_path):
    for name, acc, gyro in (("calm", ACC, GYRO), ("flick", FLICKS, GYRO), ("rest", ACC, 0 * GYRO)):
        save(tmp_path / f"{name}.csv", table("t,a,b,c,d,e,f", TIME, acc, gyro), header=False)
    jumps = ACC * np.where(TIME % 1 < 0.6, 0.3, 2)[:, None]
    save(tmp_path / "up.csv", table("t,a,b,c,d,e,f", TIME, jumps, GYRO), header=False)
    dataset = wearattn.load(tmp_path)
    assert_reads(dataset, 1, acc=FLICKS, gyro=GYRO)
    assert_reads(dataset, 2, acc=ACC, gyro=0 * GYRO)
    assert_reads(dataset, 3, acc=jumps, gyro=GYRO)
    assert not dataset.skipped


def test_hard_swings_prove_no_other_range_of_counts(tmp_path):
    swings = ACC * (1.9 + 0.55 * np.sin(9 * TIME))[:, None]
    for name, acc in (("a", ACC), ("b", swings)):
        counts = np.round(acc / GRAVITY * 4096)
        save(tmp_path / f"{name}.csv", table("time_s,ax,ay,az", TIME, counts))
    assert_reads(wearattn.load(tmp_path), 1, acc=swings, atol=0.01)


def test_the_index_that_pandas_saves_is_left_out_silently(tmp_path):
    table("time_s,acc_x,acc_y,acc_z", TIME, ACC).to_csv(tmp_path / "a.csv")
    dataset = wearattn.load(tmp_path)
    assert (dataset.channels, dataset.warnings) == (["acc_x", "acc_y", "acc_z"], ())


def test_a_given_unit_tells_which_unnamed_columns_hold_gravity(tmp_path):
    counts = np.round(np.hstack([ACC[::-1] * 2048, ACC * 8192]) / GRAVITY)
    path = save(tmp_path / "a.csv", table("t,a,b,c,d,e,f", TIME, counts), header=False)
    assert "which columns are which" in refusal(path)
    assert "columns 2 to 4 are acc" not in refusal(path, units="acc=1/8192g")


def test_files_share_the_order_of_their_dates(tmp_path):
    for name, day in (("a", "05/06/2024"), ("b", "14/06/2024")):
        stamps = [f"{day} 10:20:{second:06.3f}" for second in TIME]
        save(tmp_path / f"{name}.csv", table("ax,ay,az", ACC).assign(time=stamps))
    start_s = wearattn.load(tmp_path).recordings[0].span_s[0]
    assert start_s == pd.Timestamp("2024-06-05 10:20", tz="UTC").timestamp()


@pytest.mark.parametrize(("bits", "per_g"), [(16, 16384), (8, 64)])
def test_counts_that_are_printed_as_unsigned(tmp_path, bits, per_g):
    lying = np.tile([-3, -3, 8.8], (500, 1)) + LINEAR / 2
    for name, acc in (("a", ACC), ("b", lying)):
        counts = np.round(acc / GRAVITY * per_g) % 2**bits
        save(tmp_path / f"{name}.csv", table("time_s,ax,ay,az", TIME, counts))
    dataset = wearattn.load(tmp_path)
    assert_reads(dataset, 0, acc=ACC, atol=GRAVITY / per_g)
    assert_reads(dataset, 1, acc=lying, atol=GRAVITY / per_g)


@pytest.mark.parametrize(
    ("zero", "per_g"), [(31.5, 21), (127.5, 63), (2047.5, 400), (32767.5, 8192)]
)
def test_counts_round_an_offset_are_asked_about(zero, per_g):
    data = table("time_s,ax,ay,az", TIME, np.round(zero + ACC / GRAVITY * per_g))
    assert f"g@{zero}" in refusal(data)
    dataset = wearattn.load(data, units=f"acc=1/{per_g}g@{zero}")
    assert_reads(dataset, acc=ACC, atol=GRAVITY / per_g)
    assert dataset.first_sample["acc_z"] == pytest.approx(ACC[0, 2], abs=GRAVITY / per_g)


def test_each_axis_may_have_its_own_offset():
    volts = table("time_s,ax,ay,az", TIME, [1.6, 1.65, 1.7] + ACC / GRAVITY * 0.33)
    assert "@" in refusal(volts)
    assert_reads(wearattn.load(volts, units="acc=1/0.33g@1.6:1.65:1.7"), acc=ACC)
    assert "after @" in refusal(volts, units="acc=g@1:2")


def test_signed_counts_that_happen_to_be_positive_need_no_flag():
    acc = np.tile([1.5, 3, 9.2], (500, 1)) + LINEAR
    dataset = wearattn.load(table("time_s,ax,ay,az", TIME, np.round(acc / GRAVITY * 1000)))
    assert decided(dataset, "acc") == {"mg"}


def test_an_odd_sensor_can_be_skipped_and_is_not_asked_about_if_it_is_not_wanted():
    data = table(f"{SIX},hip_ax,hip_ay,hip_az", TIME, ACC, GYRO, ACC * 7.5)
    assert "skip=hip_acc" in refusal(data)
    assert_reads(wearattn.load(data, map="skip=hip_acc"), acc=ACC, gyro=GYRO)
    assert_reads(wearattn.load(data, channels="ax,ay,az,gyro"), acc=ACC, gyro=GYRO)
