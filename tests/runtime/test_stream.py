import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import softmax

import wearattn
from tests.helpers import CHANNELS, FROZEN, QUICK, ROOT, plain_table
from wearattn import InputError
from wearattn.converter.stream_step import stream_step_of
from wearattn.models import spec_of
from wearattn.models.spec import ModelInputs
from wearattn.run.options import TrainConfig
from wearattn.runtime import Stream
from wearattn.tasks.recipe import resolve_settings


def messy():
    """At another rate, with jitter and a gap."""
    table = plain_table("z", seconds=8, rate_hz=60)[["time_s", *CHANNELS]].iloc[:960].copy()
    table["time_s"] = 50 + np.arange(960) / 60 + np.random.default_rng(0).uniform(0, 0.004, 960)
    return table.drop(range(300, 340))


def play(path, cuts):
    stream, table = Stream(path), messy()
    chunks = (np.split(array.to_numpy(), sorted(cuts)) for array in (table.time_s, table[CHANNELS]))
    return [p for chunk in zip(*chunks, strict=True) for p in stream.push(*chunk)] + stream.finish()


@settings(max_examples=15)
@given(st.lists(st.integers(0, 920), max_size=40))
def test_any_chunks_give_predicts_windows_from_either_file(devices, cuts):
    expected = wearattn.predict(devices, messy())
    for path, tolerance in ((devices.tflite, 1e-6), (devices.stream["tflite"], 0.1)):
        found = play(path, cuts)
        assert_allclose(
            [(p.start_s, p.end_s) for p in found], np.c_[expected.start_s, expected.end_s]
        )
        assert_allclose([p.probabilities for p in found], expected.probabilities, atol=tolerance)


@pytest.mark.parametrize("name", ["model.tflite", "model.stream.tflite"])
def test_each_prediction_has_the_evidence_that_adds_up_to_it(name):
    found = play(ROOT / "tests/frozen/v1-checksums/attn-evidence/export" / name, [100, 500])
    assert len({p.label for p in found}) > 1
    sums = [softmax(p.evidence.sum(axis=(0, 1))) for p in found]
    assert_allclose(sums, [p.probabilities for p in found], atol=0.01)
    assert play(FROZEN / "attn-conv/export/model.tflite", [])[0].evidence is None


@pytest.mark.parametrize(
    ("window", "hop"), [(128, 16), (128, 8), (128, 64), (128, 128), (75, 6), (24, 5)]
)
@pytest.mark.parametrize("size", ["default", "tiny"])
def test_the_convolutional_twin_computes_the_last_window_exactly(window, hop, size):
    inputs = ModelInputs(("a", "b"), tuple(CHANNELS), 50, window, hop, (0.0,) * 6, (1.0,) * 6)
    spec = spec_of("attn-conv")
    model = spec.build(
        inputs, resolve_settings(TrainConfig(model="attn-conv", settings={"size": size}), spec)[1]
    )
    model.get_layer("classifier").kernel.assign(model.get_layer("classifier").kernel * 300)
    twin = stream_step_of(model, hop)
    signal = (
        np.random.default_rng(0).normal(size=(twin.hop * (window // twin.hop + 2), 6)).astype("f4")
    )
    *_, last = twin.inputs_along(signal)
    assert_allclose(
        twin(**last)["probabilities"], model(signal[None, -window:])["probabilities"], atol=1e-4
    )


def test_the_stream_is_described_and_does_not_drift(devices):
    about = json.loads(devices.tflite.with_name("stream.json").read_text())
    assert about == Stream(devices.stream["tflite"]).description
    assert (about["hop_samples"], about["streaming"]["warmup_calls"]) == (9, 3)
    assert devices.stream["macro_f1"] == devices.stream["macro_f1_after_an_hour"] > 0.95


@pytest.mark.slow
def test_the_papers_lstm_streams_in_int8_for_an_hour(table_csv, tmp_path):
    options = {**QUICK, "settings": {"preset": "paper", "units": 16}, "epochs": 8}
    result = wearattn.train(table_csv, model="attn-lstm", out=tmp_path, **options)
    made = wearattn.export(result, quantize="int8", streaming=True, hop_s=0.16)
    assert made.stream["macro_f1_after_an_hour"] > 0.9
    assert play(made.stream["tflite"], [])[3].label == "run"


def test_wrong_use_is_explained(devices, tmp_path):
    stream = Stream(devices.tflite)
    assert stream.push([], []) == stream.push(0.0, [np.nan] * 6) == []
    with pytest.raises(InputError, match="a row of 6 values"):
        stream.push([0, 1], np.zeros((2, 3)))
    with pytest.raises(InputError, match=r"expected attn-evidence.*attn-lstm"):
        wearattn.export(ROOT / "tests/frozen/v1/raaf", streaming=True, out=tmp_path)
