"""Layers for `(batch, steps, channels, filters)` with few filters, which train fast on a CPU.

TensorFlow vectorises along the last axis only, so in training these fold the channels into it.
They compute and export what their Keras parents do.
"""

import keras
import tensorflow as tf

from wearattn.layers._common import Tensor, serializable
from wearattn.layers.batch_norm import FusedBatchNorm


@serializable
class NarrowDepthwise(keras.layers.DepthwiseConv2D):
    """Along time, padded, with no bias."""

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        if not training:
            return super().call(inputs)
        _, steps, channels, filters = inputs.shape
        wide = tf.reshape(inputs, (-1, 1, steps, channels * filters))
        kernel = tf.tile(tf.transpose(self.kernel, (1, 0, 2, 3)), (1, 1, channels, 1))
        wide = tf.nn.depthwise_conv2d(wide, kernel, (1, 1, 1, 1), "SAME")
        return tf.reshape(wide, (-1, steps, channels, filters))


@serializable
class NarrowMaxPool(keras.layers.MaxPooling2D):
    """Of pairs of steps."""

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        if not training:
            return super().call(inputs)
        _, steps, channels, filters = inputs.shape
        if steps % 2:
            inputs = tf.split(inputs, [steps - 1, 1], axis=1)[0]
        early, late = tf.split(tf.reshape(inputs, (-1, 2 * channels * filters)), 2, axis=1)
        return tf.reshape(early + tf.nn.relu(late - early), (-1, steps // 2, channels, filters))


@serializable
class NarrowBatchNorm(FusedBatchNorm):
    def _normalise(self, inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        _, steps, channels, filters = inputs.shape
        wide = tf.reshape(inputs, (-1, steps * channels * filters))
        even = tf.fill((1, tf.shape(wide)[0]), 1 / tf.cast(tf.shape(wide)[0], wide.dtype))
        mean, square = (
            tf.reduce_mean(tf.reshape(even @ part, (-1, filters)), 0)
            for part in (wide, wide * wide)
        )
        variance = tf.nn.relu(square - mean * mean)
        gain = self.gamma * tf.math.rsqrt(variance + self.epsilon)
        gain, shift = (tf.tile(v, [steps * channels]) for v in (gain, self.beta - mean * gain))
        return tf.reshape(tf.nn.bias_add(wide * gain, shift), tf.shape(inputs)), mean, variance
