"""Watches, CoreMotion, logs, Edge Impulse's exports and the layouts of tutorials."""

import json
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.reading import app_files as made
from tests.reading.app_files import ACC, GYRO, ROWS
from wearattn import InputError
from wearattn.data.channels import axes_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.resampling import resampled


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, content in files.items():
            path = tmp_path / "data" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "data"

    return write


def values_of(recording, sensor):
    return recording.values[:][:, [recording.channels.index(name) for name in axes_of(sensor)]]


def assert_movement(dataset, position="", rows=ROWS):
    (recording,) = dataset.recordings
    assert_allclose(values_of(recording, f"{position}acc"), ACC[:rows], atol=2e-3)
    assert_allclose(values_of(recording, f"{position}gyro"), GYRO[:rows], atol=2e-3)
    assert_allclose(np.diff(recording.time_s[:]), 0.02, atol=1e-4)


def said(dataset, words):
    return any(words in warning for warning in dataset.warnings + dataset.notes)


@pytest.mark.parametrize("case", made.SENSOR_LOGGER)
def test_sensor_logger_gives_si_units_with_androids_signs(case, write):
    position, files = made.SENSOR_LOGGER[case]
    dataset = wearattn.load(write(files))
    assert dataset.format == "sensor_logger"
    assert_movement(dataset, position)


def test_a_phone_and_its_watch_are_one_recording_and_unread_files_are_named(write):
    light = "time,seconds_elapsed,lux\n1,0,5\n2,1,6\n"
    dataset = wearattn.load(write(made.IPHONE | made.WEAR_OS | {"Light.csv": light}))
    assert_movement(dataset)
    assert_movement(dataset, "wrist_")
    assert said(dataset, "Light.csv") and said(dataset, "WatchGravity.csv")


def test_annotations_do_not_reach_another_recording(write):
    notes = f"time,seconds_elapsed,text\n{made.EPOCH}000000000,0,walk\n"
    files = made.IPHONE | {"Annotation.csv": notes, "later.csv": made.APPLE_WATCH}
    labels = {r.name: r.labels.labels() for r in wearattn.load(write(files)).recordings}
    assert labels == {"data": ["walk"], "later": []}


@pytest.mark.parametrize("case", made.CORE_MOTION)
def test_core_motion_in_its_spellings(case, write):
    assert_movement(wearattn.load(write({"a.csv": made.CORE_MOTION[case]})))


def test_core_motion_keeps_subjects_and_labels(write):
    names = (
        "userAccel{A}",
        "gravity{A}",
        "rotationRate{A}",
        "time,user_id,activity",
        "{s},ann,row",
    )
    dataset = wearattn.load(write({"a.csv": made.core_motion(*names)}))
    assert (dataset.subjects, dataset.labels) == (["ann"], ["row"])


def test_motion_sense_has_its_rate_and_names_in_its_paths(write):
    text = made.core_motion("userAcceleration.{a}", "gravity.{a}", "rotationRate.{a}", "", "{n}")
    dataset = wearattn.load(write({"wlk_7/sub_12.csv": text}))
    assert_movement(dataset)
    assert (dataset.subjects, dataset.labels) == (["12"], ["wlk"])


def test_apples_names_with_androids_values_are_not_flipped(write):
    header = "time," + ",".join(f"{name}{a}" for name in ("userAccel", "accel") for a in "XYZ")
    text = made.filled("{s}" + ",{}" * 6, made.LINEAR, ACC, header=header)
    assert wearattn.load(write({"a.csv": text})).first_sample["acc_z"] == pytest.approx(ACC[0, 2])


@pytest.mark.parametrize(("values", "sensor"), [(made.LINEAR, "linacc"), (ACC, "acc")])
def test_a_total_means_physics_toolbox_unless_gravity_is_there(values, sensor, write):
    total = np.linalg.norm(values, axis=1, keepdims=True)
    text = made.filled("{s},{},{},{},{}", values, total, header="time,ax,ay,az,atotal")
    assert wearattn.load(write({"a.csv": text})).channels == axes_of(sensor)


@pytest.mark.parametrize("case", [*made.TIMED_LOGS, *made.UNTIMED_LOGS])
def test_serial_logs(case, write):
    text = (made.TIMED_LOGS | made.UNTIMED_LOGS)[case]
    rate_hz = 50 if case in made.UNTIMED_LOGS else None
    dataset = wearattn.load(write({"a.txt": text}), input_rate_hz=rate_hz)
    assert dataset.format == "serial_log"
    assert dataset.channels == [*axes_of("acc"), *axes_of("gyro")]
    assert_movement(dataset)


