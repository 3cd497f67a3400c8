import dataclasses
import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from benchmarks.checks import FAULTS
from tests.helpers import CHANNELS, FROZEN, cli_json, plain_table
from wearattn import InputError
from wearattn._caller import COMMAND_LINE, called_by
from wearattn._notices import collecting
from wearattn.api._checks import warn_if_unlike
from wearattn.checks.unlike import traits
from wearattn.checks.unlike.compare import Watch
from wearattn.checks.unlike.summary import summarise_training
from wearattn.data.grid import build_grid
from wearattn.data.recording import with_only
from wearattn.data.resample import resample
from wearattn.data.windows import cut
from wearattn.runtime import Stream

# The sample has both wrists, so a mirror makes these look like sound data or like another fault.
MIRRORED = {"gyroscope negated", "x negated", "turned 180° about x"}
UNSEEN = {*MIRRORED, "rate halved", "turned 45° about z"}


@dataclasses.dataclass
class About:
    training: object
    channels: list


@pytest.fixture(scope="module")
def sample():
    return wearattn.load()


@pytest.fixture(scope="module")
def about(sample):
    trained = with_only(sample, [r for r in sample.recordings if r.subject != "9"])
    grid = build_grid(trained, CHANNELS, 50)
    windows = cut(grid, grid.stretches, 128, 64).spread(512).values()
    return About(summarise_training(windows, CHANNELS, 50), CHANNELS)


@pytest.fixture(scope="module")
def wearer(sample):
    return with_only(sample, [r for r in sample.recordings if r.subject == "9"])


def planted(wearer, fault):
    return with_only(wearer, list(map(FAULTS[fault][0], wearer.recordings)))


def compared(dataset, about, reading=None):
    with called_by(COMMAND_LINE), collecting() as warnings:
        warn_if_unlike(dataset, about, reading or {})
    assert all(warning.code == "unlike-training" for warning in warnings)
    return warnings


@called_by(COMMAND_LINE)
def watched(about, recordings):
    watch = Watch(about.training, CHANNELS, 50)
    for recording in recordings:
        time_s, values = recording.time_s[:], recording.values[:]
        chunks = ((time_s[n : n + 37], values[n : n + 37]) for n in range(0, len(time_s), 37))
        list(watch.passing(resample(chunks, 50)))
    watch.finish()
    return watch.warnings


def test_a_new_wearer_and_a_single_activity_are_no_fault(about, wearer):
    assert compared(wearer, about) == watched(about, wearer.recordings) == []
    for recording in wearer.recordings:
        assert compared(with_only(wearer, [recording]), about) == []


@pytest.mark.parametrize("fault", [name for name in FAULTS if name not in UNSEEN])
def test_a_fault_is_named_once(about, wearer, fault):
    (warning,) = compared(planted(wearer, fault), about)
    assert FAULTS[fault][1] in warning.replace("'", "")


@pytest.mark.parametrize(
    "fault", ["x and y swapped", "gyroscope in deg/s", "gyroscope dies midway", "no gravity"]
)
def test_a_live_signal_is_told_once(about, wearer, fault):
    (warning,) = watched(about, planted(wearer, fault).recordings)
    assert FAULTS[fault][1] in warning.replace("'", "")


@pytest.mark.parametrize(
    "fault",
    ["x and y swapped", "turned 90° about z", "acceleration negated", "gyroscope over 57"],
)
def test_the_flag_mends_it(about, wearer, fault):
    table, units = planted(wearer, fault).to_frame(), {"units": "acc=m/s^2,gyro=rad/s"}
    (warning,) = compared(wearattn.load(table, **units), about, units)
    name, value = re.search(r"--(\w+) (\S+)$", warning).groups()
    mended = wearattn.load(table, **{**units, name: shlex.split(value)[0]})
    assert_allclose(mended.to_frame()[CHANNELS], wearer.to_frame()[CHANNELS], atol=1e-3)


def test_a_model_for_any_orientation_minds_a_unit_and_no_turn(about, wearer):
    lenient = About(about.training.model_copy(update={"any_way_round": True}), CHANNELS)
    for fault, count in (("turned 90° about z", 0), ("gyroscope in deg/s", 1)):
        faulty = planted(wearer, fault)
        assert len(compared(faulty, lenient)) == len(watched(lenient, faulty.recordings)) == count


