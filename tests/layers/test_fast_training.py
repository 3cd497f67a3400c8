import keras
import numpy as np
from numpy.testing import assert_allclose

from wearattn.layers.batch_norm import FusedBatchNorm
from wearattn.layers.pointwise import Pointwise

X = np.random.default_rng(0).normal(2, 3, (64, 1, 20, 5)).astype("float32")


def test_pointwise_trains_what_it_exports():
    layer = Pointwise(7, 1, use_bias=False)
    assert_allclose(layer(X, training=True), layer(X), atol=1e-5)


def test_fused_batch_norm_is_kerass():
    ours, theirs = FusedBatchNorm(momentum=0.5), keras.layers.BatchNormalization(momentum=0.5)
    assert_allclose(ours(X, training=True), theirs(X, training=True), atol=1e-4)
    assert_allclose(ours(X), theirs(X), atol=5e-3)
