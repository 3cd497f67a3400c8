"""Training glimpses at activity frames: cross-entropy, plus REINFORCE for the location policy."""

from typing import Any

import keras
from keras import ops

from wearattn.layers._common import Tensor


class Reinforce(keras.Model):
    """Wraps a `raaf` model with the two heads that only training needs.

    The action head guesses the label after every glimpse. A frame's reward is 1 if its last guess
    is right, and the baseline head learns to expect that reward.
    """

    def __init__(self, model: keras.Model, copies: int) -> None:
        super().__init__()
        self.encode = keras.Model(model.input, model.get_layer("encoder").output)
        self.stream, self.frame_lstm, self.classifier = map(
            model.get_layer, ("stream", "frame_lstm", "classifier")
        )
        self.action = keras.layers.Dense(self.classifier.units, activation="softmax")
        self.action.build((None, self.stream.units))
        if self.stream.policy == "learned":
            self.baseline = keras.layers.Dense(1)
            self.baseline.build((None, self.stream.units))
        self.copies = copies
        self.built = True

    def call(self, windows: Tensor, training: bool = False) -> dict[str, Tensor]:
        """`probabilities` is `(copies × batch, labels)`; the rest is `explore`'s."""
        frames = self.encode(windows, training=training)
        episodes = self.stream.explore(frames, self.copies)
        last = ops.reshape(episodes["state"][:, -1], (-1, frames.shape[1], self.stream.units))
        return {
            **episodes,
            "probabilities": self.classifier(self.frame_lstm(last)),
            "actions": self.action(episodes["state"]),
        }

    def loss_terms(self, labels: Tensor, outputs: dict[str, Tensor]) -> dict[str, Tensor]:
        labels = ops.tile(labels, (self.copies, 1))
        by_frame = ops.repeat(labels, self.encode.output.shape[1], axis=0)[:, None]
        actions = outputs["actions"]
        terms = {
            "label": self.loss(labels, outputs["probabilities"]),
            "action": self.loss(ops.broadcast_to(by_frame, ops.shape(actions)), actions),
        }
        if "log_prob" in outputs:
            right = ops.equal(ops.argmax(actions[:, -1:], axis=-1), ops.argmax(by_frame, axis=-1))
            advantage = ops.cast(right, "float32") - self.baseline(outputs["before"])[..., 0]
            terms["baseline"] = ops.mean(ops.square(advantage))
            terms["policy"] = -ops.mean(outputs["log_prob"] * ops.stop_gradient(advantage))
        return terms

    def compute_loss(self, x: Tensor, y: Tensor, y_pred: Any, *_: Any) -> Tensor:
        return sum(self.loss_terms(y, y_pred).values())
