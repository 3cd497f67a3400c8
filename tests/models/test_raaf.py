import keras
import numpy as np
import pytest
import tensorflow as tf

import wearattn
from tests.helpers import QUICK, one_fit, plain_table, python
from tests.models.specs import resolved
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.runtime import Classifier


def channels(sensors):
    return tuple(f"p{n}_acc_{axis}" for n in range(sensors) for axis in "xyz")


def build(sensors, **settings):
    names = channels(sensors)
    inputs = ModelInputs(("a", "b"), names, 25, 20, 10, (0.0,) * len(names), (1.0,) * len(names))
    spec, _, options = resolved("raaf", **settings)
    model = spec.build(inputs, options)
    return model, spec.trainer(model, inputs, options)


def test_only_the_reward_reaches_the_policy_and_it_reaches_nothing_else():
    keras.utils.set_random_seed(0)
    _, trainer = build(7, preset="compact")
    trainer.compile(loss=keras.losses.CategoricalCrossentropy())
    x = np.random.default_rng(0).normal(size=(16, 20, 21)).astype("float32")
    with tf.GradientTape(persistent=True) as tape:
        outputs = trainer(x, training=True)
        terms = trainer.loss_terms(np.eye(2, dtype="float32")[np.arange(16) % 2], outputs)

    def reached(target):
        weights = trainer.trainable_weights
        gradients = tape.gradient(target, [weight.value for weight in weights])
        return {
            id(w)
            for w, g in zip(weights, gradients, strict=True)
            if g is not None and tf.norm(tf.convert_to_tensor(g)) > 0
        }

    policy = set(map(id, trainer.stream.locator.weights))
    assert reached(terms["policy"]) == policy
    assert reached(terms["baseline"]) == set(map(id, trainer.baseline.weights))
    assert reached(outputs["location"]) == set()
    for name in ("label", "action"):
        assert id(trainer.stream.net.what.kernel) in reached(terms[name])
        assert not reached(terms[name]) & policy
    first = np.array(outputs["location"][:, 0])
    assert first.std() == pytest.approx(0.22, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("telling", [2, 12])
def test_glimpses_move_to_the_sensor_that_holds_the_class(telling, tmp_path):
    rng, labels = np.random.default_rng(0), np.arange(900) % 3
    windows = rng.normal(size=(900, 8, 45)) + np.tile([0, 0, 9.8], 15)
    windows[np.arange(900), :, 3 * telling + labels] += 3
    data = wearattn.from_arrays(
        windows, channels=channels(15), rate_hz=25, labels=labels, subjects=np.arange(900) // 300
    )
    settings = {
        "preset": "compact",
        "permute": False,
        "glimpses": 1,
        "patch_rows": 1,
        "scales": 1,
        "frames": 1,
        "copies": 8,
        "rotation_deg": 0,
    }
    result = wearattn.train(
        data, model="raaf", epochs=25, settings=settings, out=tmp_path, **one_fit(data)
    )
    run = Run(tmp_path)
    rows = (np.array(run.load_model()(run.load_windows("test")[0])["glimpses"])[..., 0] + 1) * 7
    assert abs(rows.mean() - telling) <= 1.5  # It starts at row 7.
    assert result.test["macro_f1"] > 0.9


def test_the_paper_preset_has_the_papers_sizes():
    model, trainer = build(13, preset="paper")
    stream = model.get_layer("stream")
    assert model.get_layer("encoder").output.shape == (None, 5, 79, 9, 1)
    assert model.output["glimpses"].shape == (None, 5, 40, 2)
    assert (stream.net.patch, stream.net.hidden, stream.net.units) == ((64, 16), 128, 220)
    assert (stream.units, model.get_layer("frame_lstm").units, trainer.copies) == (100, 1000, 20)


@pytest.mark.parametrize("policy", ["learned", "random", "fixed"])
@pytest.mark.slow
def test_many_rows_and_other_channels_export(policy, tmp_path):
    table = plain_table().assign(heart_rate=70.0)
    table[list(channels(4))] = np.random.default_rng(0).normal([0, 0, 9.8] * 4, 1, (len(table), 12))
    options = {
        **QUICK,
        "settings": {
            "preset": "compact",
            "policy": policy,
            "patch_columns": 4 if policy == "learned" else 9,
        },
    }
    result = wearattn.train(table, model="raaf", out=tmp_path, **options)
    assert "heart_rate fill(s) rows of three" in result.warnings[-1]
    model = Classifier(wearattn.export(result, quantize="int8").tflite)
    assert len(model.description["frame_rows"]) == 22
    glimpses = model(Run(tmp_path).load_windows("test")[0])["glimpses"]
    assert glimpses.shape[2:] == (3, 2)
    assert np.abs(glimpses).max() <= 1.01
    assert (glimpses.std(axis=0).max() > 0.01) == (policy == "learned")


def test_tensorflow_probability_loads_only_to_train():
    code = "import sys, wearattn.layers; print('tensorflow_probability' in sys.modules)"
    assert python(code).strip() == "False"