def test_the_flag_takes_the_place_of_a_wrong_one(about, wearer):
    table, wrong = planted(wearer, "x and y swapped").to_frame(), {"map": "axes=z,x,y"}
    (warning,) = compared(wearattn.load(table, **wrong), about, wrong)
    assert warning.endswith("--map axes=y,x,z")


def test_one_faulty_recording_among_sound_ones_is_named(about, wearer):
    first, *rest = wearer.recordings
    mixed = with_only(wearer, [FAULTS["gyroscope dead"][0](first), *rest])
    (warning,) = compared(mixed, about)
    assert warning.startswith(f"{first.name} (1 of 14 recordings")


@pytest.mark.parametrize(("noise", "unit", "count"), [(0, 1, 0), (0.005, 1, 0), (0.005, 57.3, 1)])
def test_a_device_on_a_table_is_sound_unless_its_unit_is_wrong(about, wearer, noise, unit, count):
    values = np.random.default_rng(0).normal(0, noise, (1000, 6)) * [4, 4, 4, unit, unit, unit]
    values = (values + np.array([0, 0, 9.81, 0, 0, 0])).astype("f4")
    still = dataclasses.replace(wearer.recordings[0], time_s=np.arange(1000) / 50, values=values)
    assert len(compared(with_only(wearer, [still]), about)) == count


def test_traits_turn_and_scale_as_the_signal_does(wearer):
    frames = wearer.recordings[0].values[:512].reshape(4, 128, 6)
    (device,) = traits.devices_in(CHANNELS)
    points = traits.traits_of(frames, device, 50).points
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    turned = np.concatenate([frames[..., :3] @ turn.T, frames[..., 3:] @ -turn.T], axis=2)
    expected = traits.traits_of(turned, device, 50).points
    assert_allclose(points @ traits.turning(turn, -turn).T, expected, atol=1e-3)
    expected = traits.traits_of(frames * [1, 1, 1, 2, 2, 2], device, 50).points
    assert_allclose(traits.gyro_scaled(points, 2), expected, atol=0.3)


def test_predict_and_stream_warn_from_the_file_alone(exported, tmp_path):
    table = plain_table("z", seed=3)
    assert wearattn.predict(exported, table).warnings == []
    table[["acc_x", "acc_z", "gyro_x", "gyro_z"]] = table[
        ["acc_z", "acc_x", "gyro_z", "gyro_x"]
    ].values
    table.to_csv(tmp_path / "z.csv", index=False)
    warnings = cli_json("predict", exported.tflite, tmp_path / "z.csv")["warnings"]
    (warning,) = [warning for warning in warnings if "unlike the training data" in warning]
    assert warning.endswith("--map axes=z,y,x")
    assert wearattn.predict(exported, table, map="axes=z,y,x").warnings == []
    stream = Stream(exported.tflite)
    stream.push(np.arange(len(table)) / 25, table[CHANNELS])
    stream.finish()
    assert len(stream.warnings) == 1
    assert stream.warnings[0].endswith('wearattn.load(..., map={"axes": "z,y,x"})')


def test_an_older_export_has_no_summary_and_works():
    stream = Stream(FROZEN / "model.stream.tflite")
    assert stream.push(np.arange(2000) / 25, np.ones((2000, 6)))
    assert ("training" in stream.description, stream.warnings) == (False, [])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("axes=y,-x,z", [2, -1, 3, 5, -4, 6]),
        ("acc_axes=-X, -y, -z", [-1, -2, -3, 4, 5, 6]),
        ("axes=z,y,x,gyro_axes=x,y,-z", [3, 2, 1, 4, 5, -6]),
    ],
)
def test_map_turns_axes(given, expected):
    table = plain_table("a")
    found = wearattn.load(table, map=given)
    wanted = table[CHANNELS].to_numpy()[:, np.abs(expected) - 1] * np.sign(expected)
    assert_allclose(found.to_frame()[CHANNELS], wanted, atol=1e-5)
    assert_allclose([found.first_sample[name] for name in CHANNELS], wanted[0], atol=1e-5)


@pytest.mark.parametrize(
    ("given", "message"),
    [("axes=x,x,z", "each of x, y and z once"), ("ankle_axes=y,x,z", "acc, gyro")],
)
def test_wrong_axes_are_explained(given, message):
    with pytest.raises(InputError, match=message):
        wearattn.load(plain_table("a"), map=given)
