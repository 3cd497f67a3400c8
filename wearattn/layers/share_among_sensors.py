"""From the attention of parts to that of sensors."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, serializable


@serializable
class ShareAmongSensors(Layer):
    """Shares each part's attention evenly among its sensors, whose indices `parts` gives."""

    def __init__(self, parts: Sequence[Sequence[int]], **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.parts = tuple(map(tuple, parts))
        self._shares = np.zeros((len(parts), max(map(max, parts)) + 1), "float32")
        for row, sensors in zip(self._shares, parts, strict=True):
            row[list(sensors)] = 1 / len(sensors)

    def call(self, inputs: Tensor) -> Tensor:
        if np.array_equal(self._shares, np.eye(len(self.parts))):
            return inputs
        if len(self.parts) == 1:
            return inputs * self._shares
        # Not a matrix product, which int8 would round.
        return ops.sum(ops.expand_dims(inputs, -1) * self._shares, axis=2)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:2], self._shares.shape[1])
