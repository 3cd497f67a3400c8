"""Which column is which: the clock, the inputs, and tables with no header."""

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
    notes,
    refusal,
    save,
    table,
    warns,
)
from wearattn.data.channels import GRAVITY

ROWS = np.arange(500)
FIELD = DOWN * 4 + [10, 0, 5]
WARMTH = 24 + 0.1 * np.sin(ROWS * 2.3)
STAMPS = pd.Timestamp("2024-05-14 10:20") + pd.to_timedelta(ROWS * 20, unit="ms")


@pytest.mark.parametrize(
    ("columns", "sensors"),
    [
        ([TIME, ACC], {"acc": ACC}),
        ([ACC / GRAVITY, TIME * 1000], {"acc": ACC}),
        ([5e13 + TIME * 1e9, 0 * ROWS + 2, ACC], {"acc": ACC}),
        ([ROWS, TIME, ACC, np.linalg.norm(ACC, axis=1)], {"acc": ACC}),
        ([TIME, GYRO * DEG, ACC], {"acc": ACC, "gyro": GYRO}),
        ([TIME, ACC, WARMTH, GYRO, ROWS // 200], {"acc": ACC, "gyro": GYRO}),
        ([TIME, ACC, GYRO, FIELD], {"acc": ACC, "gyro": GYRO, "mag": FIELD}),
    ],
)
def test_the_columns_of_a_headerless_table(tmp_path, columns, sensors):
    dataset = wearattn.load(save(tmp_path / "a.csv", pd.DataFrame(np.column_stack(columns)), False))
    assert_reads(dataset, **sensors)
    assert notes(dataset, "columns-guessed")


def test_headerless_dates_and_labels(tmp_path):
    data = table("x,y,z", ACC).assign(time=STAMPS, label=np.where(ROWS < 200, "sit", "walk"))
    dataset = wearattn.load(save(tmp_path / "a.csv", data, False))
    assert_reads(dataset, acc=ACC)
    assert dataset.labels == ["sit", "walk"]


def test_headerless_columns_that_the_values_leave_open_are_asked(tmp_path):
    twice = save(tmp_path / "a.csv", table("t,a,b,c,d,e,f", TIME, ACC, ACC[::-1]), False)
    assert all(text in refusal(twice) for text in ("acc_x=2", "acc_x=5"))
    unknown = save(tmp_path / "b.csv", table("t,a,b,c", TIME, GYRO), False)
    assert all(text in refusal(unknown) for text in ("linacc_x=2", "gyro_x=2"))


def test_unknown_headers_get_the_map_that_fits(tmp_path):
    data = save(tmp_path / "a.csv", table("p,q,r,k,u", 0 * ROWS + 3, TIME, ACC))
    assert "time=2,acc_x=3,acc_y=4,acc_z=5" in refusal(data)
    timed = table("time_s,ch1,ch2,ch3", TIME, ACC)
    assert all(text in refusal(timed) for text in ("acc_x=2,acc_y=3,acc_z=4", "ch1=ch1,ch2=ch2"))
    assert wearattn.load(timed, channels="ch1,ch3").channels == ["ch1", "ch3"]


@pytest.mark.parametrize(
    "header",
    [
        "tempo,aceleração_x,aceleração_y,aceleração_z,giro_x,giro_y,giro_z",
        "Zeit,Beschleunigung X,Beschleunigung Y,Beschleunigung Z,Drehrate X,Drehrate Y,Drehrate Z",
        "time,acc[0],acc[1],acc[2],gyr1,gyr2,gyr3",
        "time,x,y,z,gx,gy,gz",
        "seconds,Xa,Ya,Za,Xg,Yg,Zg",
        "时间,加速度X,加速度Y,加速度Z,角速度X,角速度Y,角速度Z",
        "accel_time_list,accel_x_list,accel_y_list,accel_z_list,gyro_x_list,gyro_y_list,gyro_z_list",
    ],
)
def test_headers_in_other_words(header):
    assert_reads(wearattn.load(table(header, TIME, ACC, GYRO)), acc=ACC, gyro=GYRO)


@pytest.mark.parametrize("name", ["accel_data.csv", "mag_walk.csv"])
def test_a_header_beats_the_files_name(tmp_path, name):
    data = save(tmp_path / name, table("time_s,ax,ay,az,gx,gy,gz", TIME, ACC, GYRO))
    assert_reads(wearattn.load(data), acc=ACC, gyro=GYRO)


def test_counters_totals_gps_and_battery_are_not_inputs():
    others = {
        "numero": ROWS % 256,
        "strength": np.linalg.norm(ACC, axis=1).round(2),
        "Lat": 10.5,
        "Lng": 20.5,
        "speed": 1.2,
        "Battery (V)": 3.7,
        "heart_rate": 60 + ROWS // 50,
    }
    data = table("time_s,acc_x,acc_y,acc_z", TIME, ACC).assign(**others)
    dataset = wearattn.load(data)
    assert dataset.channels == ["acc_x", "acc_y", "acc_z", "heart_rate"]
    assert warns(dataset, "other-columns", "strength, speed")
    assert "numero" in dataset.other_columns
    assert "speed" in wearattn.load(data, map="speed=speed").channels


@pytest.mark.parametrize(
    "clocks",
    [
        {"UTC_Time": 10200000 + ROWS // 50 * 100, "PC_time_us": 7e6 + TIME * 1e6},
        {"time": "14.05.2024 10:20", "elapsed_ms": TIME * 1000},
        {"timestamp": 1.71568e12, "since_start (s)": TIME},
        {"t": ROWS, "sensor_time": TIME},
        {"": STAMPS},
        {"recorded_at": STAMPS.astype(str)},
    ],
)
def test_the_clock_is_the_column_that_runs(tmp_path, clocks):
    data = save(tmp_path / "a.csv", pd.DataFrame(clocks, ROWS).join(table("ax,ay,az", ACC)))
    dataset = wearattn.load(data)
    assert_reads(dataset, acc=ACC)
    assert not dataset.repairs


def readings(axes, **parts):
    tables = (table(f"time_s,{axes}", TIME, v).assign(type=k.strip("_")) for k, v in parts.items())
    return pd.concat(tables).sort_values("time_s", kind="stable")


@pytest.mark.parametrize("axes", ["x,y,z", "value0,value1,value2", "values[0],values[1],values[2]"])
def test_androids_codes_name_the_sensors(axes):
    dataset = wearattn.load(readings(axes, _1=ACC, _4=GYRO, _10=LINEAR, _11=GYRO / 3))
    assert_reads(dataset, acc=ACC, gyro=GYRO, linacc=LINEAR)
    assert notes(dataset, "sensor-guessed", "type(s) 11")


def test_numbered_devices_are_not_androids_codes():
    dataset = wearattn.load(readings("x,y,z", _1=ACC, _2=ACC[::-1]))
    assert_reads(dataset, **{"1_acc": ACC, "2_acc": ACC[::-1]})
