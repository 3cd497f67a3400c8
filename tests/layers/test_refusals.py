"""Arguments that cannot work are refused by name, before any training."""

import keras
import pytest

from wearattn import layers

NET = layers.GlimpseNet()


@pytest.mark.parametrize(
    ("make", "shape", "message"),
    [
        (lambda: layers.FrameStatistics(8), (7, 3), "frame_samples: expected at most 7"),
        (lambda: layers.SeparableBlock(4, 5), (1, 4, 3), "kernel_size: expected at most 4"),
        (lambda: layers.SensorAttention(recurrent=False, pool_size=5), (4, 3), "pool_size: .* 4"),
        (lambda: layers.SensorAttention(continuity=float("nan")), (4, 3), "continuity: "),
        (lambda: layers.PartEncoder(units=0), (4, 3), "units: expected at least 1"),
        (lambda: layers.EvidenceAttention(0), (1, 4, 3), "classes: expected at least 1"),
        (lambda: layers.RecurrentGlimpses({"patch": (1, 1)}), (1, 4, 9, 1), "net: .* dict"),
        (lambda: layers.RecurrentGlimpses(NET, copies=1), (1, 4, 9, 1), "copies: .* least 2"),
        (lambda: layers.RecurrentGlimpses(NET, stddev=0), (1, 4, 9, 1), "stddev: "),
        (lambda: layers.RecurrentGlimpses(NET, policy="learnt"), (1, 4, 9, 1), "policy: "),
        (layers.GlimpseNet, (1, 4, 9, 1), "expects 2 input"),
    ],
)
def test_the_message_names_the_cause(make, shape, message):
    with pytest.raises(ValueError, match=message):
        make()(keras.Input(shape))


@pytest.mark.parametrize("shape", [(), (None,), (4, 2)])
def test_targets_of_another_shape_are_refused(shape):
    with pytest.raises(ValueError, match="targets: expected token numbers"):
        layers.ShowAttendTellDecoder(2)(keras.Input((5, 4)), targets=keras.Input(shape))
