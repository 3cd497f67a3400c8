"""Units and kinds of sensors, settled by their values; and flags that the values rule out."""

import numpy as np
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
PLAIN = "time_s,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z"
# Movement that hides how fast gravity turns.
SHAKEN = ACC + np.sin(TIME[:, None] * [2.5, 3.1, 1.7]) * 2


@pytest.mark.parametrize(
    ("counts", "per_degree"), [(16384, 131), (8192, 65.5), (2048, 16.4), (4096, 1000 / 70)]
)
def test_raw_counts_at_the_usual_ranges(counts, per_degree):
    acc, gyro = np.round(ACC / GRAVITY * counts), np.round(GYRO * DEG * per_degree)
    dataset = wearattn.load(table(SIX, TIME, acc, gyro))
    assert_reads(dataset, acc=ACC, gyro=GYRO, atol=5e-3)
    assert decided(dataset, "acc") == {f"1/{counts}g"}


def test_a_range_that_the_values_do_not_show_is_asked():
    data = table(SIX, TIME, np.round(SHAKEN / GRAVITY * 16384), np.round(GYRO * DEG * 65.5))
    message = refusal(data)
    assert all(text in message for text in ("1/16384g", "1/131deg/s", "1/65.5deg/s"))
    assert_reads(wearattn.load(data, units="gyro=1/65.5deg/s"), acc=SHAKEN, gyro=GYRO)


def test_an_analogue_sensors_offset_is_not_taken_for_gravity():
    readings = np.round(512 + ACC / GRAVITY * 102)
    assert "offset" in refusal(table("time_s,ax,ay,az", TIME, readings))


@pytest.mark.parametrize("factor", [1, DEG])
def test_a_swinging_arm_settles_its_gyroscope(factor):
    speed = 3 * np.cos(5 * TIME)
    along = np.column_stack([GRAVITY + 0.5 * speed**2, np.sin(5 * TIME), 0.5 + 0 * TIME])
    gyro = np.outer(speed, [0.05, 0.05, 1])
    assert_reads(wearattn.load(table(SIX, TIME, along, gyro * factor)), acc=along, gyro=gyro)


@pytest.mark.parametrize("factor", [1, DEG])
def test_a_gyroscope_is_settled_by_the_accelerometers_file(tmp_path, factor):
    slow = GYRO / 2  # Under 35 deg/s, so that its size proves nothing.
    save(tmp_path / "walk_acc.csv", table("t,x,y,z", TIME, ACC))
    save(tmp_path / "walk_gyro.csv", table("t,x,y,z", TIME, slow * factor))
    assert_reads(wearattn.load(tmp_path), acc=ACC, gyro=slow)


@pytest.mark.parametrize("header", [SIX, PLAIN])
def test_a_file_that_settles_its_unit_is_not_overruled(tmp_path, header):
    for name, factor in (("a", DEG), ("b", DEG), ("c", 1)):
        save(tmp_path / f"{name}.csv", table(header, TIME, ACC, GYRO * factor))
    dataset = wearattn.load(tmp_path)
    for recording in range(3):
        assert_reads(dataset, recording, acc=ACC, gyro=GYRO)


def test_a_file_that_proves_nothing_follows_others_only_if_they_agree(tmp_path):
    still, drift = np.tile([0, 0, GRAVITY], (500, 1)), np.tile([2.0, -1, 1], (500, 1))
    save(tmp_path / "a.csv", table(SIX, TIME, still, drift))
    save(tmp_path / "b.csv", table(SIX, TIME, ACC, GYRO * DEG))
    assert_reads(wearattn.load(tmp_path), acc=still, gyro=drift / DEG)
    save(tmp_path / "c.csv", table(SIX, TIME, ACC, GYRO))
    assert "a.csv: cannot tell the unit of gyro" in refusal(tmp_path)


@pytest.mark.parametrize("gyro", [GYRO / 2, GYRO * DEG], ids=["rad/s", "deg/s"])
def test_a_gyroscope_does_not_follow_an_accelerometer_with_the_same_header(tmp_path, gyro):
    save(tmp_path / "one.csv", table("t,x,y,z", TIME, ACC / GRAVITY))
    save(tmp_path / "two.csv", table("t,x,y,z", TIME, gyro))
    assert "two.csv: cannot tell what the columns x, y, z measure" in refusal(tmp_path)


def test_a_doubtful_gravity_is_asked_about():
    assert "cannot tell what the columns x, y, z measure" in refusal(table("t,x,y,z", TIME, GYRO))


def test_movement_without_gravity_does_not_follow_files_with_it(tmp_path):
    save(tmp_path / "one.csv", table("t,ax,ay,az", TIME, ACC / GRAVITY))
    save(tmp_path / "two.csv", table("t,ax,ay,az", TIME, LINEAR / 3))
    assert "two.csv: cannot tell the unit of acc" in refusal(tmp_path)


def test_a_jump_where_two_takes_were_joined_is_no_turn():
    acc = np.where(TIME[:100, None] < 1.5, [0, 0, GRAVITY], [0, GRAVITY, 0]) + LINEAR[:100] / 50
    tremor = GYRO[:100] * 5
    assert_reads(wearattn.load(table(SIX, TIME[:100], acc, tremor)), acc=acc, gyro=tremor / DEG)


