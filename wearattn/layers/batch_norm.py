"""Batch normalisation that trains fast on a CPU."""

import keras
import tensorflow as tf

from wearattn.layers._common import Tensor, serializable


@serializable
class FusedBatchNorm(keras.layers.BatchNormalization):
    """Trains `(batch, height, width, channels)` with one TensorFlow kernel in place of twenty."""

    def call(self, inputs: Tensor, training: bool | None = None) -> Tensor:
        if not (training and self.trainable):
            return super().call(inputs, training=training)
        outputs, mean, variance = self._normalise(inputs)
        for moving, batch in ((self.moving_mean, mean), (self.moving_variance, variance)):
            moving.assign(moving * self.momentum + batch * (1 - self.momentum))
        return outputs

    def _normalise(self, inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Also returns the batch's mean and variance."""
        return tf.compat.v1.nn.fused_batch_norm(inputs, self.gamma, self.beta, epsilon=self.epsilon)
