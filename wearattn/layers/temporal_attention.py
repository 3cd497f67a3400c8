"""Attention over time, with a penalty on jumps."""

from typing import Any

import keras
from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    masked_scores,
    require_at_least,
    serializable,
    softmax,
    total_variation,
)


@serializable
class ContinuousTemporalAttention(Layer):
    """Summarises a sequence as a weighted mean over time (Zeng et al. 2018, eq. 7–9 and 15).

    The weights α are a softmax over t of h_Tᵀ W h_t, and the summary is Σ α_t h_t. The layer adds
    `continuity` × Σ|α_t − α_{t−1}|, averaged over the batch, to the model's loss.

    Args:
        continuity: The weight of the penalty, the paper's λ₁. 0 turns the penalty off.
        query: `"last"` is the paper's h_Tᵀ W, for recurrent features. `"learned"` puts one learned
            vector in its place, for convolutional features, whose last step sums nothing up.
        return_attention: Also returns α.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, steps, features)`. Masked steps get no weight, and add nothing to the penalty.

    Output shape:
        The summary `(batch, features)`. With `return_attention`, also α `(batch, steps)`.

    Examples:
        >>> import keras
        >>> from wearattn.layers import ContinuousTemporalAttention
        >>> states = keras.layers.LSTM(32, return_sequences=True)(keras.Input((128, 6)))
        >>> summary, weights = ContinuousTemporalAttention(return_attention=True)(states)
        >>> summary.shape, weights.shape
        ((None, 32), (None, 128))
    """

    def __init__(
        self,
        *,
        continuity: float = 0.1,
        query: str = "last",
        return_attention: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if query not in ("last", "learned"):
            raise ValueError(f'query: expected "last" or "learned"; received {query!r}.')
        require_at_least(0, continuity=continuity)
        self.continuity = continuity
        self.query = query
        self.return_attention = return_attention
        self.input_spec = keras.InputSpec(ndim=3)

    def build(self, input_shape: Shape) -> None:
        features = input_shape[-1]
        self.input_spec.axes = {-1: features}
        self.kernel = self.add_weight(
            name="kernel",
            shape=(features, features if self.query == "last" else 1),
            # Small weights start as a plain mean; zeros would leave int8 no scale to choose.
            initializer=keras.initializers.RandomNormal(stddev=0.01),
        )

    def call(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        if self.query == "last":
            query = ops.matmul(_last_step(inputs, mask), self.kernel)
            scores = ops.matmul(ops.expand_dims(query, 1), ops.transpose(inputs, (0, 2, 1)))
        else:
            scores = ops.matmul(inputs, self.kernel)
        scores = ops.reshape(scores, (-1, 1, ops.shape(inputs)[1]))
        weights = softmax(masked_scores(scores, None if mask is None else mask[:, None]))
        summary = ops.squeeze(ops.matmul(weights, inputs), 1)
        weights = ops.squeeze(weights, 1)
        if self.continuity:
            self.add_loss(self.continuity * total_variation(ops.expand_dims(weights, -1), mask))
        return (summary, weights) if self.return_attention else summary

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        return (None, None) if self.return_attention else None

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, steps, features = input_shape
        return ((batch, features), (batch, steps)) if self.return_attention else (batch, features)


def _last_step(inputs: Tensor, mask: Tensor) -> Tensor:
    if mask is None:
        return inputs[:, -1]
    last = ops.argmax(ops.cumsum(ops.cast(mask, "int32"), axis=1), axis=1)
    return ops.take_along_axis(inputs, last[:, None, None], axis=1)[:, 0]
