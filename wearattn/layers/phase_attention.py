"""Attention over time that keeps the order of what it finds."""

from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, serializable, softmax, total_variation

_SHARPNESS = 4.0


@serializable
class PhaseAttention(Layer):
    """Zeng's temporal attention with several learned queries, each drawn to a part of the window.

    One weighted mean forgets what came first, which is all that tells lying down from getting up.

    Input shape:
        `(batch, 1, steps, features)`.

    Output shape:
        The summaries from early to late, `(batch, phases × features)`, and their mean attention
        `(batch, steps)`.
    """

    def __init__(self, phases: int, continuity: float, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.phases = phases
        self.continuity = continuity

    def build(self, input_shape: Shape) -> None:
        steps, features = input_shape[2:]
        away = np.linspace(0, 1, steps) - np.linspace(0, 1, self.phases)[:, None]
        sharpness = _SHARPNESS * self.phases if self.phases > 1 else 0.0
        self._prior = (-sharpness * away**2).astype("float32")
        self.queries = self.add_weight(
            name="queries",
            shape=(1, 1, features, self.phases),
            initializer=keras.initializers.RandomNormal(stddev=0.01),
        )
        self.bias = self.add_weight(name="bias", shape=self._prior.shape, initializer="zeros")

    def call(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        scores = ops.transpose(ops.conv(inputs, self.queries), (0, 1, 3, 2))
        weights = softmax(scores + (self.bias + self._prior))
        summaries = ops.reshape(ops.matmul(weights, inputs), (-1, self.phases * inputs.shape[3]))
        # A product, which unlike a mean stays in float, so the attention still sums to 1 in int8.
        even = np.full((1, 1, 1, self.phases), 1 / self.phases, "float32")
        if self.continuity:
            change = total_variation(ops.expand_dims(weights, -1)) / self.phases
            self.add_loss(self.continuity * change)
        return summaries, ops.reshape(ops.matmul(even, weights), (-1, inputs.shape[2]))

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, _, steps, features = input_shape
        return (batch, self.phases * features), (batch, steps)
