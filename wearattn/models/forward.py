"""A Keras model as a `Network`."""

import keras
import numpy as np
import tensorflow as tf

from wearattn.runtime.network import Network


def forward(model: keras.Model) -> Network:
    """The model's outputs for any number of windows, traced once."""
    traced = tf.function(
        lambda windows: model(windows, training=False),
        input_signature=[tf.TensorSpec(model.input.shape)],
        autograph=False,
    )

    def run(windows: np.ndarray) -> dict[str, np.ndarray]:
        parts = [traced(windows[at : at + 128]) for at in range(0, len(windows), 128)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    return run
