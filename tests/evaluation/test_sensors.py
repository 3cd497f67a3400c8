"""The order in which `prune` and `tune` leave sensors off."""

import numpy as np
import pytest

from wearattn.data.channels import axes_of
from wearattn.evaluation.sensors import Guide, least_needed_first, units_of

# What each adds to the probability of the right class.
WORTH = {"hip_acc": 0.01, "hip_gyro": 0.2, "wrist_acc": 0.02, "wrist_gyro": 0.3}


@pytest.mark.parametrize(
    ("needs_gravity", "order"),
    [
        (False, ["hip_acc", "wrist_acc", "hip_gyro", "wrist_gyro"]),
        (True, ["hip_gyro", "hip_acc", "wrist_gyro", "wrist_acc"]),
    ],
)
def test_a_device_worn_any_way_round_loses_its_accelerometer_last(needs_gravity, order):
    def network(windows):
        return {"probabilities": windows[:, :1, ::3] @ list(WORTH.values())}

    channels = [name for sensor in WORTH for name in axes_of(sensor)]
    guides = [Guide(network, np.ones((1, 1, len(channels))), np.zeros(1, int))]
    units = units_of(list(WORTH), "sensor")
    assert list(least_needed_first(guides, channels, units, needs_gravity)) == order
