"""What every layer that stands alone must do. A new one is one more line in `CASES`."""

import keras
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearattn.layers import EvidenceAttention, FrameStatistics, PartEncoder, SeparableBlock

# The class, its arguments, and an input's shape. Time is the axis before the last.
CASES = {
    "statistics": (FrameStatistics, {"frame_samples": 3}, (4, 14, 2)),
    "one part": (PartEncoder, {"units": 5}, (4, 12, 6)),
    "uneven parts": (PartEncoder, {"parts": [[0, 1, 2, 5], [3, 4]], "units": 5}, (4, 12, 6)),
    "block": (SeparableBlock, {"units": 5, "kernel_size": 4}, (4, 2, 12, 3)),
    "evidence": (EvidenceAttention, {"classes": 3}, (4, 1, 12, 5)),
    "evidence of parts": (EvidenceAttention, {"classes": 3, "degree": 1}, (4, 2, 12, 5)),
}
flat = keras.tree.flatten


@pytest.fixture(params=CASES.values(), ids=CASES)
def case(request):
    kind, arguments, shape = request.param
    keras.utils.set_random_seed(0)
    return kind, arguments, np.random.default_rng(0).normal(size=shape).astype("float32")


def model_of(layer, shape):
    inputs = keras.Input(shape)
    return keras.Model(inputs, layer(inputs))


def assert_same(found, expected, atol=1e-5):
    for one, other in zip(flat(found), flat(expected), strict=True):
        assert_allclose(keras.ops.cast(one, "float32"), other, atol=atol)


def test_shapes_are_as_declared_and_other_ranks_are_refused(case):
    kind, arguments, x = case
    layer = kind(**arguments)
    declared = [y.shape for y in flat(layer(keras.Input(batch_shape=x.shape)))]
    for training in (False, True):
        assert [tuple(y.shape) for y in flat(layer(x, training=training))] == declared
    with pytest.raises(ValueError, match="ndim"):
        layer(x[0])


def test_any_length_works(case):
    kind, arguments, x = case
    layer = kind(**arguments)
    model = model_of(layer, (*x.shape[1:-2], None, x.shape[-1]))
    for steps in (9, 12):
        assert_same(model.predict_on_batch(x[..., :steps, :]), layer(x[..., :steps, :]))


def test_config_holds_every_argument(case):
    kind, arguments, _ = case
    config = kind(**arguments).get_config()
    assert arguments.items() <= config.items()
    assert kind.from_config(config).get_config() == config


def test_it_trains_under_plain_fit_and_is_saved_whole(case, tmp_path):
    kind, arguments, x = case
    inner = model_of(kind(**arguments), x.shape[1:])
    before = [weight.numpy() for weight in inner.trainable_weights]
    output = inner.output["probabilities"] if isinstance(inner.output, dict) else inner.output
    model = keras.Model(inner.input, keras.layers.Dense(1)(keras.layers.Flatten()(output)))
    model.compile("adam", "mse")
    model.fit(x, np.arange(len(x)), verbose=0)
    for old, new in zip(before, inner.trainable_weights, strict=True):
        assert not np.array_equal(old, new.numpy()), new.path
    inner.save(tmp_path / "model.keras")
    assert_same(keras.saving.load_model(tmp_path / "model.keras")(x), inner(x))


@pytest.mark.parametrize("training", [False, True])
def test_masked_padding_changes_nothing(case, training):
    kind, arguments, x = case
    layer, padded = kind(**arguments), x.copy()
    padded[..., 9:, :] = 99
    found = layer(keras.layers.Masking(99)(padded), training=training)
    expected = layer(x[..., :9, :], training=training)
    if isinstance(found, dict):
        assert not np.any(found["evidence"][:, 9:])
        assert_same(found["probabilities"], expected["probabilities"])
        return
    steps = expected.shape[-2]
    assert_same(found[..., :steps, :], expected, atol=1e-4)
    assert np.all(found._keras_mask == (np.arange(found.shape[-2]) < steps))


@pytest.mark.parametrize("policy", ["mixed_float16", "mixed_bfloat16"])
@pytest.mark.parametrize("training", [False, True])
def test_mixed_precision_stays_close(case, policy, training):
    kind, arguments, x = case
    exact, mixed = kind(**arguments), kind(**arguments, dtype=policy)
    exact(x), mixed(x)
    mixed.set_weights(exact.get_weights())
    assert_same(mixed(x, training=training), exact(x, training=training), atol=0.08)
    assert all(weight.dtype == "float32" for weight in mixed.weights)
