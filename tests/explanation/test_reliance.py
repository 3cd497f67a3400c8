"""Planted signals: a real accelerometer among sensors that are busy but say nothing."""

import dataclasses
import json

import numpy as np
import pytest

import wearattn
from tests.helpers import cli_json
from wearattn.data.channels import axes_of
from wearattn.evaluation.pruning import units_of
from wearattn.explanation.attribution import clearly_positive, verdict_of
from wearattn.explanation.evidence import leads_of
from wearattn.run.folder import Run

pytestmark = pytest.mark.xdist_group("planted")
CHANNELS = (*axes_of("noisy_acc"), *axes_of("wrist_acc"), *axes_of("swaying_gyro"))


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    rng, sample, recordings = np.random.default_rng(0), wearattn.load(), []
    for recording in sample.recordings:
        real = recording.values[:][:, :3]
        sway = 3 * np.sin(np.cumsum(rng.normal(0.2, 0.2, real.shape), axis=0))
        values = np.float32(np.c_[rng.normal([0, 0, 9.8], 5, real.shape), real, sway])
        recordings.append(dataclasses.replace(recording, channels=CHANNELS, values=values))
    folder = tmp_path_factory.mktemp("planted")
    data = dataclasses.replace(sample, recordings=tuple(recordings), source="planted")
    wearattn.import_data(data, folder / "planted.h5")
    run = wearattn.train(folder / "planted.h5", out=folder / "run", settings={"steps": 300})
    return run, folder / "planted.h5"


@pytest.mark.slow
def test_every_measure_puts_the_real_sensor_first(planted):
    found = cli_json("explain", planted[0].run, planted[1])
    real, *useless = found["sensors"]
    assert real["name"] == "wrist_acc"
    for measure in ("attention", "gradient", "f1_drop"):
        assert real[measure] > 1.5 * max(sensor[measure] for sensor in useless), measure
    assert found["faithfulness"]["sensors"]["faithful"]
    for use in found["classes"]:
        assert max(use["sensors"], key=use["sensors"].get) == "wrist_acc", use["name"]
    assert found["scores"]["macro_f1"] == pytest.approx(planted[0].test["macro_f1"])


@pytest.mark.slow
def test_prune_keeps_the_real_sensor_and_goes_on_where_it_stopped(planted, tmp_path):
    run, data = planted
    first = wearattn.prune(run, data, out=tmp_path, keep=2)
    finished = (first.steps[1]["run"] / "model.keras").stat().st_mtime_ns
    with pytest.raises(wearattn.InputError, match="resume=True"):
        wearattn.prune(run, data, out=tmp_path)
    found = wearattn.prune(run, data, out=tmp_path, resume=True)
    assert (first.steps[1]["run"] / "model.keras").stat().st_mtime_ns == finished
    assert [len(step["sensors"]) for step in found.steps] == [3, 2, 1]
    assert found.steps[-1]["sensors"] == ["wrist_acc"]
    assert found.steps[-1]["test_macro_f1"] > run.test["macro_f1"] - 0.05
    assert json.loads((tmp_path / "prune.json").read_text())["steps"][2]["run"] == "keep-1"
    guide, kept = Run(tmp_path / "guide").result(), Run(found.steps[-1]["run"]).result()
    assert sorted(name for fold in guide.folds for name in fold) == list("12345678")
    assert guide.subjects["test"] == kept.subjects["test"] == ["9", "10"]
    assert (kept.refit_all, kept.scores_of) == (True, "first fit")
    assert (tmp_path / "prune.png").read_bytes()[:4] == b"\x89PNG"
    made = wearattn.export(found.steps[-1]["run"], quantize="float32")
    assert wearattn.runtime.Classifier(made.tflite).description["channels"] == axes_of("wrist_acc")


@pytest.mark.slow
def test_prune_needs_the_data_and_something_to_drop(planted):
    with pytest.raises(wearattn.InputError, match="give it as `data`"):
        wearattn.prune(planted[0])
    with pytest.raises(wearattn.InputError, match="more than 3 position"):
        wearattn.prune(*planted, by="position", keep=3)


def test_a_position_goes_with_all_of_its_sensors():
    found = units_of(["arm_acc", "leg_acc", "arm_gyro", "ecg"], "position")
    assert found == {"arm": ["arm_acc", "arm_gyro"], "leg": ["leg_acc"], "ecg": ["ecg"]}


@pytest.mark.parametrize(
    ("attended", "noise", "faithful"), [(0.5, 0.01, True), (0.795, 0, False), (0.75, 0.04, False)]
)
def test_attention_is_faithful_only_if_it_clearly_beats_chance(attended, noise, faithful):
    test = {"attention": [0.9, attended], "gradient": [0.9, 0.5], "random": [0.9, 0.8]}
    found = verdict_of("moments", test, noise, np.array([[0.5, 1.5]]))
    assert found["faithful"] == faithful
    assert ("not a faithful guide" in found["verdict"]) != faithful


def test_evidence_that_all_classes_get_speaks_for_none():
    # The second step adds 5 to every class. The last class is too unlikely to be a rival.
    evidence = np.array([[2, 0, -50], [5, 5, 5], [0, 1, 0]], float)[None, :, None]
    assert leads_of(evidence)[0, :, 0, 0] == pytest.approx([2, 0, -1])


@pytest.mark.parametrize(
    ("gaps", "clear"),
    [([0.1, 0.12], True), ([0.5], False), ([0.5, -0.3], False), ([0.005, 0.005], False)],
)
def test_a_class_is_trusted_only_beyond_chance(gaps, clear):
    assert clearly_positive(np.array(gaps)) == clear


def test_even_attention_is_never_called_faithful():
    test = {"attention": [0.9, 0.5], "gradient": [0.9, 0.5], "random": [0.9, 0.8]}
    assert verdict_of("sensors", test, 0, np.array([[0.5, 0.5]]))["faithful"] is False
