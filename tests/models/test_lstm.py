"""What `attn-lstm` promises beyond the contract of all models."""

import keras
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, FROZEN, QUICK
from tests.models import specs
from wearattn.converter.convert import recurrent_layers
from wearattn.converter.stream_step import stream_step_of
from wearattn.layers import SensorAttention
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.run.options import read_config_file


def resolved(settings):
    return specs.resolved("attn-lstm", **settings)[1:]


def build(window, **settings):
    inputs = ModelInputs(("a", "b", "c"), tuple(CHANNELS), 50, window, 1, (0.0,) * 6, (1.0,) * 6)
    spec, _, options = specs.resolved("attn-lstm", **{"units": 4, **settings})
    return spec.build(inputs, options), spec.describe(inputs, options)


def noise(samples):
    return np.random.default_rng(0).normal(size=(samples, 6)).astype("float32")


def test_the_papers_values_are_one_setting_away_and_given_ones_beat_them():
    recipe, options = resolved({"preset": "Paper"})
    assert (options.temporal_continuity, options.sensor_continuity) == (0.1, 0.5)
    assert options.units == 128
    assert (recipe.warp, recipe.sensor_dropout) == (0, 0)
    assert resolved({"preset": "paper", "units": 64})[1].units == 64
    with pytest.raises(wearattn.InputError, match="one of frames, paper"):
        resolved({"preset": "samples"})


def test_a_released_run_is_repeated_and_pruned_as_the_papers_preset():
    run = Run.open(FROZEN / "attn-lstm")
    stored = run.config
    repeated = read_config_file(run.path / "config.json")["settings"]
    for settings in (stored.options.settings, stored.recipe | stored.model_options, repeated):
        options = resolved(settings)[1]
        assert options.model_dump() == stored.model_options
    shapes = [weight.shape for weight in run.spec.build(run.inputs, options).weights]
    assert shapes == [weight.shape for weight in run.load_model().weights]
    assert run.spec.float_ops == ()


def test_attention_has_a_step_for_each_described_frame_and_needs_no_loop():
    model, layout = build(35)
    window = noise(35)[None]
    changed = window.copy()
    changed[0, 21] += 3
    before, after = (np.array(model(x)["sensor_attention"][0]) for x in (window, changed))
    assert len(before) == model.output["time_attention"].shape[1] == 8
    assert np.flatnonzero((before != after).any(axis=1))[0] == 21 // layout.time_attention.stride
    assert not recurrent_layers(keras.Model.from_config(model.get_config()))


def test_a_sensors_weight_scales_all_of_its_statistics_and_no_others():
    model, _ = build(16)
    layer = next(layer for layer in model.layers if isinstance(layer, SensorAttention))
    features = keras.Model(model.input, layer.input)
    window = noise(16)[None]
    changed = window * np.float32([1, 1, 1, 0.5, 0.5, 0.5])
    moved = np.any(features(window) != features(changed), axis=(0, 1))
    assert moved.tolist() == [group == 1 for group in layer.groups]


@pytest.mark.parametrize(
    ("window", "hop", "settings"),
    [(35, 9, {}), (16, 16, {"temporal": "none"}), (19, 1, {"sensor": "none"})],
)
def test_the_stream_gives_the_last_windows_answer(window, hop, settings):
    model, _ = build(window, **settings)
    stream = stream_step_of(model, hop)
    signal = noise(stream.hop * (window // stream.hop + 2))
    *_, last = stream.inputs_along(signal)
    expected = model(signal[None, -window:])["probabilities"]
    assert_allclose(stream(**last)["probabilities"], expected, atol=1e-6)


@pytest.mark.slow
def test_frames_stream_in_int8_and_sensor_attention_follows_the_input(table_csv, tmp_path):
    result = wearattn.train(table_csv, model="attn-lstm", out=tmp_path, **QUICK | {"window_s": 1})
    made = wearattn.export(result, quantize="int8", streaming=True, hop_s=0.24, c_header=True)
    assert min(made.test["macro_f1"], made.stream["macro_f1_after_an_hour"]) > 0.9
    run = Run(result.run)
    shares = np.array(run.load_model()(run.load_windows("test")[0])["sensor_attention"])[..., 0]
    assert min(shares.std(axis=1).mean(), shares.mean(axis=1).std()) > 0.02
