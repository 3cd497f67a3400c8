import keras
import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from wearattn.layers.lift import Lift
from wearattn.layers.wide_context import WideContext


def test_wide_context_reads_its_taps_alone_and_keeps_the_middle_step():
    keras.utils.set_random_seed(0)
    layer = WideContext(taps=3, spacing=4)
    # Sample n has a spike at step n.
    spikes = np.tile(np.eye(12, dtype="float32")[:, None, :, None], 16)
    outputs = np.array(layer(spikes))
    assert outputs.shape == (12, 1, 4, 32)
    assert np.flatnonzero(outputs[:, 0, 1].any(axis=1)).tolist() == [1, 5, 9]
    assert_allclose(outputs[..., :16], spikes[:, :, 4:8])


def test_lift_is_the_same_however_the_device_is_turned():
    raw = Rotation.random(5, 0).apply([0, 0, 9.81])[:, None] * np.array([[0.9], [1], [1.1]])
    raw = np.concatenate([np.ones((5, 3, 1)), raw], axis=2)
    mean, scale = np.array([0, 1, 2, 3]), np.array([1, 2, 3, 4])
    standard = np.float32((raw - mean) / scale)
    outputs = np.array(Lift([[1, 2, 3]], mean, scale)(standard))
    assert_allclose(outputs[..., :4], standard)
    assert_allclose(outputs[..., 4], np.tile(np.tanh([-0.4, 0, 0.4]), (5, 1)), atol=1e-5)
