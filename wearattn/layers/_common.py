"""Pieces that several layers share."""

import warnings
from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
from keras import ops

Tensor = Any
Shape = Sequence[Any]

serializable = keras.saving.register_keras_serializable(package="wearattn")


def softmax(scores: Tensor) -> Tensor:
    """Without Keras's warning about an axis of size 1: one sensor is a sound input."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "You are using a softmax")
        return ops.softmax(scores)


def total_variation(weights: Tensor) -> Tensor:
    """Σ_t |w_t − w_{t−1}| of `(batch, ..., steps, n)`, as the mean over the batch."""
    change = ops.abs(weights[..., 1:, :] - weights[..., :-1, :])
    return ops.mean(ops.sum(change, axis=tuple(range(1, len(weights.shape)))))


def membership(groups: Sequence[int]) -> np.ndarray:
    """`(features, groups)`, 1 where the feature is in the group."""
    return np.eye(max(groups) + 1, dtype="float32")[list(groups)]


def dense_rows(inputs: Tensor, kernel: Tensor, training: bool) -> Tensor:
    """`(batch, height, width, features)` times a matrix.

    A matrix product trains faster. A convolution is exported with an int8 scale for each output.
    """
    if not training:
        return ops.conv(inputs, kernel[None, None])
    rows = ops.matmul(ops.reshape(inputs, (-1, inputs.shape[-1])), kernel)
    return ops.reshape(rows, (-1, *ops.shape(inputs)[1:-1], kernel.shape[-1]))
