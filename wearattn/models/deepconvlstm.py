"""`deepconvlstm`: the baseline of Ordóñez and Roggen 2016, at its published size."""

import keras
from keras import layers

from wearattn._settings import Settings
from wearattn.models._parts import classify, standardized_input
from wearattn.models.spec import ModelInputs, ModelSpec


def build(inputs: ModelInputs, options: Settings) -> keras.Model:
    window, x = standardized_input(inputs)
    x = layers.Reshape((*x.shape[1:], 1))(x)
    for _ in range(4):
        x = layers.Conv2D(64, (5, 1), activation="relu")(x)
    x = layers.Reshape((x.shape[1], -1))(x)
    x = layers.LSTM(128, return_sequences=True)(layers.Dropout(0.5)(x))
    x = layers.LSTM(128)(layers.Dropout(0.5)(x))
    probabilities = classify(inputs, layers.Dropout(0.5)(x))
    return keras.Model(window, {"probabilities": probabilities}, name="deepconvlstm")


SPEC = ModelSpec(
    build,
    recipe={"learning_rate": 0.002, "clip_norm": 1.0, "batch_size": 32, "steps": 1500},
    min_window_samples=17,
    finetune_steps=40,
)
