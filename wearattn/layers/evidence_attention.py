"""Attention whose terms are the explanation, since nothing comes after their sum."""

from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    dense_rows,
    require_at_least,
    serializable,
    softmax,
    total_variation,
)


@serializable
class EvidenceAttention(Layer):
    """Each part votes for every class at every step, and attention weighs the votes.

    This is conjunctive pooling (Early et al., ICLR 2024). One softmax runs over steps and parts
    together. `evidence` is attention times vote, and its sum is the logits. A vote may depend on
    where its step lies in the window, which tells lying down from getting up.

    Zeng et al.'s continuity penalties, Σ|α_t − α_{t−1}| as a mean over the batch, join the
    model's loss: one for the attention over time, and one for the parts' shares of each step.

    Args:
        classes: How many classes there are.
        degree: The degree of the polynomial by which a vote depends on its position: 0, 1 or 2.
        time_continuity: The weight of the penalty on the attention over time.
        part_continuity: The weight of the penalty on the parts' shares.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, parts, steps, features)`. Masked steps get no attention, and have no position.

    Output shape:
        A dict of `probabilities` `(batch, classes)`; `evidence` `(batch, steps, parts, classes)`;
        `time_attention` `(batch, steps)`; and `part_attention` `(batch, steps, parts)`. Each
        attention sums to 1 over its last axis. All are float32 under mixed precision too.

    Examples:
        >>> import keras
        >>> from wearattn.layers import EvidenceAttention
        >>> outputs = EvidenceAttention(classes=7)(keras.Input((2, 14, 48)))
        >>> outputs["probabilities"].shape, outputs["evidence"].shape
        ((None, 7), (None, 14, 2, 7))
    """

    def __init__(
        self,
        classes: int,
        *,
        degree: int = 2,
        time_continuity: float = 0.01,
        part_continuity: float = 0.01,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if degree not in (0, 1, 2):
            raise ValueError(f"degree: expected 0, 1 or 2; received {degree}.")
        require_at_least(1, classes=classes)
        require_at_least(0, time_continuity=time_continuity, part_continuity=part_continuity)
        self.classes = classes
        self.degree = degree
        self.time_continuity = time_continuity
        self.part_continuity = part_continuity
        self.input_spec = keras.InputSpec(ndim=4)

    def build(self, input_shape: Shape) -> None:
        _, parts, _, features = input_shape
        self.input_spec.axes = {1: parts, -1: features}
        limit = 0.3 * (6 / (features + self.classes)) ** 0.5
        # The last axis has the classes for each degree, and then the score.
        columns = (self.degree + 1) * self.classes + 1
        self.kernel = self.add_weight(
            name="kernel",
            shape=(parts, features, columns),
            initializer=keras.initializers.RandomUniform(-limit, limit),
        )
        self.bias = self.add_weight(name="bias", shape=(parts, columns), initializer="zeros")

    def call(
        self, inputs: Tensor, mask: Tensor = None, training: bool = False
    ) -> dict[str, Tensor]:
        mask = None if mask is None else ops.transpose(mask, (0, 2, 1))
        outputs = self._pool(self._project(inputs, training), mask)
        for penalty in self._penalties(outputs, mask):
            self.add_loss(penalty)
        return outputs

    def _project(self, inputs: Tensor, training: bool = False) -> Tensor:
        """`(batch, steps, parts, columns)`: all that a step gives, wherever it lies in the window.

        A stream computes this once for each step, and keeps it.
        """
        parts, _, columns = self.kernel.shape
        if training and parts > 1:
            return ops.einsum("bpsi,pio->bspo", inputs, self.kernel) + self.bias
        pieces = ops.split(inputs, parts, axis=1) if parts > 1 else [inputs]
        projected = [
            dense_rows(x, self.kernel[n], training) + self.bias[n] for n, x in enumerate(pieces)
        ]
        joined = ops.concatenate(projected, axis=3) if parts > 1 else projected[0]
        return ops.reshape(joined, (-1, ops.shape(inputs)[2], parts, columns))

    def _votes(self, projected: Tensor, mask: Tensor = None) -> tuple[Tensor, Tensor]:
        """Each step's votes at its position in the window, and its score for the attention."""
        steps = ops.shape(projected)[1]
        ends = [self.classes * (degree + 1) for degree in range(self.degree + 1)]
        # Slices, since LiteRT's fast kernels have no split into unequal pieces.
        votes, *by_position = (projected[..., end - self.classes : end] for end in ends)
        scores = projected[..., ends[-1] :]
        for term, polynomial in zip(by_position, _polynomials(steps, mask), strict=False):
            votes = votes + term * polynomial
        return votes, scores

    def _pool(self, projected: Tensor, mask: Tensor = None) -> dict[str, Tensor]:
        """The layer's outputs for what `_project` gave. `mask` is `(batch, steps, parts)`."""
        projected, (_, steps, parts, _) = ops.cast(projected, "float32"), ops.shape(projected)
        votes, scores = self._votes(projected, mask)
        if mask is not None:
            scores = ops.where(mask[..., None], scores, -1e9)
        weights = softmax(ops.reshape(scores, (-1, steps * parts)))
        evidence = ops.reshape(weights, (-1, steps, parts, 1)) * votes
        logits = ops.sum(evidence, axis=(1, 2))
        if parts > 1:
            weights = ops.sum(ops.reshape(weights, (-1, steps, parts)), axis=2)
        return {
            "probabilities": softmax(logits),
            "evidence": evidence,
            "time_attention": weights,
            "part_attention": softmax(ops.reshape(scores, (-1, steps, parts))),
        }

    def _penalties(self, outputs: dict[str, Tensor], mask: Tensor = None) -> list[Tensor]:
        real = None if mask is None else ops.any(mask, axis=2)
        terms = (
            (self.time_continuity, outputs["time_attention"][..., None]),
            (self.part_continuity, outputs["part_attention"]),
        )
        return [weight * total_variation(attention, real) for weight, attention in terms if weight]

    def _scale_votes(self, factor: float) -> None:
        """Multiplies the logits, as a temperature does, and leaves the attention as it is."""
        factors = np.append(np.full(self.bias.shape[1] - 1, factor), 1).astype(self.bias.dtype)
        for weight in (self.kernel, self.bias):
            weight.assign(weight * factors)

    def _widened(self, weight: np.ndarray, classes: int) -> np.ndarray:
        """One of its weights for a layer with more classes, which start with no votes."""
        ends = np.repeat(self.classes * np.arange(1, self.degree + 2), classes - self.classes)
        return np.insert(weight, ends, 0, axis=-1)

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> None:
        return None

    def compute_output_spec(self, inputs: Tensor, **_: Any) -> dict[str, Any]:
        shapes = self.compute_output_shape(inputs.shape)
        return {name: keras.KerasTensor(shape, "float32") for name, shape in shapes.items()}

    def compute_output_shape(self, input_shape: Shape) -> dict[str, Shape]:
        batch, parts, steps, _ = input_shape
        return {
            "probabilities": (batch, self.classes),
            "evidence": (batch, steps, parts, self.classes),
            "time_attention": (batch, steps),
            "part_attention": (batch, steps, parts),
        }


def _polynomials(steps: Any, mask: Tensor) -> tuple[Tensor, Tensor]:
    """Legendre's first two, of each step's position from −1 to 1."""
    if mask is None and isinstance(steps, int):
        position = np.linspace(-1, 1, steps, dtype="float32")[None, :, None, None]
    else:
        there = ops.ones((1, steps, 1)) if mask is None else mask
        there = ops.cast(there, "float32")[..., None]
        last = ops.maximum(ops.sum(there, axis=1, keepdims=True) - 1, 1)
        position = 2 * (ops.cumsum(there, axis=1) - 1) / last - 1
    return position, 1.5 * position * position - 0.5
