"""What `attn-evidence` promises beyond the contract of all models."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import wearattn
from tests.helpers import CHANNELS, QUICK, cli, plain_table
from wearattn.converter.stream_step import stream_step_of
from wearattn.models import spec_of
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.runtime.flatbuffer import operator_name, unpack

SPEC = spec_of("attn-evidence")
TWO_DEVICES = (*(f"arm_{name}" for name in CHANNELS), "leg_acc_x", "leg_acc_y", "leg_acc_z")


def build(channels, window, **settings):
    count = len(channels)
    inputs = ModelInputs(
        ("a", "b", "c"), tuple(channels), 50, window, 1, (0.0,) * count, (1.0,) * count
    )
    options = SPEC.options.override(settings)
    return SPEC.build(inputs, options), SPEC.describe(inputs, options)


def assert_sums_to_the_answer(outputs):
    summed = softmax(np.sum(outputs["evidence"], axis=(1, 2)), axis=1)
    assert_allclose(summed, outputs["probabilities"], atol=1e-5)


def test_the_default_is_evidence_that_sums_to_the_calibrated_answer(trained, devices):
    assert trained.model == "attn-evidence"
    assert Run(trained.run).metrics.calibration.temperature != 1
    windows = Run(trained.run).load_windows("test")[0]
    assert_sums_to_the_answer(Run(trained.run).load_model()(windows))
    assert_sums_to_the_answer(Classifier(devices.tflite)(windows))
    assert Classifier(devices.tflite).description["evidence_parts"] == ["acc", "gyro"]


@pytest.mark.parametrize(
    ("channels", "parts", "names", "members"),
    [
        (TWO_DEVICES, "device", ["arm", "leg"], [[1, 0], [1, 0], [0, 1]]),
        (TWO_DEVICES, "sensor", ["arm_acc", "arm_gyro", "leg_acc"], np.eye(3)),
        (CHANNELS, "sensor", ["acc", "gyro"], np.eye(2)),
    ],
)
def test_a_vote_reads_only_its_own_samples_and_its_own_part(channels, parts, names, members):
    model, layout = build(channels, 128, parts=parts)
    window = np.random.default_rng(0).normal(size=(1, 128, len(channels))).astype("float32")
    changed = window.copy()
    changed[0, 70, -3:] += 3

    def votes(x):
        outputs = {name: np.array(value[0]) for name, value in model(x).items()}
        shares = outputs["sensor_attention"] @ members
        return outputs["evidence"] / (outputs["time_attention"][:, None] * shares)[..., None]

    moved = np.abs(votes(changed) - votes(window)).max(axis=2) > 1e-5
    firsts = layout.time_attention.stride * np.arange(len(moved))
    assert layout.evidence_parts == names
    assert not moved[:, :-1].any()
    assert np.array_equal(
        moved[:, -1], (firsts <= 70) & (firsts + layout.time_attention.field > 70)
    )


@pytest.mark.parametrize(("window", "hop"), [(128, 16), (128, 128), (150, 8), (75, 30), (9, 2)])
@pytest.mark.parametrize(
    ("channels", "settings"),
    [(CHANNELS, {"size": "tiny"}), (CHANNELS, {"parts": "device"}), (TWO_DEVICES, {})],
)
def test_the_stream_gives_every_output_of_the_last_window(window, hop, channels, settings):
    model, _ = build(channels, window, **settings)
    twin = stream_step_of(model, hop)
    rows = twin.hop * (window // twin.hop + 2)
    signal = np.random.default_rng(0).normal(size=(rows, len(channels))).astype("float32")
    *_, last = twin.inputs_along(signal)
    found = twin(**last)
    for name, expected in model(signal[None, -window:]).items():
        assert_allclose(found[name], expected, atol=1e-5, err_msg=name)


def test_two_devices_at_10_hz_export_for_old_microcontrollers(tmp_path):
    table = plain_table(seconds=30, rate_hz=10).rename(columns=dict(zip(CHANNELS, TWO_DEVICES)))  # noqa: B905
    noise = np.random.default_rng(0).normal([0, 0, 9.8], 1, (len(table), 3))
    table[list(TWO_DEVICES[6:])] = noise
    run = wearattn.train(table, out=tmp_path, **QUICK | {"window_s": 2.5, "epochs": 8})
    made = wearattn.export(run, quantize="int8", streaming=True, c_header=True)
    assert min(made.test["macro_f1"], made.stream["macro_f1"]) > 0.9
    assert json.loads(made.tflite.with_suffix(".json").read_text())["evidence_parts"] == [
        "arm_acc",
        "arm_gyro",
        "leg_acc",
    ]
    for path in (made.tflite, made.stream["tflite"]):
        file = unpack(path.read_bytes())
        names = [operator_name(file, op) for op in file.subgraphs[0].operators]
        assert "BATCH_MATMUL" not in names
        assert names.index("SQRT") < names.index("QUANTIZE"), "the samples are rounded"
    found = wearattn.explain(run, table, page=False)
    assert found.faithfulness["devices"]["faithful"]
    assert all(use["sensors"]["leg_acc"] < 0.1 for use in found.classes)


def test_a_key_of_another_model_is_refused_with_the_model_to_add(table_csv, tmp_path):
    done = cli("train", table_csv, "--set", "phases=2", "--out", tmp_path, status=2)
    assert "For phases, add --model attn-conv." in done.stderr
    with pytest.raises(wearattn.InputError, match='For phases, add model="attn-conv"'):
        wearattn.evaluate(table_csv, settings={"phases": 2}, out=tmp_path / "fits")
