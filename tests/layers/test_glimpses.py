import itertools

import keras
import numpy as np
import pytest
import tensorflow as tf
from numpy.testing import assert_allclose

from wearattn.layers import ActivityFrames, GlimpseNet, RecurrentGlimpses
from wearattn.layers.activity_frames import row_order
from wearattn.layers.frame_encoder import FrameEncoder


def test_the_order_for_nine_sensors_is_the_papers():
    assert "".join(str(n + 1) for n in row_order(9)) == "1234567891357924681471582593694837261"
    assert len(row_order(13)) == 79


@pytest.mark.parametrize("sensors", range(1, 21))
def test_every_pair_of_sensors_is_adjacent_in_a_frame(sensors):
    window = np.tile(np.arange(3 * sensors, dtype="float32"), (1, 2, 1))
    frame = np.array(ActivityFrames(frames=1, summary="sample")(window))[0, 0, :, :, 0]
    rows = (frame[:, 0] // 3).astype(int)
    assert set(rows) == set(range(sensors))
    adjacent = {tuple(sorted(pair)) for pair in itertools.pairwise(rows)}
    assert adjacent == set(itertools.combinations(range(sensors), 2))
    widened = ["".join("xyz"[int(cell) % 3] for cell in row) for row in frame]
    assert set(widened[::2]) == {"xyzxyzxyz"}
    assert set(widened[1::2]) <= {"xyzyzxzxy"}


def test_a_slices_summary_by_hand():
    # The first sample is dropped. 0, 0, 8, 8 has mean 4, trend 8, spread 4 and roughness 8/3.
    window = np.array([99, 0, 0, 8, 8, 1, 1, 1, 1], "float32")[None, :, None]
    frames = np.array(ActivityFrames([[0, 0, 0]], frames=2)(window))
    assert_allclose(frames[0, :, 0, 0], [[4, 8, 2, (8 / 3) ** 0.5], [1, 0, 0, 0]], atol=2e-3)


IMAGE = np.arange(2 * 12 * 8, dtype="float32").reshape(2, 12, 8, 1)


def retina(net, location):
    net.build([IMAGE.shape, (2, 2)])
    return np.array(net.retina(net.pyramid(IMAGE), np.arange(2), np.float32(location)))


def test_the_retina_by_hand():
    found = retina(GlimpseNet((2, 2), scales=2), [[0, 0], [-1, 1]])
    # The centre is row 6, column 4. The second look is pushed back inside the top right corner.
    for seen, image, fine, coarse in zip(
        found, IMAGE, ((5, 3), (0, 6)), ((4, 2), (0, 4)), strict=True
    ):
        sharp = image[fine[0] : fine[0] + 2, fine[1] : fine[1] + 2]
        wide = image[coarse[0] : coarse[0] + 4, coarse[1] : coarse[1] + 4]
        assert_allclose(seen, [*sharp.ravel(), *wide.reshape(2, 2, 2, 2).mean(axis=(1, 3)).ravel()])


def test_a_patch_as_wide_as_the_image_takes_whole_rows():
    found = retina(GlimpseNet((1, 16), scales=2), [[1, -1], [1, 1]])
    assert_allclose(found, np.hstack([IMAGE[:, 11, :, 0], IMAGE[:, 10:, :, 0].mean(axis=1)]))


def test_a_local_encoder_keeps_rows_local_and_exports_what_it_trains():
    x = np.random.default_rng(0).normal(size=(4, 2, 12, 9, 4)).astype("float32")
    layer = FrameEncoder((4, 6), depth=2, local=True)
    before = np.array(layer(x))
    layer.trainable = False  # Both paths then normalise alike.
    assert_allclose(layer(x, training=True), before, atol=1e-5)
    x[:, :, 6] += 5
    changed = np.abs(layer(x) - before).max(axis=(0, 1, 3, 4)) > 1e-6
    assert np.flatnonzero(changed).tolist() == [4, 5, 6, 7, 8]


def test_frames_are_read_one_by_one_at_their_own_locations_or_at_one():
    rng = np.random.default_rng(0)
    frames = np.array(ActivityFrames(frames=3)(rng.normal(size=(2, 12, 15))))
    places, net = np.float32(rng.uniform(-1, 1, (2, 3, 2))), GlimpseNet((2, 3), hidden=4, units=5)
    own, shared = net([frames, places]), net([frames, places[:, 0]])
    for n in range(3):
        assert_allclose(own[:, n], net([frames[:, n], places[:, n]]), atol=1e-5)
        assert_allclose(shared[:, n], net([frames[:, n], places[:, 0]]), atol=1e-5)
    with pytest.raises(ValueError, match="as many frames"):
        net([frames, places[:, :2]])


def cued_task(count):
    """The middle rows say whether the top or the bottom has the label. The other has a decoy.

    Two glimpses of one row at any fixed places are right two times in three at best.
    """
    rng, every = np.random.default_rng(count), np.arange(count)
    side, (labels, decoys) = rng.integers(2, size=count), rng.integers(3, size=(2, count))
    x = rng.normal(0, 0.1, (count, 3, 3, 4)).astype("float32")
    x[:, 1, :, 3] += 2 * side[:, None] - 1
    x[every, 2 * side, :, labels] += 1
    x[every, 2 - 2 * side, :, decoys] += 1
    return x.reshape(count, 1, 9, 1, 4), labels, side


@pytest.mark.slow
def test_plain_fit_teaches_the_second_glimpse_to_follow_what_the_first_saw():
    keras.utils.set_random_seed(0)
    frames, net = keras.Input((1, 9, 1, 4)), GlimpseNet((1, 1), scales=1, hidden=16, units=16)
    states, locations = RecurrentGlimpses(net, glimpses=2, units=16, stddev=0.3)(frames)
    model = keras.Model(frames, keras.layers.Dense(3, activation="softmax")(states[:, 0]))
    rate = keras.optimizers.schedules.CosineDecay(0.01, 800)
    model.compile(keras.optimizers.Adam(rate), "sparse_categorical_crossentropy")
    x, labels, side = cued_task(500)
    model.fit(*cued_task(800 * 64)[:2], batch_size=64, verbose=0)
    assert np.mean(np.argmax(model(x), axis=1) == labels) > 0.9
    second = np.array(keras.Model(frames, locations)(x))[:, 0, 1, 0]
    assert np.mean(second * (2 * side - 1) > 0.375) > 0.9


def test_the_policys_gradient_is_that_of_reinforce_with_the_loss_as_its_reward():
    keras.utils.set_random_seed(0)
    frame = np.random.default_rng(0).normal(size=(1, 1, 7, 9, 1)).astype("float32")
    layer = RecurrentGlimpses(GlimpseNet((2, 3), hidden=8, units=8), glimpses=2, units=4, copies=3)
    target = layer(frame)[0][0] + 0.1
    with tf.GradientTape(persistent=True) as tape:
        states = layer(np.repeat(frame, 40_000, axis=0), training=True)[0]
        plain = tf.reduce_mean(tf.square(states - target))
        episodes = layer.explore(frame, copies=80_000)
        losses = np.mean(np.square(episodes["state"][:, -1] - target), axis=1)
        by_hand = tf.reduce_mean((losses - losses.mean()) * tf.reduce_sum(episodes["log_prob"], 1))
    found, expected = (
        np.vstack(tape.gradient(loss, layer.locator.weights)) for loss in (plain, by_hand)
    )
    assert np.linalg.norm(found - expected) < 0.2 * np.linalg.norm(expected)


def test_a_patch_that_leaves_no_choice_is_warned_of():
    with pytest.warns(UserWarning, match=r"patch \(8, 9\) covers the whole frame \(2, 9\)"):
        RecurrentGlimpses(GlimpseNet())(np.zeros((1, 1, 2, 9, 4), "float32"), training=True)