def test_a_log_without_times_asks_for_the_rate(write):
    with pytest.raises(InputError, match=r"input.rate.hz"):
        wearattn.load(write({"a.txt": made.UNTIMED_LOGS["adafruit"]}))


@pytest.mark.parametrize("start_s", [37200, 86398])
def test_stamps_in_bursts_are_spaced_evenly_and_pauses_stay(start_s, write):
    def line(n):
        arrived = made.clock(np.ceil(n / 2.35) * 2.35 + 100 * (n >= 100), start_s)
        return f"{arrived} -> {made.cells(*ACC[n])}"

    dataset = wearattn.load(write({"a.txt": made.lines(line)}))
    (recording,) = dataset.recordings
    steps = np.diff(recording.time_s[:])
    assert_allclose(np.delete(steps, 99), 0.02, rtol=0.05)
    assert steps[99] == pytest.approx(2, abs=0.1)


def test_damaged_lines_are_dropped_and_named(write):
    rows = made.TIMED_LOGS["arduino ide"].splitlines()
    rows[50] = rows[50][:30] + rows[51][20:]
    dataset = wearattn.load(write({"a.txt": "\n".join(rows).encode() + b"\n\xff\xfe\x81\n"}))
    assert (dataset.rows, dataset.repairs["damaged_lines"]) == (ROWS - 1, 1)
    assert said(dataset, "line 51")


def test_a_lost_line_does_not_shift_the_samples_after_it(write):
    rows = made.UNTIMED_LOGS["adafruit"].splitlines()
    del rows[2 + 4 * 10]
    (recording,) = wearattn.load(write({"a.txt": "\n".join(rows)}), input_rate_hz=50).recordings
    assert_allclose(values_of(recording, "gyro"), GYRO[:ROWS], atol=1e-4)
    assert_allclose(values_of(recording, "acc")[11:], ACC[11:ROWS], atol=1e-4)


def test_a_log_that_changes_its_layout_is_refused(write):
    text = made.TIMED_LOGS["no header"] + made.filled("{clock} -> {},{},{}", ACC)[:3000]
    with pytest.raises(InputError, match="line 202: expected every sample printed alike"):
        wearattn.load(write({"a.txt": text}))


@pytest.mark.parametrize(
    "form",
    [
        "t:{ms} left ax:{} ay:{} az:{} right ax:{} ay:{} az:{}",
        "t:{ms} IMU 1 ax:{} ay:{} az:{}\nt:{ms} IMU 2 ax:{} ay:{} az:{}",
    ],
)
def test_two_devices_in_a_log_keep_their_own_channels(form, write):
    (recording,) = wearattn.load(write({"a.txt": made.filled(form, ACC, -ACC)})).recordings
    assert_allclose(recording.values[:], np.hstack([ACC, -ACC])[:ROWS], atol=1e-4)


def test_a_logs_labels_are_read_and_map_keeps_another_value(write):
    text = made.filled("t:{ms} ax:{} ay:{} az:{} bpm:7{n} label:walk", ACC)
    dataset = wearattn.load(write({"a.txt": text}), map="heart_rate=bpm")
    assert (dataset.labels, dataset.channels[-1]) == (["walk"], "heart_rate")


@pytest.mark.parametrize("case", made.EVENT_LOGS)
def test_logs_of_android_events(case, write):
    dataset = wearattn.load(write({"a.txt": made.EVENT_LOGS[case]}))
    assert dataset.format == "android_events"
    assert dataset.channels == [*axes_of("acc"), *axes_of("gyro")]
    assert_movement(dataset)


@pytest.mark.parametrize("zipped", [False, True])
def test_edge_impulse_export_with_one_list_of_labels(zipped, write):
    folder = write(made.EDGE_EXPORT)
    dataset = wearattn.load(shutil.make_archive(folder, "zip", folder) if zipped else folder)
    found = {recording.name: recording for recording in dataset.recordings}
    assert {name: recording.labels.labels() for name, recording in found.items()} == {
        "training/old.1": ["run"],
        "training/wave.3": ["wave"],
        "testing/old.1": ["sit", "walk"],
        "testing/old.2": [],
    }
    assert_allclose(found["testing/old.1"].labels.end_s, [6, 9])
    assert_allclose(found["training/wave.3"].values[:], ACC[:ROWS], atol=1e-4)


def test_json_on_one_line_may_be_longer_than_a_tables_line(write):
    content = made.edge_impulse()
    rows = content["payload"]["values"] = content["payload"]["values"] * 400
    assert len(text := json.dumps(content)) > 1 << 20
    assert wearattn.load(write({"wave.1.json": text})).rows == len(rows)


