"""Training that prepares a model for int8."""

from typing import Any

import keras
from keras import ops

from wearattn.layers._common import Shape, Tensor, serializable

# In standard deviations. int8 gives a normalised window steps of 0.05 to 0.15.
_COARSEST = 0.2


@serializable
class RandomRounding(keras.layers.Layer):
    """In training, rounds each window to a grid of its own, so that nothing is learnt from detail
    that int8 would lose. Otherwise it does nothing."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.seeds = keras.random.SeedGenerator()

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        if not training:
            return inputs
        step = keras.random.uniform((ops.shape(inputs)[0], 1, 1), 1e-3, _COARSEST, seed=self.seeds)
        return ops.round(inputs / step) * step

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return input_shape
