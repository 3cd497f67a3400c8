"""A Keras model as a `Network`."""

from collections.abc import Callable

import keras
import numpy as np
import tensorflow as tf

from wearattn.runtime.network import Network


def forward(model: keras.Model, call: Callable | None = None, batch: int = 128) -> Network:
    """The model's outputs, or those of `call`, for any number of windows, traced once."""
    traced = tf.function(
        call or (lambda windows: model(windows, training=False)),
        input_signature=[tf.TensorSpec(model.input.shape)],
        autograph=False,
    )

    def run(windows: np.ndarray) -> dict[str, np.ndarray]:
        parts = [traced(windows[at : at + batch]) for at in range(0, len(windows), batch)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    return run
