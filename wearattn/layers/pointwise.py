"""A 1×1 convolution that trains fast on a CPU."""

import keras

from wearattn.layers._common import Tensor, dense_rows, serializable


@serializable
class Pointwise(keras.layers.Conv2D):
    """Trains as a matrix product, whose gradient is cheaper.

    It stays a convolution in the export, where that gets an int8 scale per channel.
    """

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        if not training or self.use_bias or self.kernel_size != (1, 1):
            return super().call(inputs)
        return dense_rows(inputs, self.kernel[0, 0], training)
