"""A first layer of its own for each device or sensor."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, dense_rows, require_at_least, serializable


@serializable
class PartEncoder(Layer):
    """Gives each part features that depend on its own inputs alone: dense, batch norm and ReLU.

    A part is a group of features that gets a share of the evidence, such as those of one device.

    Args:
        parts: The indices of each part's input features. Parts may overlap. By default there is
            one part, with all of them.
        units: How many features each part gets.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, steps, features)`.

    Output shape:
        `(batch, parts, steps, units)`, with a mask `(batch, parts, steps)` if the input has one.

    Examples:
        >>> import keras
        >>> from wearattn.layers import PartEncoder
        >>> PartEncoder([[0, 1, 2], [3, 4, 5]], units=32)(keras.Input((16, 6))).shape
        (None, 2, 16, 32)
    """

    def __init__(
        self, parts: Sequence[Sequence[int]] | None = None, units: int = 48, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        require_at_least(1, units=units)
        self.parts = None if parts is None else tuple(tuple(map(int, part)) for part in parts)
        self.units = units
        self.input_spec = keras.InputSpec(ndim=3)

    def build(self, input_shape: Shape) -> None:
        features = input_shape[-1]
        parts = self.parts or [range(features)]
        if not all(part and set(part) <= set(range(features)) for part in parts):
            raise ValueError(
                f"parts: expected indices below {features} for each; received {self.parts}."
            )
        self.input_spec.axes = {-1: features}
        # A part with fewer inputs is filled up with inputs that count for nothing.
        width = max(map(len, parts))
        self._indices = np.array([[*part, *[0] * (width - len(part))] for part in parts], "int32")
        self._used = np.array([np.arange(width) < len(part) for part in parts])
        # Where few inputs are another part's, zero weights for them cost less than picking.
        self._is_dense = features <= 2 * width
        limit = (6 / (width + self.units)) ** 0.5
        self.kernel = self.add_weight(
            name="kernel",
            shape=(len(parts), width, self.units),
            initializer=keras.initializers.RandomUniform(-limit, limit),
        )
        self.norm = keras.layers.BatchNormalization(momentum=0.9, dtype=self.dtype_policy)
        self.norm.build((None, None, len(parts) * self.units))

    def call(self, inputs: Tensor, mask: Tensor = None, training: bool = False) -> Tensor:
        if not training:
            return self._part_by_part(inputs)
        count, steps = len(self._indices), ops.shape(inputs)[1]
        if self._is_dense:
            kernel = ops.concatenate([self._whole_kernel(n) for n in range(count)], axis=1)
            x = dense_rows(inputs[:, None], kernel, training)
        else:
            kernel = self.kernel * ops.cast(self._used[..., None], self.compute_dtype)
            x = ops.einsum("bspi,pio->bspo", ops.take(inputs, self._indices, axis=2), kernel)
        x = self.norm(ops.reshape(x, (-1, steps, count * self.units)), training=True, mask=mask)
        return ops.transpose(ops.reshape(ops.relu(x), (-1, steps, count, self.units)), (0, 2, 1, 3))

    def _whole_kernel(self, part: int) -> Tensor:
        """`(features, units)`, with zeros for the features that the part does not read."""
        features = np.arange(self.input_spec.axes[-1])[:, None]
        places = (features == self._indices[part]) & self._used[part]
        return ops.matmul(ops.cast(places.astype("float32"), self.compute_dtype), self.kernel[part])

    def _part_by_part(self, inputs: Tensor) -> Tensor:
        """The same as one convolution for each part, with the batch norm folded into it."""
        norm, outputs = self.norm, []
        gain = norm.gamma * ops.rsqrt(norm.moving_variance + norm.epsilon)
        gains, shifts = (
            ops.cast(ops.reshape(values, (-1, self.units)), self.compute_dtype)
            for values in (gain, norm.beta - norm.moving_mean * gain)
        )
        x = ops.expand_dims(inputs, 1)
        for n, (indices, used) in enumerate(zip(self._indices, self._used, strict=True)):
            if self._is_dense:
                features, kernel = x, self._whole_kernel(n)
            else:
                features, kernel = ops.take(x, indices[used], axis=3), self.kernel[n, : used.sum()]
            kernel = kernel * gains[n]
            outputs.append(ops.relu(dense_rows(features, kernel, training=False) + shifts[n]))
        return ops.concatenate(outputs, axis=1) if len(outputs) > 1 else outputs[0]

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        return None if mask is None else ops.repeat(mask[:, None], len(self._indices), axis=1)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return input_shape[0], len(self.parts or [()]), input_shape[1], self.units
