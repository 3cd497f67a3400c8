"""What happens some seconds before and after a step."""

from typing import Any

from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    add_separable_weights,
    dense_rows,
    serializable,
)


@serializable
class WideContext(Layer):
    """Adds to each step what a few steps far to either side of it hold.

    The step's own features pass unchanged, so boundaries stay sharp. Nothing is padded.

    Args:
        taps: How many steps it reads. It is odd, and the middle one is the step itself.
        spacing: The steps from one of those to the next.

    Input shape:
        `(batch, parts, steps, features)`.

    Output shape:
        `(batch, parts, steps − (taps − 1) × spacing, 2 × features)`.
    """

    def __init__(self, taps: int, spacing: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.taps = taps
        self.spacing = spacing
        self._reach = (taps - 1) * spacing

    def build(self, input_shape: Shape) -> None:
        add_separable_weights(self, self.taps, input_shape[-1], input_shape[-1])

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        steps = ops.shape(inputs)[2] - self._reach
        read = [inputs[:, :, n * self.spacing : n * self.spacing + steps] for n in range(self.taps)]
        x = sum(part * self.depthwise[n] for n, part in enumerate(read))
        x = ops.relu(self.norm(dense_rows(x, self.kernel, training), training=training))
        return ops.concatenate([read[self.taps // 2], x], axis=-1)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, parts, steps, features = input_shape
        return batch, parts, steps and steps - self._reach, 2 * features
