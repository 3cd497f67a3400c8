"""Attention over sensors, with a penalty on switching."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import (
    Shape,
    Tensor,
    membership,
    serializable,
    softmax,
    total_variation,
)

# The bias must learn faster than the next layer, which could mute a sensor in its stead.
_BIAS_GAIN = 4.0


@serializable
class SensorAttention(keras.layers.Layer):
    """Weighs each sensor's channels at every step (Zeng et al. 2018, eq. 11–13 and 16).

    The recurrent form is the paper's: β_t = softmax(W_e tanh(W_β β_{t−1} + W_x x_t)) and
    x'_t = β_t ⊙ x_t. The paper prints w_e as a vector, which gives one number for all sensors;
    here it is a matrix. It gives no β_0; here it is uniform.

    The pooled form has no recurrence, so it is far cheaper on a device: a sensor's score is a
    learned weighted sum of its own features, averaged over the last `pool_size` steps.

    Both add `continuity` × Σ|β_t − β_{t−1}|, averaged over the batch, to the model's loss.

    Args:
        groups: Each feature's sensor, numbered from 0: `[0, 0, 0, 1, 1, 1]` for two with three
            axes. By default every feature is a sensor of its own.
        recurrent: The paper's form, or else the pooled one.
        units: Width of the recurrent form's hidden layer.
        pool_size: Steps that the pooled form averages. The first `pool_size − 1` have no output.
        use_bias: Give each sensor of the pooled form a learned score of its own. Without it, a
            sensor that is always useless cannot lose attention, short of breaking continuity.
        continuity: The paper's λ₂. 0 gives its plain sensor attention. The default, the paper's,
            all but freezes β within a window; `attn-lstm` has 0.001.
        rescale: Multiply by β × sensors, whose mean is 1. The paper's plain β (`False`) shrinks
            the input by the number of sensors.
        return_attention: Also return β.
        unroll: Compute the recurrent form without a loop, as Keras's recurrent layers can.

    Input shape:
        `(batch, steps, features)`. The pooled form also takes `(batch, 1, steps, features)`.

    Output shape:
        Like the input; with `return_attention`, also β, with sensors in place of features.
    """

    def __init__(
        self,
        groups: Sequence[int] | None = None,
        *,
        recurrent: bool = True,
        units: int = 32,
        pool_size: int = 1,
        use_bias: bool = False,
        continuity: float = 0.5,
        rescale: bool = True,
        return_attention: bool = False,
        unroll: bool = False,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if groups is not None and set(groups) != set(range(len(set(groups)))):
            raise ValueError(
                "groups: expected each feature's sensor, numbered from 0 with none left out, such "
                f"as [0, 0, 0, 1, 1, 1]; received {list(groups)}."
            )
        if continuity < 0:
            raise ValueError(f"continuity: expected 0 or more; received {continuity}.")
        if pool_size < 1 or (recurrent and pool_size != 1):
            raise ValueError(
                f"pool_size: expected 1, or more with recurrent=False; received {pool_size}."
            )
        if recurrent and use_bias:
            raise ValueError("use_bias: expected recurrent=False; the paper's form has no bias.")
        self.use_bias = use_bias
        self.groups = None if groups is None else tuple(map(int, groups))
        self.recurrent = recurrent
        self.units = units
        self.pool_size = pool_size
        self.continuity = continuity
        self.rescale = rescale
        self.return_attention = return_attention
        self.unroll = unroll
        self.input_spec = keras.InputSpec(min_ndim=3, max_ndim=3 if recurrent else 4)

    def build(self, input_shape: Shape) -> None:
        features = input_shape[-1]
        if self.groups is not None and len(self.groups) != features:
            raise ValueError(
                f"groups: expected one entry for each of {features} features; "
                f"received {len(self.groups)}."
            )
        self._member = membership(self.groups or range(features))
        sensors = self._member.shape[1]
        self._spread = self._member.T * (sensors if self.rescale else 1)
        if self.recurrent:
            cell = _Cell(sensors, self.units)
            self.rnn = keras.layers.RNN(cell, return_sequences=True, unroll=self.unroll)
            self.rnn.build(input_shape)
        else:
            initializer = keras.initializers.RandomNormal(stddev=0.01)
            self.kernel = self.add_weight(
                name="kernel", shape=(features, 1), initializer=initializer
            )
        if self.use_bias:
            self.bias = self.add_weight(name="bias", shape=(sensors,), initializer="zeros")

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        if self.recurrent:
            weights = self.rnn(inputs)
        else:
            # Scoring and averaging are linear, so together they are one convolution.
            # NumPy tiles, since the converter will not fold an operator that grows a constant.
            kernel = self.kernel * np.tile(self._member / self.pool_size, (self.pool_size, 1, 1))
            scores = ops.conv(inputs, kernel if len(inputs.shape) == 3 else kernel[None])
            weights = softmax(scores + _BIAS_GAIN * self.bias if self.use_bias else scores)
            if training:  # A split has a far cheaper gradient than a slice.
                inputs = ops.split(inputs, [self.pool_size - 1], axis=-2)[1]
            else:
                inputs = inputs[..., self.pool_size - 1 :, :]
        if self.continuity:
            self.add_loss(self.continuity * total_variation(weights))
        outputs = self.weigh(inputs, weights)
        return (outputs, weights) if self.return_attention else outputs

    def weigh(self, inputs: Tensor, weights: Tensor) -> Tensor:
        """Multiplies each feature by its sensor's weight."""
        return inputs * ops.matmul(weights, ops.cast(self._spread, weights.dtype))

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        mask = None if mask is None else mask[..., self.pool_size - 1 :]
        return (mask, None) if self.return_attention else mask

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        *leading, steps, features = input_shape
        leading.append(None if steps is None else steps - self.pool_size + 1)
        sensors = max(self.groups) + 1 if self.groups else features
        shape = (*leading, features)
        return (shape, (*leading, sensors)) if self.return_attention else shape

    def get_config(self) -> dict[str, Any]:
        return {
            **super().get_config(),
            "groups": None if self.groups is None else list(self.groups),
            "recurrent": self.recurrent,
            "units": self.units,
            "pool_size": self.pool_size,
            "use_bias": self.use_bias,
            "continuity": self.continuity,
            "rescale": self.rescale,
            "return_attention": self.return_attention,
            "unroll": self.unroll,
        }


class _Cell(keras.layers.Layer):
    """One step of equations 11 and 12. Its state and its output are β."""

    def __init__(self, sensors: int, units: int) -> None:
        super().__init__(name="cell")  # TensorFlow refuses a name that starts with "_".
        self.state_size = self.output_size = sensors
        self.units = units

    def build(self, input_shape: Shape) -> None:
        sensors, units = self.state_size, self.units
        self.input_kernel = self.add_weight(name="input_kernel", shape=(input_shape[-1], units))
        self.history_kernel = self.add_weight(name="history_kernel", shape=(sensors, units))
        self.energy_kernel = self.add_weight(name="energy_kernel", shape=(units, sensors))

    def get_initial_state(self, batch_size: Tensor = None) -> list[Tensor]:
        return [ops.ones((batch_size, self.state_size), self.compute_dtype) / self.state_size]

    def call(self, inputs: Tensor, states: Sequence[Tensor]) -> tuple[Tensor, list[Tensor]]:
        hidden = ops.matmul(states[0], self.history_kernel) + ops.matmul(inputs, self.input_kernel)
        weights = softmax(ops.matmul(ops.tanh(hidden), self.energy_kernel))
        return weights, [weights]
