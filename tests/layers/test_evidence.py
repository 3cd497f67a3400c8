"""The expected numbers are worked out by hand."""

from math import log

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearattn.layers import EvidenceAttention, FrameStatistics, PartEncoder, SeparableBlock


def test_statistics_by_hand():
    # Level 3; halves of 1 and 5; deviations 3, 1, 1, 3; differences of 2. The fifth is dropped.
    found = FrameStatistics(4)(np.array([[[0], [2], [4], [6], [99]]], "float32"))
    assert_allclose(found, [[[3, 4, 2**0.25, 2**0.25]]], atol=1e-5)


def test_evidence_by_hand():
    # The columns: two classes' votes, their slopes with position, and the score.
    layer = EvidenceAttention(2, degree=1, time_continuity=0.1)
    layer.build((1, 1, 2, 1))
    layer.set_weights([np.array([[[4, 0, 0, 0, log(3)]]]), np.array([[0, 0, 0, 2, 0]])])
    found = layer(np.array([[[[0], [1]]]], "float32"))
    assert_allclose(found["time_attention"], [[0.25, 0.75]], atol=1e-6)
    assert_allclose(found["evidence"][0, :, 0], [[0, -0.5], [3, 1.5]], atol=1e-6)
    assert_allclose(found["probabilities"][0, 0], 1 / (1 + np.exp(-2)), atol=1e-6)
    assert_allclose(layer.losses, [0.1 * 0.5, 0], atol=1e-6)


def test_the_parts_penalty_by_hand():
    layer = EvidenceAttention(2, degree=0, time_continuity=0, part_continuity=2)
    layer.build((1, 2, 2, 1))
    layer.set_weights([np.array([[[0, 0, log(3)]]] * 2), np.zeros((2, 3))])
    found = layer(np.array([[[[0], [1]], [[0], [0]]]], "float32"))
    assert_allclose(found["part_attention"], [[[0.5, 0.5], [0.75, 0.25]]], atol=1e-6)
    assert_allclose(layer.losses, [2 * 0.5], atol=1e-6)


@pytest.mark.parametrize(
    ("layer", "shape"),
    [
        (PartEncoder(), (8, 9, 4)),
        (PartEncoder([[0, 1, 3], [2]]), (8, 9, 4)),
        (SeparableBlock(), (8, 2, 9, 4)),
    ],
)
def test_the_form_that_trains_is_the_form_that_is_exported(layer, shape):
    x = np.random.default_rng(0).normal(1, 2, shape).astype("float32")
    layer(x)
    layer.norm.momentum = 0
    assert_allclose(layer(x, training=True), layer(x), atol=1e-4)
