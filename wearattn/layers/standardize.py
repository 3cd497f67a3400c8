"""Input normalisation inside the model."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np

from wearattn.layers._common import Shape, Tensor, serializable


@serializable
class Standardize(keras.layers.Layer):
    """`(x − mean) / scale` per channel. The converter finds it by name and keeps it in float."""

    NAME = "standardize"

    def __init__(self, mean: Sequence[float], scale: Sequence[float], **kwargs: Any) -> None:
        super().__init__(**{"name": self.NAME, **kwargs})
        self.mean = tuple(map(float, mean))
        self.scale = tuple(map(float, scale))

    def call(self, inputs: Tensor) -> Tensor:
        return (inputs - np.array(self.mean, "float32")) * (1 / np.array(self.scale, "float32"))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return input_shape

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "mean": list(self.mean), "scale": list(self.scale)}
