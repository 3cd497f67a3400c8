"""The two ways in which `SensorAttention` finds each sensor's weight at each step."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import Shape, Tensor, softmax

# The bias must learn faster than the next layer, which could mute a sensor in its stead.
_BIAS_GAIN = 4.0


def pooled_weights(
    inputs: Tensor, kernel: Tensor, bias: Tensor, member: np.ndarray, pool_size: int
) -> Tensor:
    """A softmax of each sensor's own features, scored and averaged over `pool_size` steps."""
    # Scoring and averaging are linear, so together they are one convolution.
    # NumPy tiles, since the converter will not fold an operator that grows a constant.
    kernel = kernel * ops.cast(np.tile(member / pool_size, (pool_size, 1, 1)), inputs.dtype)
    scores = ops.conv(inputs, kernel if len(inputs.shape) == 3 else kernel[None])
    return softmax(scores if bias is None else scores + _BIAS_GAIN * bias)


class RecurrentWeights(keras.layers.Layer):
    """One step of Zeng et al.'s equations 11 and 12. Its state and its output are β."""

    def __init__(self, sensors: int, units: int, **kwargs: Any) -> None:
        super().__init__(name="cell", **kwargs)
        self.state_size = self.output_size = sensors
        self.units = units

    def build(self, input_shape: Shape) -> None:
        sensors, units = self.state_size, self.units
        self.input_kernel = self.add_weight(name="input_kernel", shape=(input_shape[-1], units))
        self.history_kernel = self.add_weight(name="history_kernel", shape=(sensors, units))
        self.energy_kernel = self.add_weight(name="energy_kernel", shape=(units, sensors))

    def get_initial_state(self, batch_size: Tensor = None) -> list[Tensor]:
        return [ops.ones((batch_size, self.state_size), self.compute_dtype) / self.state_size]

    def call(self, inputs: Tensor, states: Sequence[Tensor]) -> tuple[Tensor, list[Tensor]]:
        hidden = ops.matmul(states[0], self.history_kernel) + ops.matmul(inputs, self.input_kernel)
        weights = softmax(ops.matmul(ops.tanh(hidden), self.energy_kernel))
        return weights, [weights]
