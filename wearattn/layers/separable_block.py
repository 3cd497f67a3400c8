"""A short convolution along time that all parts share."""

from typing import Any

import keras
from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    add_separable_weights,
    dense_rows,
    require_at_least,
    require_steps,
    serializable,
    unpadded_mask,
)


@serializable
class SeparableBlock(Layer):
    """A depthwise convolution along time, a dense layer, batch norm and ReLU.

    Nothing is padded, so a step depends on its own inputs alone and not on where the window
    starts. Parts share the weights, and are never mixed.

    Args:
        units: How many features the output has.
        kernel_size: How many steps each output step reads.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, parts, steps, features)`. A step that reads a masked one is masked.

    Output shape:
        `(batch, parts, steps − kernel_size + 1, units)`.

    Examples:
        >>> import keras
        >>> from wearattn.layers import SeparableBlock
        >>> SeparableBlock(units=48, kernel_size=3)(keras.Input((2, 16, 32))).shape
        (None, 2, 14, 48)
    """

    def __init__(self, units: int = 48, kernel_size: int = 3, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        require_at_least(1, units=units, kernel_size=kernel_size)
        self.units = units
        self.kernel_size = kernel_size
        self.input_spec = keras.InputSpec(ndim=4)

    def build(self, input_shape: Shape) -> None:
        require_steps(input_shape[2], kernel_size=self.kernel_size)
        self.input_spec.axes = {-1: input_shape[-1]}
        add_separable_weights(self, self.kernel_size, input_shape[-1], self.units)

    def call(self, inputs: Tensor, mask: Tensor = None, training: bool = False) -> Tensor:
        if training:
            # Shifted slices, since XLA is slow for convolution operators on a CPU.
            x = sum(part * self.depthwise[n] for n, part in enumerate(self._shifted(inputs)))
        else:
            x = ops.depthwise_conv(inputs, self.depthwise[None, :, :, None])
        x = dense_rows(x, self.kernel, training)
        return ops.relu(self.norm(x, training=training, mask=self.compute_mask(inputs, mask)))

    def _shifted(self, x: Tensor) -> list[Tensor]:
        steps = ops.shape(x)[2] - self.kernel_size + 1
        return [x[:, :, first : first + steps] for first in range(self.kernel_size)]

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        return unpadded_mask(mask, self.kernel_size)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, parts, steps, _ = input_shape
        return batch, parts, steps and steps - self.kernel_size + 1, self.units
