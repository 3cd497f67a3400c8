"""The recurrent attention decoder."""

from typing import Any

import keras
import tensorflow as tf
from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    masked_scores,
    require_at_least,
    serializable,
    softmax,
)


@serializable
class ShowAttendTellDecoder(Layer):
    """Names the activities of a sequence one by one, attending to each (Wang et al., eq. 2–8).

    The first state comes from the mean feature. Each step attends additively, feeds the context
    and the last token to an LSTM, and classifies context plus state. Tokens 0 to `labels − 1` are
    the activities, and the token `labels` means "end".

    To train it, call it as `decoder(features, targets=tokens)`. It is then fed the true tokens
    (teacher forcing), and adds the doubly stochastic penalty `penalty` × Σ_i (`tau` − Σ_t α_ti)²
    to the model's loss. Called without `targets`, it decodes greedily and adds no penalty.

    Args:
        labels: How many activities there are.
        steps: How many tokens greedy decoding gives. Ignore those after the first "end".
        tau: How much attention each position should get, summed over the steps.
        penalty: The weight of the doubly stochastic penalty. 0 turns it off.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        Features `(batch, positions, width)`; the LSTM has this width too. Masked positions get no
        attention, and add nothing to the penalty. `targets` is either token numbers
        `(batch, steps)`, padded with anything after "end", or one-hot rows
        `(batch, steps, labels + 1)`, with rows of zeros after "end".

    Output shape:
        Token probabilities `(batch, steps, labels + 1)` and attention `(batch, steps, positions)`.

    Examples:
        >>> import keras
        >>> from wearattn.layers import ShowAttendTellDecoder
        >>> features, targets = keras.Input((40, 32)), keras.Input((4,), dtype="int32")
        >>> decoder = ShowAttendTellDecoder(labels=7, steps=4)
        >>> to_train = keras.Model([features, targets], decoder(features, targets=targets)[0])
        >>> to_predict = keras.Model(features, decoder(features))
        >>> [output.shape for output in to_predict.outputs]
        [(None, 4, 8), (None, 4, 40)]
    """

    def __init__(
        self, labels: int, *, steps: int = 10, tau: float = 1.0, penalty: float = 1.0, **kwargs: Any
    ) -> None:
        super().__init__(**kwargs)
        require_at_least(1, labels=labels, steps=steps)
        require_at_least(0, penalty=penalty)
        self.labels = labels
        self.steps = steps
        self.tau = tau
        self.penalty = penalty
        self.input_spec = keras.InputSpec(ndim=3)

    def build(self, input_shape: Shape) -> None:
        width = input_shape[-1]
        self.input_spec.axes = {-1: width}
        self.first_state = self._dense(width, width, activation="tanh")
        self.first_memory = self._dense(width, width, activation="tanh")
        self.key, self.query = self._dense(width, width), self._dense(width, width)
        self.score = self._dense(width, 1)
        self.classifier = self._dense(width, self.labels + 1, activation="softmax")
        # The last row is the start token.
        self.embedding = self.add_weight(name="embedding", shape=(self.labels + 2, width))
        self.cell = keras.layers.LSTMCell(width, dtype=self.dtype_policy)
        self.cell.build((None, 2 * width))

    def call(
        self,
        inputs: Tensor,
        targets: Tensor = None,
        mask: Tensor = None,
        inputs_mask: Tensor = None,
    ) -> tuple[Tensor, Tensor]:
        # Keras names the mask after its argument when `targets` is given too.
        mask = inputs_mask if mask is None else mask
        if mask is None:
            real, mean = 1.0, ops.mean(inputs, axis=1)
        else:
            real = ops.cast(mask, "float32")
            inputs = ops.where(mask[..., None], inputs, ops.zeros_like(inputs))
            count = ops.maximum(ops.sum(real, axis=1, keepdims=True), 1.0)
            mean = ops.sum(ops.cast(inputs, "float32"), axis=1) / count
        if targets is not None:
            self._check_targets(targets.shape)
            targets = ops.cast(self._one_hot(targets), "float32")
        keys = self.key(inputs)
        states = [self.first_state(mean), self.first_memory(mean)]
        token = ops.full((ops.shape(inputs)[0],), self.labels + 1, "int32")
        tokens, attention = [], []
        for step in range(self.steps if targets is None else targets.shape[1]):
            energy = self.score(ops.tanh(keys + ops.expand_dims(self.query(states[0]), 1)))
            energy = ops.reshape(energy, (-1, 1, ops.shape(inputs)[1]))
            weights = softmax(masked_scores(energy, None if mask is None else mask[:, None]))
            context = ops.squeeze(ops.matmul(weights, inputs), 1)
            # A gather: Keras's Embedding adds a SELECT, which TFLite Micro lacks.
            fed = ops.concatenate([tf.gather(self.embedding, token), context], axis=1)
            state, states = self.cell(fed, states)
            tokens.append(ops.expand_dims(self.classifier(context + state), 1))
            attention.append(weights)
            chosen = tokens[-1][:, 0] if targets is None else targets[:, step]
            token = tf.argmax(chosen, axis=-1, output_type=tf.int32)
        alpha = ops.concatenate(attention, axis=1)
        if targets is not None and self.penalty:
            counted = ops.sum(targets, axis=-1, keepdims=True)
            paid = ops.sum(ops.cast(alpha, "float32") * counted, axis=1)
            owed = ops.sum(real * ops.square(self.tau - paid), axis=1)
            self.add_loss(self.penalty * ops.mean(owed))
        return ops.concatenate(tokens, axis=1), alpha

    def _check_targets(self, shape: Shape) -> None:
        if len(shape) < 2 or shape[1] is None or tuple(shape[2:]) not in ((), (self.labels + 1,)):
            raise ValueError(
                "targets: expected token numbers (batch, steps) or one-hot rows (batch, steps, "
                f"{self.labels + 1}), with a fixed number of steps; received {tuple(shape)}."
            )

    def _one_hot(self, targets: Tensor) -> Tensor:
        if len(targets.shape) == 3:
            return targets
        rows = ops.one_hot(ops.cast(targets, "int32"), self.labels + 1)
        ended = ops.cumsum(rows[..., -1:], axis=1) - rows[..., -1:]
        return ops.where(ended > 0, 0.0, rows)

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> list[None]:
        # The outputs have one row for each step, which no mask of positions fits.
        return [None, None]

    def compute_output_shape(
        self, inputs_shape: Shape, targets_shape: Shape | None = None
    ) -> Shape:
        batch, positions, _ = inputs_shape
        steps = self.steps
        if targets_shape is not None:
            self._check_targets(targets_shape)
            steps = targets_shape[1]
        return (batch, steps, self.labels + 1), (batch, steps, positions)
