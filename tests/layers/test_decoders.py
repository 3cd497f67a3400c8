import keras
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearattn.layers import ShowAttendTellDecoder
from wearattn.layers.frame_decoder import FrameDecoder
from wearattn.tasks.orders.frames import order_of

FEATURES = np.random.default_rng(0).normal(size=(3, 4, 8)).astype("float32")


def test_the_doubly_stochastic_penalty_by_hand():
    layer = ShowAttendTellDecoder(2)
    layer(FEATURES)
    layer.score.kernel.assign(np.zeros((8, 1)))
    # Even attention over 4 positions, for two steps that count: each position is paid 1/2.
    targets = np.tile(np.float32([[1, 0, 0], [0, 0, 1], [0, 0, 0]]), (3, 1, 1))
    assert_allclose(layer(FEATURES, targets=targets)[1], 0.25)
    assert_allclose(layer.losses, [4 * (1 - 0.5) ** 2])


def test_greedy_decoding_feeds_back_its_own_tokens_and_reloads(tmp_path):
    keras.utils.set_random_seed(0)
    features, layer = keras.Input((4, 8)), ShowAttendTellDecoder(3, steps=5)
    model = keras.Model(features, layer(features))
    tokens, attention = model(FEATURES)
    assert (tokens.shape, attention.shape) == ((3, 5, 4), (3, 5, 4))
    own = np.eye(4, dtype="float32")[np.argmax(tokens, axis=-1)]
    assert_allclose(layer(FEATURES, targets=own)[0], tokens, atol=1e-6)
    assert not np.allclose(layer(FEATURES, targets=np.roll(own, 1, -1))[0], tokens, atol=1e-4)
    model.save(tmp_path / "mine.keras")
    assert_allclose(keras.saving.load_model(tmp_path / "mine.keras")(FEATURES)[0], tokens)


@pytest.mark.parametrize("targets", [None, np.tile(np.eye(3, dtype="float32"), (3, 1, 1))])
def test_masked_padding_changes_nothing(targets):
    layer = ShowAttendTellDecoder(2, steps=3)
    tokens, attention = layer(FEATURES, targets=targets)
    penalty = layer.losses
    padded = keras.layers.Masking(9.0)(
        np.pad(FEATURES, [(0, 0), (0, 2), (0, 0)], constant_values=9)
    )
    again, wider = layer(padded, targets=targets)
    assert_allclose(again, tokens, atol=1e-6)
    assert_allclose(wider, np.pad(attention, [(0, 0), (0, 0), (0, 2)]), atol=1e-6)
    assert_allclose(layer.losses, penalty, atol=1e-5)


@pytest.mark.parametrize("padding", [-1, 0, 2])
def test_targets_may_be_token_numbers(padding):
    layer = ShowAttendTellDecoder(2)
    one_hot = np.tile([[0, 1, 0], [0, 0, 1], [0, 0, 0]], (3, 1, 1))
    tokens, penalty = layer(FEATURES, targets=one_hot)[0], layer.losses
    assert_allclose(layer(FEATURES, targets=np.tile([1, 2, padding], (3, 1)))[0], tokens)
    assert_allclose(layer.losses, penalty)


def test_a_decoder_with_no_steps_is_refused():
    with pytest.raises(ValueError, match="steps: expected at least 1; received 0"):
        ShowAttendTellDecoder(2, steps=0)


def test_the_frame_decoder_ignores_blips_and_parts_repeats_at_pauses():
    frames = "..aaaaaabaaaaa......aaaaaabbbbbb"
    chances = np.eye(3, dtype="float32")[["ab.".index(frame) for frame in frames]]
    tokens, attention = (np.array(x[0]) for x in FrameDecoder(steps=5, shortest=4)(chances[None]))
    assert order_of(tokens) == [0, 0, 1]
    assert [np.flatnonzero(row)[[0, -1]].tolist() for row in attention[:3]] == [
        [1, 13],
        [20, 25],
        [26, 31],
    ]
    assert_allclose(attention.sum(axis=1), [1, 1, 1, 0, 0], atol=1e-6)
