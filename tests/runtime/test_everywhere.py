"""One answer in every runtime, on faulty streams too. The Android tests play the same streams."""

import functools
import io
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.firmware.tools import SANITIZED, library_of, play
from tests.helpers import ROOT, old_python
from tests.live.clients import pieces, post, push, readings
from tests.runtime import streams
from wearattn.firmware.source import SOURCE
from wearattn.runtime import Stream

pytestmark = pytest.mark.xdist_group("moving")
MOTION = [name for name, table in streams.faulty().items() if "heart_rate" not in table]
CASES = [(name, kind) for name in MOTION for kind in ("plain", "steady")]
CASES += [(name, "pulse") for name in streams.faulty() if name not in MOTION]
every_case = pytest.mark.parametrize(("name", "kind"), CASES)


@pytest.fixture(scope="module")
def models(moving, tmp_path_factory):
    folder = tmp_path_factory.mktemp("everywhere")
    how = {"quantize": "int8", "steady": True, "hop_s": 0.24}
    steady = wearattn.export(moving, out=folder / "steady", streaming=True, **how)
    pulse = wearattn.export(streams.train_moving(folder / "pulse", pulse=True), **how)
    return {
        "plain": streams.without_steady(steady.tflite, folder / "plain.tflite"),
        "steady": steady.tflite,
        "streaming": steady.stream["tflite"],
        "pulse": pulse.tflite,
    }


@pytest.fixture(scope="module")
def expected(models):
    return functools.cache(
        lambda name, kind: wearattn.predict(models[kind], streams.faulty()[name])
    )


@pytest.fixture(scope="module")
def firmware(models, tmp_path_factory):
    @functools.cache
    def built(kind):
        folder = tmp_path_factory.mktemp("c")
        library_of(models[kind]).write(folder)
        source = Path(__file__).with_name("device.c")
        subprocess.run([*SANITIZED, "-I.", source, SOURCE], cwd=folder, check=True)
        return folder / "a.out"

    return built


def assert_same(labels, confidence, found, most_error=1e-3):
    assert list(labels) == list(found.label)
    assert set(labels) == {"walk", "run", "unknown"}
    assert np.quantile(np.abs(confidence - found.confidence), 0.9) < most_error


def test_steady_labels_come_a_little_later_and_keep_the_probabilities(expected):
    plain, steady = expected("clean", "plain"), expected("clean", "steady")
    assert np.array_equal(plain.probabilities, steady.probabilities)
    first_still = [found.start_s[found.label == "unknown"][0] for found in (plain, steady)]
    assert 0 < first_still[1] - first_still[0] < 1


@pytest.mark.parametrize(("name", "kind"), [*CASES, ("restart", "streaming")])
@pytest.mark.parametrize("size", [7, 1000])
def test_stream(models, expected, name, kind, size):
    stream, found = Stream(models[kind]), expected(name, kind)
    chunks = pieces(streams.faulty()[name], size)
    live = [p for c in chunks for p in stream.push(c.time_s, c.drop(columns="time_s"))]
    live += stream.finish()
    assert_same([p.label for p in live], [p.confidence for p in live], found)
    assert_allclose([p.start_s for p in live], found.start_s)


@pytest.mark.parametrize(("name", "kind"), [*CASES, ("restart", "streaming")])
def test_the_linux_script(models, expected, name, kind):
    command = [old_python(), "-I", ROOT / "export/linux/run.py", models[kind], "--live"]
    text = streams.faulty()[name].to_csv(index=False)
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=True)
    table, found = pd.read_csv(io.StringIO(done.stdout)), expected(name, kind)
    assert_same(table.label, table.confidence, found, 0.05)
    assert_allclose(table.start_s, found.start_s, atol=1e-3)


@every_case
def test_the_c_library(firmware, expected, name, kind):
    table = streams.faulty()[name]
    samples = np.zeros(len(table), [("time_us", "u4"), ("values", "f4", table.shape[1] - 1)])
    samples["time_us"], samples["values"] = (1e6 * table.time_s).round(), table.iloc[:, 1:]
    output = subprocess.check_output([firmware(kind)], input=samples.tobytes())
    given = pd.read_csv(io.BytesIO(output), names=["stretch", "label", "confidence"])
    found = expected(name, kind)
    starts = np.flatnonzero(~np.isclose(np.diff(found.start_s), 0.24)) + 1
    stretches = zip(given.groupby("stretch"), np.split(np.arange(len(found)), starts), strict=True)
    for (_, rows), windows in stretches:
        # Nothing tells the C resampler that the very last row is the last.
        assert len(windows) - len(rows) in (0, int(windows[-1] == len(found) - 1))
        assert rows.label.tolist() == found.label[windows[: len(rows)]].tolist()
        assert np.abs(rows.confidence - found.confidence[windows[: len(rows)]]).median() < 0.02


def test_the_c_library_holds_a_slow_channel_without_its_resampler(models, expected, tmp_path):
    library, rows = library_of(models["pulse"]), streams.faulty()["slow-channel"].iloc[:, 1:]
    results = play(library, rows, tmp_path, SANITIZED).results
    labels = np.array([*library.description.labels, "unknown"])[results["label"]]
    assert_same(labels, results["confidence"], expected("slow-channel", "pulse"), 0.05)


def answered_live(model, payloads, folder):
    with wearattn.live(model, record=folder / "recorded", port=0) as server:
        replies = [post(server.push_url, push(p, number=n)) for n, p in enumerate(payloads)]
    return pd.DataFrame([row for reply in replies for row in reply["predictions"]])


@pytest.mark.parametrize("name", MOTION)
def test_live(models, expected, name, tmp_path):
    payloads = map(readings, pieces(streams.faulty()[name].dropna(), 70))
    given = answered_live(models["steady"], payloads, tmp_path)
    assert_same(given.label, given.confidence, expected(name, "steady"))


def test_live_filters_a_faster_sensor_as_files_are(models, tmp_path):
    tables = streams.faster_gyroscope()
    payload = [
        {
            "name": name,
            "time": round(1e9 * row[0]),
            "values": dict(zip("xyz", row[1:], strict=True)),
        }
        for name, table in zip(("totalacceleration", "gyroscope"), tables, strict=True)
        for row in table.values.tolist()
    ]
    payload.sort(key=lambda reading: reading["time"])
    given = answered_live(models["steady"], pieces(payload, 173), tmp_path)
    found = streams.predicted_apart(models["steady"], tables, tmp_path / "files")
    assert_same(given.label, given.confidence, found)
