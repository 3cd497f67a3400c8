import keras
import numpy as np
import pytest
import tensorflow as tf
from numpy.testing import assert_allclose

from wearattn.layers.batch_norm import FusedBatchNorm
from wearattn.layers.frame_statistics import FrameStatistics
from wearattn.layers.narrow import NarrowBatchNorm, NarrowDepthwise, NarrowMaxPool
from wearattn.layers.pointwise import Pointwise
from wearattn.layers.sensor_conv import SensorConv

X = np.random.default_rng(0).normal(2, 3, (64, 1, 20, 5)).astype("float32")


def test_pointwise_trains_what_it_exports():
    layer = Pointwise(7, 1, use_bias=False)
    assert_allclose(layer(X, training=True), layer(X), atol=1e-5)


@pytest.mark.parametrize("frame_samples", [2, 5, 8])
def test_frame_statistics_train_what_they_export(frame_samples):
    layer = FrameStatistics(frame_samples)
    assert_allclose(layer(X[:, 0], training=True), layer(X[:, 0]), atol=1e-4)


def test_fused_batch_norm_is_kerass():
    ours, theirs = FusedBatchNorm(momentum=0.5), keras.layers.BatchNormalization(momentum=0.5)
    assert_allclose(ours(X, training=True), theirs(X, training=True), atol=1e-4)
    assert_allclose(ours(X), theirs(X), atol=5e-3)


@pytest.mark.parametrize("steps", [8, 9])
@pytest.mark.parametrize(
    ("kind", "parent", "options"),
    [
        (
            NarrowDepthwise,
            "DepthwiseConv2D",
            {"kernel_size": (5, 1), "padding": "same", "use_bias": False},
        ),
        (NarrowMaxPool, "MaxPooling2D", {"pool_size": (2, 1)}),
        (NarrowBatchNorm, "BatchNormalization", {"momentum": 0.5}),
    ],
)
def test_narrow_layers_train_as_their_parents(kind, parent, options, steps):
    x = tf.constant(X.reshape(-1)[: 4 * steps * 6].reshape(4, steps, 3, 2))
    ours, theirs, found = kind(**options), getattr(keras.layers, parent)(**options), []
    ours(x), theirs(x)
    theirs.set_weights(ours.get_weights())
    for layer in (ours, theirs):
        with tf.GradientTape() as tape:
            tape.watch(x)
            y = layer(x, training=True)
            loss = tf.reduce_sum(tf.sin(y))
        found.append([y, layer(x), *tape.gradient(loss, [x, *layer.trainable_weights])])
    for mine, expected in zip(*found, strict=True):
        assert_allclose(mine, expected, atol=1e-3)


@pytest.mark.parametrize("sensors", [2, 5])
def test_high_pass_filters_ignore_an_offset_and_export_what_they_train(sensors):
    layer = SensorConv(np.repeat(range(sensors), 3).tolist(), 4, 6, 2, high_pass=True)
    x = np.random.default_rng(0).normal(size=(2, 1, 20, 3 * sensors)).astype("float32")
    change = np.abs(layer(x + 5) - layer(x)).max(axis=(0, 1, 2))
    assert change[1::2].max() < 1e-4 < change[::2].min()
    assert_allclose(layer(x, training=True), layer(x), atol=1e-5)
