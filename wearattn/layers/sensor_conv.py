"""A convolution that keeps sensors apart."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, membership, serializable

# Up to here one plain convolution, zeros and all, is faster than a grouped one.
_MOST_DENSE_SENSORS = 3


@serializable
class SensorConv(Layer):
    """Gives each sensor `filters` features that depend on its own channels alone.

    Args:
        groups: Each channel's sensor, numbered from 0.
        high_pass: Every second filter sums to zero over time. It sees movement alone, which
            gravity would otherwise drown, and costs nothing once exported.

    Input shape:
        `(batch, 1, steps, channels)`.

    Output shape:
        `(batch, 1, (steps − kernel_size) // strides + 1, sensors × filters)`, sensor by sensor.
    """

    def __init__(
        self,
        groups: Sequence[int],
        filters: int,
        kernel_size: int,
        strides: int,
        high_pass: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.groups = tuple(groups)
        self.filters = filters
        self.kernel_size = kernel_size
        self.strides = strides
        self.high_pass = high_pass

    def build(self, input_shape: Shape) -> None:
        member = membership(self.groups)
        self._sensors, width = member.shape[1], int(member.sum(axis=0).max())
        self._slots = [self.groups[:index].count(group) for index, group in enumerate(self.groups)]
        self._mask = np.repeat(member, self.filters, axis=1)
        self._groupable = self.groups == tuple(np.repeat(range(self._sensors), width))
        limit = (3 / (self.kernel_size * width)) ** 0.5
        self.kernel = self.add_weight(
            name="kernel",
            shape=(1, self.kernel_size, width, self._sensors * self.filters),
            initializer=keras.initializers.RandomUniform(-limit, limit),
        )

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        kernel = self.kernel
        if self.high_pass:
            second = np.arange(kernel.shape[3], dtype="float32") % 2
            kernel = kernel - second * ops.mean(kernel, axis=1, keepdims=True)
        # TensorFlow has no gradient for grouped convolutions on a CPU.
        if training or not self._groupable or self._sensors <= _MOST_DENSE_SENSORS:
            return ops.conv(inputs, self._ungrouped(kernel, training), strides=(1, self.strides))
        # keras.ops.conv would hand a grouped convolution to XLA, which the converter cannot read.
        return tf.nn.conv2d(inputs, kernel, (1, self.strides), "VALID")

    def _ungrouped(self, kernel: Tensor, training: bool) -> Tensor:
        if training:
            return ops.take(kernel, self._slots, axis=2) * self._mask
        # Full-size masks, since the converter will not fold an operator that grows a constant.
        masks = np.tile(self._mask, (1, self.kernel_size, 1, 1))
        return sum(
            kernel[:, :, slot : slot + 1] * (masks * np.equal(self._slots, slot)[:, None])
            for slot in range(kernel.shape[2])
        )

    def ungroup(self) -> None:
        """Computes the same from now on in the slower form that has gradients."""
        self._groupable = False

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        steps = (input_shape[2] - self.kernel_size) // self.strides + 1
        return (input_shape[0], 1, steps, (max(self.groups) + 1) * self.filters)
