"""Putting our normalisation and classifier around the user's function."""

import functools

import keras

from wearattn._errors import InputError
from wearattn._settings import Settings
from wearattn.layers._common import Tensor
from wearattn.models._frames import AUGMENTATION
from wearattn.models._parts import classify, standardized_input
from wearattn.models.own.function import OwnModel, failures_of
from wearattn.models.spec import ModelInputs, ModelSpec

# The default model's steps and augmentation, so that the two compare fairly. Its learning rate is
# too high for most networks, and recurrent ones need the clipping.
_RECIPE = {"steps": 3000, "clip_norm": 1.0, **AUGMENTATION}


def spec_for(own: OwnModel | None) -> ModelSpec:
    """With no function, it serves a finished run, but cannot build a new model."""
    return ModelSpec(functools.partial(_build, own), recipe=_RECIPE)


def features_of(own: OwnModel, windows: Tensor) -> Tensor:
    with failures_of(own.name, f"failed on windows of shape {windows.shape}"):
        features = own.function(windows)
    expected = f"Expected {own.name} to return features, one Keras tensor of shape (batch, n)"
    if not isinstance(features, keras.KerasTensor):
        received = "None" if features is None else f"a {type(features).__name__}"
        raise InputError(
            f"{expected}; received {received}. Call your layers on the function's argument, and "
            "return the last one's output."
        )
    shape = tuple(features.shape)
    if len(shape) != 2 or shape[0] is not None or not shape[1]:
        advice = "Keep the batch axis first, and give the other one a fixed size."
        if len(shape) > 2:
            advice = "End with a layer such as GlobalAveragePooling1D or Flatten."
        raise InputError(f"{expected}; received shape {shape}. {advice}")
    return features


def _build(own: OwnModel | None, inputs: ModelInputs, options: Settings) -> keras.Model:
    assert own, "only a function builds a model"
    window, x = standardized_input(inputs)
    features = features_of(own, x)
    with failures_of(own.name, "does not make a Keras model"):
        return keras.Model(window, {"probabilities": classify(inputs, features)}, name="own")
