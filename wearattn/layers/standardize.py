"""Input normalisation inside the model."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np

from wearattn.layers._common import Layer, Shape, Tensor, serializable


@serializable
class Standardize(Layer):
    """`(x − mean) / scale` per channel. The converter finds it by name and keeps it in float.

    With `gain`, it adds `gain × x` clipped to ±1, which magnifies values near zero.
    """

    NAME = "standardize"

    def __init__(
        self,
        mean: Sequence[float],
        scale: Sequence[float],
        gain: Sequence[float] = (),
        **kwargs: Any,
    ) -> None:
        super().__init__(**{"name": self.NAME, **kwargs})
        self.mean = tuple(map(float, mean))
        self.scale = tuple(map(float, scale))
        self.gain = tuple(map(float, gain)) if any(gain) else ()

    def call(self, inputs: Tensor) -> Tensor:
        x = (inputs - np.array(self.mean, "float32")) * (1 / np.array(self.scale, "float32"))
        if self.gain:
            x += keras.ops.clip(inputs * np.array(self.gain, "float32"), -1, 1)
        return x

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return input_shape
