"""Layouts of people's own projects, and the ways in which they could be misread."""

import re

import numpy as np
import pytest

import wearattn
from tests.reading.motion import (
    ACC,
    DEG,
    GYRO,
    LINEAR,
    TIME,
    assert_reads,
    notes,
    refusal,
    save,
    table,
    warns,
    window_rows,
)
from wearattn.data.channels import GRAVITY
from wearattn.reading.tables.arrow import ArrowTable

XYZ = table("t,ax,ay,az", TIME, ACC)
OTHER = ACC[:, ::-1]
# Movement of about 1 m/s^2 with no pattern, as a slow logger sees it.
NOISE = np.random.default_rng(0).normal(0, 0.7, (60, 3))


@pytest.fixture
def write(tmp_path):
    def write(text, name="a.csv"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def rows(frame, end=""):
    return frame.to_csv(index=False, header=False, lineterminator=f"{end}\n")


def maps_in(message):
    return re.findall(r"map='(\S+)'", message)


def test_slow_movement_is_not_gravity_in_g():
    data = table("time_s,ax,ay,az", np.arange(60) / 2, NOISE)
    assert "no gravity" in refusal(data)
    dataset = wearattn.load(data, units="acc=m/s^2")
    assert dataset.channels[0] == "linacc_x"
    np.testing.assert_allclose(dataset.recordings[0].values[:], NOISE, atol=1e-5)


@pytest.mark.parametrize("name", ["acc", "linacc"])
def test_a_renamed_sensor_takes_its_unit_under_either_name(name):
    data = table("time_s,ax,ay,az", TIME, LINEAR / GRAVITY)
    dataset = wearattn.load(data, map="linacc=acc", units=f"{name}=g")
    assert_reads(dataset, linacc=LINEAR)
    assert not any("map=" in w or w.code == "idle-option" for w in dataset.warnings)


def test_sensors_of_one_kind_are_asked_about_together():
    names = [f"s{n}_a{axis}" for n in range(4) for axis in "xyz"]
    data = table(",".join(["time_s", *names]), TIME, *[LINEAR] * 4)
    assert re.findall(r"units='(\S+)'", refusal(data)) == ["acc=m/s^2", "acc=g"]


def test_the_times_of_batches_are_no_input():
    data = XYZ.assign(sent_at=1.7e12 + 200 * (np.arange(len(TIME)) // 10))
    assert_reads(wearattn.load(data), acc=ACC)


def test_a_packet_number_is_not_offered_as_a_clock():
    data = table("Packet number,ax,ay,az", np.cumsum(1 + np.arange(500) % 2), ACC)
    assert not maps_in(refusal(data))


def test_two_devices_without_a_header(tmp_path):
    path = save(tmp_path / "a.csv", table("t" + ",v" * 12, TIME, ACC, GYRO, -ACC, GYRO), False)
    both, *single = maps_in(refusal(path))
    dataset = wearattn.load(path, map=both)
    assert_reads(dataset, device1_acc=ACC, device1_gyro=GYRO, device2_acc=-ACC, device2_gyro=GYRO)
    assert len(single) == 2 and warns(wearattn.load(path, map=single[0]), "other-columns", " 8")


def test_repeated_headers_may_be_devices(write):
    path = write("t,ax,ay,az,ax,ay,az\n" + rows(table("t" + ",v" * 6, TIME, ACC, OTHER)))
    both, first, second = (wearattn.load(path, map=pairs) for pairs in maps_in(refusal(path)))
    assert_reads(both, device1_acc=ACC, device2_acc=OTHER)
    assert_reads(first, acc=ACC)
    assert_reads(second, acc=OTHER)


def test_gps_is_no_gyroscope(tmp_path):
    place = [114238, 8254.378, 5459.18] + LINEAR / 100
    assert_reads(
        wearattn.load(save(tmp_path / "a.csv", table("t" + ",v" * 6, TIME, place, ACC), False)),
        acc=ACC,
    )


@pytest.mark.parametrize("end", [",,SITTING", ",8.7,31.6,94.6"])
def test_columns_past_the_end_of_the_header_are_left_out(write, end):
    dataset = wearattn.load(write("t,ax,ay,az\n" + rows(XYZ, end)))
    assert_reads(dataset, acc=ACC)
    assert warns(dataset, "short-header")


def test_decimal_commas_are_not_columns_past_the_header(write):
    text = rows(XYZ.round(3)).replace(".", ",")
    assert "Decimal commas" in refusal(write("t,ax,ay,az\n" + text))


@pytest.mark.parametrize("title", ["@ Sampling Time: 20ms", "# data_rate = 50.0 Hz, filter = 9 Hz"])
def test_a_rate_in_the_titles(write, title):
    path = write(f"{title}\nax,ay,az\n" + rows(XYZ.drop(columns="t")))
    assert_reads(dataset := wearattn.load(path), acc=ACC)
    assert notes(dataset, "rate-assumed", "50 Hz")
    assert round(wearattn.load(path, input_rate_hz=100).rate_hz) == 100


def test_a_clock_beats_the_rate_in_the_titles(write):
    assert_reads(wearattn.load(write("Sample rate: 100 Hz\nt,ax,ay,az\n" + rows(XYZ))), acc=ACC)


def test_a_window_in_each_row(tmp_path):
    dataset = wearattn.load(save(tmp_path / "a.csv", window_rows(ACC, 50)), input_rate_hz=50)
    assert_reads(dataset, acc=ACC)
    assert dataset.labels == ["wave"]
    assert (np.diff(dataset.recordings[0].time_s[:]) > 1).sum() == 9


def test_what_is_left_out_or_missing_is_named():
    assert notes(wearattn.load(XYZ.assign(tätigkeit="gehen")), "text-left-out", "tätigkeit")
    assert notes(wearattn.load(XYZ.assign(gyro_x=1.0, gyro_y=2.0)), "missing-axes", "gyro")
    labels = np.resize(["run", "run."], len(TIME))
    assert warns(wearattn.load(XYZ.assign(label=labels)), "look-alike-names")


def test_a_renamed_file_of_sensor_logger_needs_only_its_sensor(write):
    data = table("time,seconds_elapsed,z,y,x", 1.7e18 + TIME * 1e9, TIME, LINEAR[:, ::-1])
    path = write(data.to_csv(index=False), "walking.csv")
    assert "units=" not in refusal(path)
    assert_reads(wearattn.load(path, map="linacc_x=x,linacc_y=y,linacc_z=z"), linacc=LINEAR)


def test_empaticas_rate_is_no_sample_after_a_blank_line(write):
    samples = rows(table("x,y,z", ACC / GRAVITY * 64))
    path = write("1717164187,1717164187,1717164187\n\n50,50,50\n\n" + samples)
    assert_reads(wearattn.load(path), acc=ACC)


def test_a_log_whose_cells_are_quoted(write):
    lines = ['"Accel X: {} g"," Y: {} g"," Z: {} g"\n'.format(*row) for row in ACC / GRAVITY]
    assert_reads(wearattn.load(write("".join(lines)), input_rate_hz=50), acc=ACC)


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_a_log_loses_no_sign(write, form):
    def cell(value):
        return form.format(-value) if value < 0 else str(value)

    lines = [
        f"{tag},{','.join(map(cell, row))}\n"
        for sample in zip(ACC, GYRO * DEG, strict=True)
        for tag, row in zip(("ACC", "GYR"), sample, strict=True)
    ]
    assert "line" in refusal(write("".join(lines)), input_rate_hz=50)


def test_half_a_character_is_refused():
    with pytest.raises(wearattn.InputError):
        ArrowTable.of("a.json", {"x": ["\ud800"]})
