import itertools

import keras
import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearattn.layers import ActivityFrames, GlimpseNet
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


def test_public_layers_train_and_reload_in_a_users_model(tmp_path):
    keras.utils.set_random_seed(0)
    window, location = keras.Input((8, 9)), keras.Input((2,))
    frame = ActivityFrames(frames=1)(window)[:, 0]
    model = keras.Model(
        [window, location], keras.layers.Dense(1)(GlimpseNet((2, 9))([frame, location]))
    )
    model.compile("adam", "mse")
    x = [np.random.default_rng(0).normal(size=(64, 8, 9)), np.zeros((64, 2))]
    losses = model.fit(x, x[0][:, :, 3].mean(axis=1), epochs=20, verbose=0).history["loss"]
    assert losses[-1] < losses[0] / 2
    model.save(tmp_path / "mine.keras")
    assert_allclose(keras.saving.load_model(tmp_path / "mine.keras")(x), model(x))
