"""Acceleration along gravity, whichever way a device is worn."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, serializable

# Beyond about a quarter of a g the channel levels off, so that jumps do not set its scale.
_GAIN = 4.0


@serializable
class Lift(Layer):
    """Adds a channel for each accelerometer: how far its vector's length is from 1 g.

    A gentle rise or fall is a small part of any one axis, and turning the device hides it there.

    Args:
        axes: The three channels of each accelerometer.
        mean: What was taken off each channel to standardise it.
        scale: What it was then divided by.

    Input shape:
        Standardised samples `(batch, samples, channels)`.

    Output shape:
        `(batch, samples, channels + accelerometers)`.
    """

    def __init__(
        self,
        axes: Sequence[Sequence[int]],
        mean: Sequence[float],
        scale: Sequence[float],
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.axes = [list(map(int, channels)) for channels in axes]
        self.mean, self.scale = list(mean), list(scale)

    def call(self, inputs: Tensor) -> Tensor:
        raw = inputs * np.array(self.scale, "float32") + np.array(self.mean, "float32")
        squares = ops.take(raw * raw, np.array(self.axes, "int32"), axis=2)
        g = ops.sqrt(ops.sum(squares, axis=3) + 1e-6) / 9.81
        return ops.concatenate([inputs, ops.tanh(_GAIN * (g - 1))], axis=2)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return *input_shape[:2], input_shape[2] + len(self.axes)
