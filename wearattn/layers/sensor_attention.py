"""Attention over sensors, with a penalty on switching."""

from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    membership,
    require_at_least,
    require_steps,
    serializable,
    softmax,
    total_variation,
    unpadded_mask,
)

# The bias must learn faster than the next layer, which could mute a sensor in its stead.
_BIAS_GAIN = 4.0


@serializable
class SensorAttention(Layer):
    """Weighs each sensor's channels at every step (Zeng et al. 2018, eq. 11–13 and 16).

    By default the weights β are recurrent, as in the paper:
    β_t = softmax(W_e tanh(W_β β_{t−1} + W_x x_t)), and the output is β_t ⊙ x_t. The paper prints
    w_e as a vector, which gives one number for all sensors; here it is a matrix. It gives no β_0;
    here it is uniform.

    With `recurrent=False` the weights are pooled, which is far cheaper on a device: a sensor's
    score is a learned weighted sum of its own features, averaged over the last `pool_size` steps.

    Either way the layer adds `continuity` × Σ|β_t − β_{t−1}|, averaged over the batch, to the
    model's loss.

    Args:
        groups: Each feature's sensor, numbered from 0: `[0, 0, 0, 1, 1, 1]` for two sensors with
            three axes. By default every feature is a sensor of its own.
        recurrent: Whether the weights are recurrent or pooled.
        units: The width of the hidden layer of recurrent weights.
        pool_size: How many steps pooled weights average. The first `pool_size − 1` steps have no
            output.
        use_bias: Gives each sensor a learned score of its own, for pooled weights. Without it, a
            sensor that is always useless cannot lose attention, short of breaking continuity.
        continuity: The weight of the penalty, the paper's λ₂. The default is the paper's, and is
            so strong that β hardly moves within a window. For weights that follow the signal, use
            about 0.001, as the model `attn-lstm` does. 0 turns the penalty off.
        rescale: Multiplies β by the number of sensors, so that the mean weight is 1. The paper's
            plain β (`False`) shrinks the input by that number.
        return_attention: Also returns β.
        unroll: Computes recurrent weights without a loop, as Keras's recurrent layers can. The
            number of steps must then be fixed.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, steps, features)`. Pooled weights also take `(batch, 1, steps, features)`. A step
        that reads a masked one is masked, and adds nothing to the penalty.

    Output shape:
        Like the input, less `pool_size − 1` steps. With `return_attention`, also β, which has
        sensors in place of features.

    Examples:
        >>> import keras
        >>> from wearattn.layers import SensorAttention
        >>> layer = SensorAttention([0, 0, 0, 1, 1, 1], continuity=0.001, return_attention=True)
        >>> weighted, weights = layer(keras.Input((128, 6)))
        >>> weighted.shape, weights.shape
        ((None, 128, 6), (None, 128, 2))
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
        require_at_least(0, continuity=continuity)
        if recurrent:
            require_at_least(1, units=units)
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
        steps, features = input_shape[-2:]
        if self.groups is not None and len(self.groups) != features:
            raise ValueError(
                f"groups: expected one entry for each of {features} features; "
                f"received {len(self.groups)}."
            )
        if self.recurrent and self.unroll and steps is None:
            raise ValueError("unroll: expected a fixed number of steps; give it in `keras.Input`.")
        require_steps(steps, pool_size=self.pool_size)
        self.input_spec.axes = {-1: features}
        self._member = membership(self.groups or range(features))
        sensors = self._member.shape[1]
        self._spread = self._member.T * (sensors if self.rescale else 1)
        # Saved models find their weights under these attributes.
        if self.recurrent:
            cell = RecurrentWeights(sensors, self.units, dtype=self.dtype_policy)
            self.rnn = keras.layers.RNN(
                cell, return_sequences=True, unroll=self.unroll, dtype=self.dtype_policy
            )
            self.rnn.supports_masking = True  # It does, but would warn that it does not.
            self.rnn.build(input_shape)
        else:
            small = keras.initializers.RandomNormal(stddev=0.01)
            self.kernel = self.add_weight(name="kernel", shape=(features, 1), initializer=small)
        if self.use_bias:
            self.bias = self.add_weight(name="bias", shape=(sensors,), initializer="zeros")

    def call(self, inputs: Tensor, training: bool = False, mask: Tensor = None) -> Tensor:
        if self.recurrent:
            weights = self.rnn(inputs, mask=mask)
        else:
            weights, dropped = self._pooled_weights(inputs), self.pool_size - 1
            # A split has a far cheaper gradient than a slice.
            inputs = ops.split(inputs, [dropped], -2)[1] if training else inputs[..., dropped:, :]
        if self.continuity:
            change = total_variation(weights, unpadded_mask(mask, self.pool_size))
            self.add_loss(self.continuity * change)
        outputs = self.weigh(inputs, weights)
        return (outputs, weights) if self.return_attention else outputs

    def _pooled_weights(self, inputs: Tensor) -> Tensor:
        """A softmax of each sensor's own features, scored and averaged over `pool_size` steps."""
        # Scoring and averaging are linear, so together they are one convolution.
        # NumPy tiles, since the converter will not fold an operator that grows a constant.
        pool = np.tile(self._member / self.pool_size, (self.pool_size, 1, 1))
        kernel = self.kernel * ops.cast(pool, inputs.dtype)
        scores = ops.conv(inputs, kernel if len(inputs.shape) == 3 else kernel[None])
        return softmax(scores + _BIAS_GAIN * self.bias if self.use_bias else scores)

    def weigh(self, inputs: Tensor, weights: Tensor) -> Tensor:
        """Multiplies each feature by its sensor's weight.

        Args:
            inputs: The features, in the last axis.
            weights: β, with the same shape but for sensors in place of features.
        """
        return inputs * ops.matmul(weights, ops.cast(self._spread, weights.dtype))

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        mask = unpadded_mask(mask, self.pool_size)
        return (mask, None) if self.return_attention else mask

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        *leading, steps, features = input_shape
        leading.append(None if steps is None else steps - self.pool_size + 1)
        sensors = max(self.groups) + 1 if self.groups else features
        shape = (*leading, features)
        return (shape, (*leading, sensors)) if self.return_attention else shape


class RecurrentWeights(keras.layers.Layer):
    """One step of Zeng et al.'s equations 11 and 12. Its state and its output are β."""

    def __init__(self, sensors: int, units: int, **kwargs: Any) -> None:
        super().__init__(name="cell", **kwargs)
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
