"""A 1×1 convolution that trains fast on a CPU."""

import keras
from keras import ops

from wearattn.layers._common import Tensor, serializable


@serializable
class Pointwise(keras.layers.Conv2D):
    """Trains as a matrix product, whose gradient is cheaper.

    It stays a convolution in the export, where that gets an int8 scale per channel.
    """

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        if not training or self.use_bias or self.kernel_size != (1, 1):
            return super().call(inputs)
        rows = ops.matmul(ops.reshape(inputs, (-1, inputs.shape[-1])), self.kernel[0, 0])
        return ops.reshape(rows, (-1, *inputs.shape[1:-1], self.filters))
