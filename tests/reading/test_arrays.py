"""Arrays in NumPy's files, JSON, nested `.mat` and FIT; and binary files that cannot be read."""

import json

import numpy as np
import pytest

import wearattn
from tests.reading import array_files as arrays
from tests.reading import device_files as made
from tests.reading.motion import ACC, GYRO, assert_reads, refusal

pytestmark = pytest.mark.xdist_group("containers")
RATE = {"input_rate_hz": 50}
RECORDS = np.rec.fromarrays([made.TIME_S, *made.G.T], names="t,ax,ay,az")


@pytest.fixture
def load(tmp_path):
    return lambda files, **flags: wearattn.load(made.write(tmp_path, files), **flags)


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("a.npy", arrays.npy(arrays.MG.astype(">i2")), RATE),
        ("a.npy", arrays.npy(made.G.T), RATE),
        ("a.npy", arrays.npy(RECORDS), {}),
        ("a.npz", arrays.npz(acc=made.G, fs=np.array(50)), {}),
        ("a.npz", arrays.npz(data=made.G, time=made.TIME_S), {}),
        ("a.json", arrays.batches(), {}),
        ("a.json", json.dumps(np.column_stack([made.TIME_S, made.G]).tolist()), {}),
        (
            "a.json",
            json.dumps([dict(zip("txyz", row, strict=True)) for row in RECORDS.tolist()]),
            {},
        ),
        ("a.fit", arrays.fit(), {}),
        ("a.fit", arrays.fit(signed=False), {}),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 9 else "",
)
def test_an_accelerometer_in_any_nesting(load, name, content, flags):
    dataset = load({name: content}, **flags)
    assert_reads(dataset, acc=made.ACC, atol=0.005)
    assert [recording.name for recording in dataset.recordings] == ["a"]


def test_a_list_of_samples(load):
    assert_reads(load({"a.json": arrays.samples()}), acc=made.ACC, gyro=made.GYRO)


def test_sensors_with_clocks_of_their_own_are_joined(load):
    def sensor(values, step):
        return {"t": made.TIME_S[::step].tolist(), "values": values[::step].tolist()}

    content = {"accelerometer": sensor(made.G, 1), "gyroscope": sensor(made.DEG, 2)}
    dataset = load({"a.json": json.dumps(content)})
    assert_reads(dataset, acc=made.ACC, gyro=made.GYRO, atol=0.07)


def test_named_lists_of_clips_are_classes(load):
    dataset = load({"a.json": arrays.classes()}, **RATE)
    found = [(r.name, r.labels.names) for r in dataset.recordings]
    assert found == [("a/1", ("wave",)), ("a/2", ("wave",)), ("a/3", ("nod",)), ("a/4", ("nod",))]
    assert_reads(dataset, 2, acc=made.ACC[300:400])


@pytest.mark.parametrize("order", [(0, 1, 2), (0, 2, 1)])
def test_windows_with_a_label_and_a_wearer_for_each(load, order):
    windows = arrays.SIX.reshape(4, 125, 6).transpose(order)
    content = arrays.npz(X=windows, y=np.array([0, 0, 1, 1]), subject=np.array(list("abab")))
    dataset = load({"a.npz": content}, **RATE)
    assert [(r.subject, *r.labels.names) for r in dataset.recordings] == [
        ("a", "0"), ("b", "0"), ("a", "1"), ("b", "1"),
    ]  # fmt: skip
    assert_reads(dataset, 1, acc=ACC[125:250], gyro=GYRO[125:250])


def test_map_names_a_path(load):
    content = {"kind": "wave", "dev": {"p": made.G.tolist(), "q": made.DEG.tolist()}}
    dataset = load({"a.json": json.dumps(content)}, map="acc=dev.p,gyro=dev/q,label=kind", **RATE)
    assert_reads(dataset, acc=made.ACC, gyro=made.GYRO)
    assert dataset.labels == ["wave"]


@pytest.mark.skipif(not made.has_library("matio"), reason="mat-io has no wheel here.")
def test_nested_structs_with_their_rates(load):
    trial = {"Acc": made.G, "Gyr": made.DEG, "Fs": {"Acc": 50.0, "Gyr": 50.0}}
    content = made.mat({"data": {"Day1": {"Trial1": {"SU": {"LowerBack": trial}}}}})
    assert_reads(load({"a.mat": content}), acc=made.ACC, gyro=made.GYRO)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("a pickle was loaded",)


@pytest.mark.parametrize("name", ["a.npy", "a.npz"])
def test_a_pickle_is_never_loaded(tmp_path, name):
    trap = np.array([Trap()] * 20)
    made.write(tmp_path, {"a.npy": arrays.npy(trap), "a.npz": arrays.npz(acc=trap)})
    assert "pickle" in refusal(tmp_path / name)


@pytest.mark.parametrize("content", [b"#ROSBAG V2.0\n" + b" " * 999, made.ACC.tobytes()])
def test_a_binary_file_is_called_that(tmp_path, content):
    assert "binary" in refusal(made.write(tmp_path, {"a.dat": content}))
