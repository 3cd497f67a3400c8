"""Reading an order of activities off frame-wise probabilities, inside the model."""

from typing import Any

import numpy as np
import tensorflow as tf

from wearattn.layers._common import Layer, Shape, Tensor, serializable


@serializable
class FrameDecoder(Layer):
    """Gives `ShowAttendTellDecoder`'s outputs from a frame-wise head, with no weights.

    It takes the likeliest class of each smoothed frame, ignores runs that are too short, and
    numbers what is left. So, unlike a learned decoder, it prefers no order to another.

    Args:
        steps: The most tokens, with "end".
        shortest: Frames in the shortest activity; half of it is the shortest pause.

    Input shape:
        `(batch, positions, labels + 1)`; the last class is the background.

    Output shape:
        Tokens `(batch, steps, labels + 1)`, each the mean of its frames, where the last class is
        "end"; and attention `(batch, steps, positions)`, even over each token's frames.
    """

    def __init__(self, steps: int, shortest: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.steps = steps
        self.shortest = shortest

    def call(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        _, positions, classes = inputs.shape
        shortest = min(self.shortest, positions)
        smooth = tf.nn.avg_pool2d(inputs[:, None], (1, shortest | 1), 1, "SAME")[:, 0]
        best = tf.argmax(smooth, axis=-1, output_type=tf.int32)
        active = _whole(best < classes - 1)
        run = tf.cumsum(_whole(best != tf.concat([best[:, :1], best[:, :-1]], 1)), axis=1)
        length = tf.reduce_sum(_whole(run[:, :, None] == run[:, None, :]), axis=2)
        kept = _whole(length * (2 - active) >= shortest)
        # Frame number times classes plus class: the largest before a frame is the last one kept.
        stamped = kept * (np.arange(1, positions + 1, dtype="int32") * classes + best)
        index = tf.range(positions)
        last = tf.reduce_max(stamped[:, None, :] * _whole(index[None] < index[:, None]), axis=2)
        begins = kept * active * _whole((last % classes != best) | (last == 0))
        number = tf.cumsum(begins, axis=1) * kept * active
        steps = np.append(np.arange(1, self.steps, dtype="int32"), np.int32(-1))
        member = tf.cast(number[:, None, :] == steps[:, None], inputs.dtype)
        attention = member / tf.maximum(tf.reduce_sum(member, axis=2, keepdims=True), 1.0)
        # Background is not "end", so the activities share all of a token that has frames.
        is_end = np.eye(classes, dtype="float32")[-1]
        named = tf.matmul(attention, smooth) * (1 - is_end) + 1e-6 * is_end
        return named / tf.reduce_sum(named, axis=2, keepdims=True), attention

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, positions, classes = input_shape
        return (batch, self.steps, classes), (batch, self.steps, positions)


def _whole(condition: Tensor) -> Tensor:
    return tf.cast(condition, tf.int32)
