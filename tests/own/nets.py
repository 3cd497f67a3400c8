"""The functions that `tests/frozen/v1-own` was trained with."""

import keras


class Energy(keras.layers.Layer):
    def call(self, x):
        return keras.ops.mean(keras.ops.abs(x), axis=1)


def plain(x):
    return keras.ops.mean(keras.layers.Conv1D(8, 3, activation="relu")(x), axis=1)


def with_code(x):
    return Energy()(keras.layers.Conv1D(8, 3)(x))