def test_acceleration_without_gravity_is_linacc():
    stated = table("time_s,ax (g),ay (g),az (g)", TIME, LINEAR / GRAVITY)
    assert_reads(wearattn.load(stated), linacc=LINEAR)
    assert_reads(wearattn.load(table("time_s,ax,ay,az", TIME, LINEAR * 5)), linacc=LINEAR * 5)
    unsure = table("time_s,ax,ay,az", TIME, LINEAR)
    assert all(unit in refusal(unsure) for unit in ("acc=m/s^2", "acc=g"))
    assert_reads(wearattn.load(unsure, units="acc=m/s^2"), linacc=LINEAR)


@pytest.mark.parametrize("names", ["gravX,gravY,gravZ", "gx (g),gy (g),gz (g)"])
def test_gravity_beside_it_settles_acceleration_without_gravity(names):
    data = table(f"time_s,accX,accY,accZ,{names}", TIME, LINEAR / GRAVITY, DOWN / GRAVITY)
    assert_reads(wearattn.load(data), acc=ACC, linacc=LINEAR, gravity=DOWN)
    assert_reads(wearattn.load(data, units="acc=-g"), acc=-ACC, linacc=-LINEAR, gravity=-DOWN)


def test_a_flag_for_acc_reaches_the_parts_that_it_is_added_from():
    data = table("time_s,lin_acc_x,lin_acc_y,lin_acc_z,grav_x,grav_y,grav_z", TIME, LINEAR, DOWN)
    assert_reads(wearattn.load(data, units="acc=-m/s^2"), acc=-ACC, linacc=-LINEAR, gravity=-DOWN)
    assert warns(wearattn.load(data, units="linacc=g"), "doubtful-unit", "m/s^2")


def test_names_that_the_values_correct():
    ros = ",".join(f"field.linear_acceleration.{axis}" for axis in "xyz")
    assert_reads(wearattn.load(table(f"time_s,{ros}", TIME, ACC)), acc=ACC)
    assert_reads(wearattn.load(table(SIX, TIME, ACC, DOWN)), acc=ACC, gravity=DOWN)
    assert_reads(wearattn.load(table("time_s,gx,gy,gz", TIME, ACC / GRAVITY)), acc=ACC)
    places = "time_s,back_x,back_y,back_z,hand_x,hand_y,hand_z"
    dataset = wearattn.load(table(places, TIME, ACC / GRAVITY, LINEAR))
    assert_reads(dataset, back_acc=ACC)
    asked = wearattn.load(table(places, TIME, ACC / GRAVITY, LINEAR), channels="back,hand")
    assert_reads(asked, back_acc=ACC, hand=LINEAR)


@pytest.mark.parametrize(
    ("acc", "gyro", "wrong", "right"),
    [
        (ACC, GYRO, "acc=g", "acc=m/s^2"),
        (ACC / GRAVITY, GYRO, "acc=m/s^2", "acc=g"),
        (np.round(ACC / GRAVITY * 16384), GYRO, "acc=m/s^2", "acc=1/16384g"),
        (ACC, GYRO * DEG * 2, "gyro=rad/s", "gyro=deg/s"),
        (ACC, GYRO, "time=min", "time=s"),
    ],
)
def test_an_impossible_flag_is_refused_with_the_right_one(acc, gyro, wrong, right):
    time = TIME * 1000 if "time" in wrong else TIME
    message = refusal(table(SIX.replace("time_s", "t"), time, acc, gyro), units=wrong)
    assert right.replace("time=s", "time=ms") in message


@pytest.mark.parametrize(
    ("acc", "gyro", "options", "text"),
    [
        (ACC, GYRO, {"units": "gyro=deg/s"}, "far slower"),
        (ACC, GYRO * 25, {"units": "gyro=rad/s"}, "far faster"),
        (ACC * 0.65, GYRO, {"units": "acc=m/s^2"}, "not 9.8"),
        (ACC, GYRO, {"map": "time=none", "input_rate_hz": 0.2}, "no rate for movement"),
    ],
)
def test_an_unlikely_flag_is_questioned(acc, gyro, options, text):
    code = "unlikely-rate" if "input_rate_hz" in options else "doubtful-unit"
    assert warns(wearattn.load(table(PLAIN, TIME, acc, gyro), **options), code, text)


def test_right_flags_and_clean_tables_get_no_warning():
    assert wearattn.load(table(PLAIN, TIME, ACC, GYRO)).warnings == ()
    data = table(PLAIN, TIME, ACC / GRAVITY, GYRO * DEG)
    assert wearattn.load(data, units="acc=g,gyro=deg/s").warnings == ()


def test_a_clock_whose_header_is_wrong():
    dataset = wearattn.load(table("millis,ax,ay,az", 2e6 + TIME * 1e6, ACC))
    assert_reads(dataset, acc=ACC)
    assert warns(dataset, "unit-overruled", "only us")


def test_zeros_of_a_sleeping_device_are_a_gap():
    values = np.column_stack([ACC, GYRO])
    values[100:300] = 0
    dataset = wearattn.load(table(PLAIN, TIME, values))
    assert (dataset.repairs["zero_rows"], dataset.repairs["gaps"]) == (200, 1)
    np.testing.assert_allclose(dataset.recordings[0].time_s[:], np.delete(TIME, range(100, 300)))
    at_rest = np.where(TIME[:, None] < 4, 0, LINEAR)
    linear = wearattn.load(table("time_s,linacc_x,linacc_y,linacc_z", TIME, at_rest))
    assert_reads(linear, linacc=at_rest)
