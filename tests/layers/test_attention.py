"""The expected numbers are worked out by hand from Zeng et al.'s equations."""

from math import atanh, log

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearattn.layers import ContinuousTemporalAttention, SensorAttention
from wearattn.layers.phase_attention import PhaseAttention
from wearattn.layers.sensor_conv import SensorConv


def built(layer, inputs, *weights):
    layer.build(inputs.shape)
    layer.set_weights([np.array(w, "float32") for w in weights])
    return layer


def test_temporal_attention_by_hand():
    # h_T = (1, 1), so h_Tᵀ W = (ln 2, ln 3) and the scores are ln 2, ln 3, ln 6.
    # W is not symmetric: its transpose would give other numbers.
    h = np.array([[[1, 0], [0, 1], [1, 1]]], "float32")
    layer = ContinuousTemporalAttention(continuity=0.1, return_attention=True)
    summary, alpha = built(layer, h, [[log(2), log(3)], [0, 0]])(h)
    assert_allclose(alpha, [[2 / 11, 3 / 11, 6 / 11]], atol=1e-6)
    assert_allclose(summary, [[8 / 11, 9 / 11]], atol=1e-6)
    assert_allclose(layer.losses, [0.1 * (1 / 11 + 3 / 11)], atol=1e-6)


def test_learned_query_by_hand_and_penalty_is_a_batch_mean():
    h = np.array([[[0], [1]], [[1], [1]]], "float32")
    layer = ContinuousTemporalAttention(continuity=1, query="learned")
    assert_allclose(built(layer, h, [[log(3)]])(h), [[0.75], [1]], atol=1e-6)
    assert_allclose(layer.losses, [(0.5 + 0) / 2], atol=1e-6)


def test_masked_steps_get_no_weight():
    h = np.random.default_rng(0).normal(size=(1, 5, 3)).astype("float32")
    layer = built(ContinuousTemporalAttention(), h, np.eye(3))
    mask = np.array([[True, True, True, False, False]])
    assert_allclose(layer(h, mask=mask), layer(h[:, :3]), atol=1e-6)


@pytest.mark.parametrize(("rescale", "gain"), [(False, 1), (True, 2)])
def test_recurrent_sensor_attention_by_hand(rescale, gain):
    # With a = atanh(1/2): hidden = tanh(a·x[0] + 2a·(β[0] − β[1])), and e = (2 ln 3·hidden, 0).
    # Step 1: β_0 is uniform and x[0] = 1, so hidden = 1/2 and β = (3/4, 1/4).
    # Step 2: x[0] = −2 gives tanh(−2a + a) = −1/2 and β = (1/4, 3/4).
    a = atanh(0.5)
    x = np.array([[[1, 4, 8], [-2, 4, 8]]], "float32")
    layer = SensorAttention([0, 0, 1], units=1, rescale=rescale, return_attention=True)
    weighted, beta = built(layer, x, [[a], [0], [0]], [[2 * a], [-2 * a]], [[2 * log(3), 0]])(x)
    assert_allclose(beta, [[[0.75, 0.25], [0.25, 0.75]]], atol=1e-6)
    assert_allclose(weighted, gain * np.array([[[0.75, 3, 2], [-0.5, 1, 6]]]), atol=1e-5)
    assert_allclose(layer.losses, [0.5 * (0.5 + 0.5)], atol=1e-6)


@pytest.mark.parametrize("training", [False, True])
def test_pooled_sensor_attention_by_hand(training):
    # Means over two steps are (1, 0) and (1, 1), so the scores are (ln 3, 0) and (ln 3, ln 3).
    x = np.array([[[0, 0], [2, 0], [0, 2]]], "float32")
    layer = SensorAttention(recurrent=False, pool_size=2, return_attention=True)
    weighted, beta = built(layer, x, [[log(3)], [log(3)]])(x, training=training)
    assert_allclose(beta, [[[0.75, 0.25], [0.5, 0.5]]], atol=1e-6)
    assert_allclose(weighted, [[[3, 0], [0, 2]]], atol=1e-6)
    assert_allclose(layer.losses, [0.5 * (0.25 + 0.25)], atol=1e-6)


def test_a_bias_favours_a_sensor_whatever_it_reads():
    x = np.zeros((1, 2, 2), "float32")
    layer = SensorAttention(recurrent=False, use_bias=True, return_attention=True)
    _, beta = built(layer, x, [[1], [1]], [log(3) / 4, 0])(x)
    assert_allclose(beta, [[[0.75, 0.25]] * 2], atol=1e-6)
    assert SensorAttention.from_config(layer.get_config()).use_bias


@pytest.mark.parametrize("settings", [{}, {"recurrent": False, "pool_size": 2}])
def test_a_mask_given_as_an_argument_keeps_padding_out_of_the_penalty(settings):
    x = np.random.default_rng(0).normal(size=(2, 7, 3)).astype("float32")
    layer = SensorAttention(**settings)
    expected, penalty = layer(x[:, 2:]), layer.losses
    assert_allclose(layer(x, mask=np.tile(np.arange(7) >= 2, (2, 1)))[:, 2:], expected, atol=1e-6)
    assert_allclose(layer.losses, penalty, rtol=1e-4)


def test_wrong_groups_are_explained():
    with pytest.raises(ValueError, match="numbered from 0"):
        SensorAttention([1, 1, 3])
    with pytest.raises(ValueError, match="each of 4 features"):
        SensorAttention([0, 1])(np.zeros((1, 3, 4), "float32"))


@pytest.mark.parametrize("groups", [np.repeat(range(5), 3).tolist(), [0, 1, 0, 0, 2, 1]])
def test_sensor_conv_keeps_sensors_apart(groups):
    x = np.random.default_rng(0).normal(size=(2, 1, 16, len(groups))).astype("float32")
    layer = SensorConv(groups, filters=2, kernel_size=4, strides=2)
    before = np.array(layer(x))
    assert_allclose(layer(x, training=True), before, atol=1e-5)
    changed = np.abs(layer(x + (np.array(groups) == 1)) - before).max(axis=(0, 1, 2)) > 1e-6
    assert np.flatnonzero(changed).tolist() == [2, 3]


def test_phases_tell_a_movement_from_its_reverse():
    rising = np.linspace(0, 1, 6, dtype="float32").reshape(1, 1, 6, 1)
    layer = built(PhaseAttention(2, 0), rising, np.zeros((1, 1, 1, 2)), np.zeros((2, 6)))
    (summaries, alpha), (reverse, _) = layer(rising), layer(rising[:, :, ::-1])
    assert summaries[0, 0] < 0.2 < 0.8 < summaries[0, 1]
    assert_allclose(reverse, summaries[:, ::-1], atol=1e-6)
    assert_allclose(np.sum(alpha), 1, atol=1e-6)


def test_one_phase_is_temporal_attention_with_a_learned_query():
    h, query = np.random.default_rng(0).normal(size=(2, 5, 3)).astype("float32"), [[1], [-2], [0]]
    plain = built(ContinuousTemporalAttention(query="learned", return_attention=True), h, query)
    phased = built(PhaseAttention(1, 0.1), h[:, None], [[query]], np.zeros((1, 5)))
    for ours, expected in zip(phased(h[:, None]), plain(h), strict=True):
        assert_allclose(ours, expected, atol=1e-5)
    assert_allclose(phased.losses, plain.losses, atol=1e-6)