@pytest.mark.parametrize("inside", [False, True])
def test_edge_impulse_structured_labels(inside, write):
    content = made.edge_impulse(structured_labels=made.SPANS if inside else None)
    listing = json.dumps({"structuredLabels": {} if inside else {"a.1.json": made.SPANS}})
    folder = write({"a.1.json": json.dumps(content), "structured_labels.labels": listing})
    assert wearattn.inspect(folder).seconds["label"] == pytest.approx({"sit": 1, "walk": 3})


@pytest.mark.parametrize("start", ["2024-05-14 {clock}", "171568200{ms}", "{s}"])
def test_its_column_names_alone_do_not_make_a_file_edge_impulses(start, write):
    text = made.filled(start + ",{},{},{}", ACC, header="timestamp,accX,accY,accZ")
    dataset = wearattn.load(write({"log.csv": text}))
    assert (dataset.format, dataset.labels) == ("table", [])


def test_wisdm_with_its_broken_lines(write):
    rows = (made.wisdm(33, "Jogging", ACC) + made.wisdm(7, "Walking", ACC)).splitlines()
    rows[30:32] = [rows[30] + rows[31]]
    rows[40] = rows[40].replace(";", ",;")
    rows[50] = rows[50].rpartition(",")[0] + ",;"
    rows[60:60] = ["33,Jogging,0,0,0,0.0;", ""]
    dataset = wearattn.load(write({"raw.txt": "\n".join(rows)}))
    assert (dataset.rows, dataset.rate_hz) == (2 * ROWS - 1, 20)
    assert [(r.subject, r.labels.labels()) for r in dataset.recordings] == [
        ("33", ["Jogging"]),
        ("7", ["Walking"]),
    ]
    assert_allclose(dataset.recordings[1].values[:], ACC[:ROWS], atol=1e-4)


def test_wisdm_2019_joins_sensors_and_keeps_devices_apart(write):
    folder = write(made.wisdm_2019("phone", "watch"))
    watch = wearattn.load(folder / "raw/watch")
    assert [r.labels.labels() for r in watch.recordings] == [["walking"], ["jogging"]]
    assert_allclose(watch.recordings[1].values[:], np.hstack([ACC, GYRO])[:ROWS], atol=1e-4)
    both = wearattn.load(folder).recordings
    assert [r.channels[3] for r in both] == ["phone_gyro_x"] * 2 + ["watch_gyro_x"] * 2


def test_uci_har_without_its_overlap(write):
    train = made.uci_har("train", [0, 64, 128, 192, 10], [1] * 5, [1, 1, 4, 4, 1])
    dataset = wearattn.load(write(train | made.uci_har("test", [0, 64], [2, 4], [1, 4])))
    found = {recording.name: recording for recording in dataset.recordings}
    assert {name: (r.subject, len(r.time_s)) for name, r in found.items()} == {
        "train_1": ("1", 320),
        "train_2": ("1", 128),
        "test_1": ("2", 128),
        "test_2": ("4", 128),
    }
    assert_allclose(found["train_1"].values[:], np.hstack([ACC, GYRO])[:320], atol=1e-4)
    assert found["train_1"].labels.labels() == ["WALKING", "SITTING"]
    assert_allclose(found["train_1"].labels.end_s, [3.2, 6.4])


def test_uci_har_with_too_few_labels_is_refused(write):
    with pytest.raises(InputError, match="one line for each of the 2 windows"):
        wearattn.load(write(made.uci_har("train", [0, 64], [1, 1], [1])))


def test_magic_wand_gestures_stay_apart_and_a_corrupt_line_is_dropped(write):
    negative = made.lines(lambda n: made.cells(*(1000 * made.G[n])))
    files = {
        "wing/output_wing_ann.txt": made.wand(60, 70, 50) + "-12.0,4-55.0,3.0,9\n",
        "negative/output_negative_1.txt": negative,
    }
    other, wing = wearattn.load(write(files)).recordings
    assert (wing.subject, wing.rate_hz, wing.labels.labels()) == ("ann", 25, ["wing"] * 3)
    assert_allclose(wing.values[:], np.vstack([ACC[:60], ACC[:70], ACC[:50]]), atol=1e-4)
    assert (other.subject, other.labels.labels()) == ("", ["negative"])


def test_ready_cut_windows_keep_a_rate_that_is_not_whole():
    windows = ACC[:128].reshape(4, 32, 3)
    dataset = wearattn.from_arrays(windows, channels=axes_of("acc"), rate_hz=12.5, labels="a")
    grid = resampled(dataset, TrainConfig.merged(dataset.defaults))
    assert (grid.rate_hz, set(np.diff(grid.stretches[:, :2]).ravel())) == (12.5, {32})
