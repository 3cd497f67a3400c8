import keras
import numpy as np
from numpy.testing import assert_allclose

from wearattn.layers import ShowAttendTellDecoder
from wearattn.layers.frame_decoder import FrameDecoder
from wearattn.locating.frames import order_of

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
