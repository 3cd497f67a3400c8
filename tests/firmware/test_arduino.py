"""The example programs, compiled against stand-in headers and run on made-up readings."""

import io
import re
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.firmware.tools import FROZEN_MODEL, GCC, STRICT, activities, event_rule, library_of
from tests.helpers import CHANNELS, ROOT
from wearattn._notices import codes_of, collecting
from wearattn.converter.flatbuffer import finish
from wearattn.converter.targets import micro
from wearattn.converter.targets.c_header import make_header
from wearattn.firmware.arduino import write_arduino_zip
from wearattn.runtime import Stream

STAND_INS = Path(__file__).with_name("stand_ins")
SAMPLES = activities(12, rate_hz=119)
# micros() wraps around after five seconds.
TIME_US = 2**32 - 5_000_000 + (np.arange(len(SAMPLES)) * 1e6 / 119).round()
# The chip gives a count for 70 thousandths of a degree a second; its library assumes 61.
LSM9DS1_SCALE = np.repeat([1, 2000 / 32768 / 0.070], 3)


def run_sketch(sketch, folder, *arguments, revision=2, status=0):
    """What it prints, for a board whose x axis is mirrored and that reads g and degrees."""
    compiler = ["g++", "-std=gnu++14", *STRICT, "-I", STAND_INS, *arguments]
    sources = ["-x", "c++", sketch, STAND_INS / "main.cpp"]
    subprocess.run([*compiler, *sources], cwd=folder, check=True)
    readings = SAMPLES * np.repeat([1 / 9.80665, 180 / np.pi], 3) * np.tile([-1, 1, 1], 2)
    if revision == 1:
        readings *= LSM9DS1_SCALE
    lines = io.StringIO()
    np.savetxt(lines, np.column_stack([TIME_US, readings]), ["%d", *["%.7f"] * 6])
    done = subprocess.run([folder / "a.out"], input=lines.getvalue().encode(), capture_output=True)
    assert done.returncode == status
    return done.stdout.decode()


def run_example(name, library, folder, revision=2, status=0, prefix="wearattn"):
    write_arduino_zip(library, folder / "library.zip", prefix)
    with zipfile.ZipFile(folder / "library.zip") as archive:
        archive.extractall(folder)
    root = folder / f"{prefix}_model"
    subprocess.run([*GCC, "-c", root / f"src/{prefix}_model.c"], cwd=folder, check=True)
    arguments = [f"-DNANO33_REVISION={revision}", "-I", root / "src", f"{prefix}_model.o"]
    sketch = root / "examples" / name / f"{name}.ino"
    return run_sketch(sketch, folder, *arguments, revision=revision, status=status)


def in_python(library, folder, samples=SAMPLES):
    (folder / "model.tflite").write_bytes(finish(library.content, library.description.as_json()))
    return Stream(folder / "model.tflite").push(TIME_US / 1e6, samples)


def renamed(names):
    """The frozen model, as if it had been trained on these channels."""
    sensors = list(dict.fromkeys(name[:-2] for name in names))
    return library_of(channels=names, sensors=sensors)


def test_the_zip_has_the_layout_and_the_fields_that_the_ide_asks_for(tmp_path):
    write_arduino_zip(library := library_of(), tmp_path / "library.zip")
    with zipfile.ZipFile(tmp_path / "library.zip") as archive:
        text = archive.read("wearattn_model/library.properties").decode()
        for name, source in library.files.items():
            assert archive.read(f"wearattn_model/src/{name}").decode() == source
    fields = dict(re.findall(r"^(\w+)=(.*)", text, re.MULTILINE))
    assert {"name", "author", "maintainer", "sentence", "paragraph", "url"} < set(fields)
    assert re.fullmatch(r"\d+\.\d+\.\d+", fields["version"])


