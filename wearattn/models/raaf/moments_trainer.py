"""Training glimpses at moments: cross-entropy, plus REINFORCE for the policy."""

from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import Tensor

# The reward for indecision fades with the learning rate. Without it the policy settles on the
# first cells that the classifier happens to learn, and the classifier then learns no others.
_ENTROPY_PER_RATE, _MOST_ENTROPY = 20.0, 0.2
# A softmax of this many times the scores is close to each cell's chance of the highest draw.
_SHARPNESS = 1.5


class ReinforceMoments(keras.Model):
    """Runs several sampled episodes of each window. The classifier answers after every glimpse."""

    def __init__(self, model: keras.Model, copies: int) -> None:
        super().__init__()
        self.stream, self.classifier = map(model.get_layer, ("stream", "classifier"))
        self.encode = keras.Model(model.input, self.stream.input)
        self.copies = copies
        self.built = True

    def call(self, windows: Tensor, training: bool = False) -> dict[str, Tensor]:
        """`answers` is `(glimpses, copies × batch, labels)`; the rest is `explore`'s."""
        episodes = self.stream.explore(self.encode(windows, training=training), self.copies)
        return {**episodes, "answers": self.classifier(episodes["state"])}

    def loss_terms(self, labels: Tensor, outputs: dict[str, Tensor]) -> dict[str, Tensor]:
        answers = outputs["answers"]
        labels = ops.broadcast_to(ops.tile(labels, (self.copies, 1)), ops.shape(answers))
        terms = {"label": self.loss(labels[-1], answers[-1]) + self.loss(labels, answers)}
        if "log_prob" in outputs:
            rewards = ops.stop_gradient(ops.sum(labels * ops.log(answers + 1e-6), axis=2))
            terms["policy"] = -ops.mean(outputs["log_prob"] * self._advantages(rewards))
            chances = ops.log_softmax(_SHARPNESS * outputs["scores"])
            weight = ops.minimum(_ENTROPY_PER_RATE * self.optimizer.learning_rate, _MOST_ENTROPY)
            terms["entropy"] = weight * ops.mean(ops.sum(ops.exp(chances) * chances, axis=2))
        return terms

    def _advantages(self, rewards: Tensor) -> Tensor:
        """By how much a glimpse and those after it raised the right label's log probability.

        The baseline is the same gain in the window's other episodes, so a hard window is no fault
        of a glimpse. With one copy it is the batch's mean.
        """
        count = self.stream.glimpses
        later = np.triu(np.ones((count, count))) / np.arange(count, 0, -1)[:, None]
        gains = ops.matmul((later - np.eye(count, k=-1)).astype("float32"), rewards)
        gains = ops.reshape(gains, (count, self.copies, -1))
        gains -= ops.mean(gains, axis=1 if self.copies > 1 else 2, keepdims=True)
        return ops.reshape(gains, (count, -1)) / (ops.std(gains) + 1e-6)

    def compute_loss(self, x: Tensor, y: Tensor, y_pred: Any, *_: Any) -> Tensor:
        label, *others = self.loss_terms(y, y_pred).values()
        # The policy's terms give gradients, but their values say nothing in a training curve.
        return label + sum(term - ops.stop_gradient(term) for term in others)
