"""Pieces that several layers share."""

import inspect
import warnings
from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

Tensor = Any
Shape = Sequence[Any]

serializable = keras.saving.register_keras_serializable(package="wearattn")


class Layer(keras.layers.Layer):
    """Makes the config from the constructor's arguments, each kept under its own name.

    Keras's automatic config would fail on a range or a NumPy number, and would be lost to a user's
    subclass that adds to it.
    """

    def get_config(self) -> dict[str, Any]:
        ours = next(kind for kind in type(self).__mro__ if Layer in kind.__bases__)
        names = [name for name in inspect.signature(ours).parameters if name != "kwargs"]
        return {**super().get_config(), **{name: _listed(getattr(self, name)) for name in names}}

    def _dense(self, features: int, units: int, **options: Any) -> keras.layers.Dense:
        """Makes a dense sublayer with this layer's dtype, built for that many features."""
        layer = keras.layers.Dense(units, **{"dtype": self.dtype_policy, **options})
        layer.build((None, features))
        return layer


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value


def softmax(scores: Tensor) -> Tensor:
    """Without Keras's warning about an axis of size 1: one sensor is a sound input."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "You are using a softmax")
        return ops.softmax(scores)


def require_at_least(least: int, **arguments: float) -> None:
    for name, value in arguments.items():
        if not value >= least:
            raise ValueError(f"{name}: expected at least {least}; received {value}.")


def require_steps(steps: int | None, **arguments: int) -> None:
    """Refuses an argument that reads more steps than the input has."""
    for name, value in arguments.items():
        if steps is not None and value > steps:
            raise ValueError(
                f"{name}: expected at most {steps}, the length of the input; received {value}."
            )


def masked_scores(scores: Tensor, mask: Tensor) -> Tensor:
    """Scores to which a softmax gives no weight where the mask is false. float16 holds them."""
    return scores if mask is None else ops.where(mask, scores, ops.cast(-1e4, scores.dtype))


def unpadded_mask(mask: Tensor, size: int) -> Tensor:
    """The mask after reading `size` steps at a time: true where all of them are real."""
    if mask is None:
        return None
    steps = ops.shape(mask)[-1] - size + 1
    return ops.all(ops.stack([mask[..., first : first + steps] for first in range(size)]), axis=0)


def total_variation(weights: Tensor, mask: Tensor = None) -> Tensor:
    """Σ_t |w_t − w_{t−1}| of `(batch, ..., steps, n)`, as the mean over the batch.

    A change to or from a masked step does not count.
    """
    weights = ops.cast(weights, "float32")
    change = ops.abs(weights[..., 1:, :] - weights[..., :-1, :])
    if mask is not None:
        change *= ops.cast(unpadded_mask(mask, 2), "float32")[..., None]
    return ops.mean(ops.sum(change, axis=tuple(range(1, len(weights.shape)))))


def membership(groups: Sequence[int]) -> np.ndarray:
    """`(features, groups)`, 1 where the feature is in the group."""
    return np.eye(max(groups) + 1, dtype="float32")[list(groups)]


def add_separable_weights(layer: Layer, taps: int, features: int, units: int) -> None:
    """Gives a layer a `depthwise` filter along time, a dense `kernel` and a batch `norm`."""
    limit = (3 / taps) ** 0.5
    spread = keras.initializers.RandomUniform(-limit, limit)
    layer.depthwise = layer.add_weight(name="depthwise", shape=(taps, features), initializer=spread)
    layer.kernel = layer.add_weight(name="kernel", shape=(features, units))
    layer.norm = keras.layers.BatchNormalization(momentum=0.9, dtype=layer.dtype_policy)
    layer.norm.build((None, None, None, units))


def dense_rows(inputs: Tensor, kernel: Tensor, training: bool) -> Tensor:
    """`(batch, height, width, features)` times a matrix.

    A matrix product trains faster. A convolution is exported with an int8 scale for each output.
    """
    if not training:
        return ops.conv(inputs, kernel[None, None])
    rows = ops.matmul(ops.reshape(inputs, (-1, inputs.shape[-1])), kernel)
    return ops.reshape(rows, (-1, *ops.shape(inputs)[1:-1], kernel.shape[-1]))