@pytest.mark.parametrize(("revision", "order"), [(1, [0, 1, 2, 3, 4, 5]), (2, [2, 0, 1, 5, 4, 3])])
def test_classify_prints_what_python_finds_in_the_same_motion(revision, order, tmp_path):
    library = renamed([f"wrist_{CHANNELS[index]}" for index in order])
    lines = run_example("Classify", library, tmp_path, revision).splitlines()
    expected = in_python(library, tmp_path, SAMPLES[:, order])
    labels, confidences = zip(*map(str.split, lines), strict=True)
    assert_allclose(np.array(confidences, float), [one.confidence for one in expected], atol=0.03)
    assert np.mean(np.array(labels) == [one.label for one in expected]) > 0.95


def test_classify_gives_a_model_of_the_tutorials_files_their_axes_and_scale(tmp_path):
    library = library_of(axes=dict.fromkeys(("acc", "gyro"), ("-x", "y", "z")))
    confidences = run_example("Classify", library, tmp_path, revision=1).split()[1::2]
    expected = in_python(library, tmp_path, SAMPLES * np.tile([-1, 1, 1], 2) * LSM9DS1_SCALE)
    assert_allclose(np.array(confidences, float), [one.confidence for one in expected], atol=0.03)


def test_classify_prints_only_events_for_a_model_of_events_under_any_prefix(tmp_path):
    library = library_of(hop_samples=3, events=event_rule())
    events = [one.event.label for one in in_python(library, tmp_path) if one.event]
    assert len(events) > 1
    assert run_example("Classify", library, tmp_path, prefix="taps").split()[::2] == events


@pytest.mark.parametrize("sensors", [("linacc", "gyro"), ("arm_acc", "leg_gyro")])
def test_classify_refuses_six_channels_that_are_not_the_boards(sensors, tmp_path):
    library = renamed([f"{sensor}_{axis}" for sensor in sensors for axis in "xyz"])
    assert "The model needs more" in run_example("Classify", library, tmp_path, status=3)


@pytest.mark.parametrize("revision", [1, 2])
def test_record_prints_every_sample_in_si_units_as_a_table(revision, tmp_path):
    table = tmp_path / "recordings/ana/walk_1.csv"
    table.parent.mkdir(parents=True)
    table.write_bytes(run_example("Record", library_of(), tmp_path, revision).encode())
    data = wearattn.load(tmp_path / "recordings", pattern="{subject}/{label}_*.csv")
    (recording,) = data.recordings
    assert (recording.subject, list(data.labels)) == ("ana", ["walk"])
    assert list(recording.channels) == CHANNELS
    assert_allclose(recording.time_s[:], (TIME_US - TIME_US[0]) / 1e6, atol=1e-7)
    assert_allclose(recording.values[:], SAMPLES, atol=1e-4)


def test_the_program_for_tflite_micro_answers_once_a_hop(tmp_path, monkeypatch):
    monkeypatch.setattr(micro, "available", lambda: False)
    library = library_of()
    with collecting() as notices:
        header, _ = make_header(FROZEN_MODEL.read_bytes(), library.description, SAMPLES)
    assert codes_of(notices) == ["arena-estimated"]
    (tmp_path / "model.h").write_text(header)
    methods = [f"TfLiteStatus {name}() {{ return kTfLiteOk; }}" for name in added(header)]
    compiler = ["g++", "-std=gnu++17", *STRICT, "-I.", "-I", STAND_INS]
    flags = [f"-DRESOLVER_METHODS={' '.join(methods)}", ROOT / "export/micro/main.cc"]
    subprocess.run([*compiler, *flags], cwd=tmp_path, check=True)
    rows = "".join(",".join(map(str, row)) + "\n" for row in SAMPLES)
    printed = subprocess.check_output([tmp_path / "a.out"], input=rows, text=True)
    hops = (len(SAMPLES) - library.description.window_samples) // library.description.hop_samples
    assert len(printed.splitlines()) == hops + 1


def added(header):
    return re.findall(r"\(resolver\)\.(\w+)", header)
