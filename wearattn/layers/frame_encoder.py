"""The convolutional encoder of activity frames."""

from collections.abc import Sequence
from typing import Any

import keras
import tensorflow as tf
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, serializable
from wearattn.layers.batch_norm import FusedBatchNorm


@serializable
class FrameEncoder(Layer):
    """Twice a 3×3 convolution, ReLU and 1×3 pooling, then a dense layer (Chen et al., 3.1.2).

    Args:
        filters: Of the two convolutions.
        depth: Features in each cell of the output.
        local: The paper's dense layer mixes the whole frame: it has millions of weights for 15
            sensors, and behind it a location no longer means a sensor. With `local`, each row has
            a dense layer of its own. Each cell then also gets its own bias, by which the shared
            filters can tell sensors and axes apart, and the convolutions are batch-normalised.

    Input shape:
        `(batch, frames, rows, 9, features)`.

    Output shape:
        `(batch, frames, rows, 9, depth)`.
    """

    def __init__(self, filters: Sequence[int], depth: int, local: bool, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.filters = tuple(filters)
        self.depth = depth
        self.local = local
        self._grouped = True

    def build(self, input_shape: Shape) -> None:
        _, _, rows, columns, features = input_shape
        first, second = self.filters
        self.convolutions = [keras.layers.Conv2D(n, 3, padding="same") for n in self.filters]
        self.norms = [FusedBatchNorm(momentum=0.9) for _ in self.filters if self.local]
        for convolution, width in zip(self.convolutions, (features, first), strict=True):
            convolution.build((None, rows, columns, width))
        for norm, width in zip(self.norms, self.filters, strict=False):
            norm.build((None, rows, columns, width))
        if self.local:
            self.cell_bias = self.add_weight(
                name="cell_bias",
                shape=(rows, columns, first),
                initializer=keras.initializers.RandomNormal(stddev=0.5),
            )
        self.kernel = self.add_weight(
            name="kernel",
            shape=(second * (1 if self.local else rows), rows * columns * self.depth),
            initializer="lecun_uniform",
        )
        self.bias = self.add_weight(name="bias", shape=self.kernel.shape[1:], initializer="zeros")

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        _, frames, rows, columns, _ = inputs.shape
        x = ops.reshape(inputs, (-1, *inputs.shape[2:]))
        for number, convolution in enumerate(self.convolutions):
            x = convolution(x)
            if self.local:
                x = self.norms[number](x, training=training)
                x = x + self.cell_bias if number == 0 else x
            # ReLU after the pool gives the same values from a third of the work.
            x = ops.relu(ops.max_pool(x, (1, 3)))
        width = self.filters[1]
        if not self.local:
            x = ops.matmul(ops.reshape(x, (-1, rows * width)), self.kernel)
        elif training or not self._grouped:
            x = ops.einsum("nri,iro->nro", x[:, :, 0], ops.reshape(self.kernel, (width, rows, -1)))
            x = ops.reshape(x, (-1, self.kernel.shape[1]))
        else:
            # A grouped convolution, which unlike a batched product exports with int8 weights.
            x = ops.reshape(x, (-1, 1, frames, rows * width))
            x = tf.nn.conv2d(x, self.kernel[None, None], 1, "VALID")
        return ops.reshape(x + self.bias, (-1, frames, rows, columns, self.depth))

    def ungroup(self) -> None:
        """Computes the same from now on in the form that has gradients."""
        self._grouped = False

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        return (*input_shape[:-1], self.depth)
