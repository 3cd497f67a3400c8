"""The two ends that every model has."""

from collections.abc import Sequence

import keras

from wearattn.layers._common import Tensor
from wearattn.layers.batch_norm import FusedBatchNorm
from wearattn.layers.standardize import Standardize
from wearattn.models.spec import ModelInputs


def standardized_input(inputs: ModelInputs, gain: Sequence[float] = ()) -> tuple[Tensor, Tensor]:
    """The model's input in SI units, and the same with zero mean and unit variance."""
    window = keras.Input((inputs.window_samples, len(inputs.channels)), name="window")
    return window, Standardize(inputs.mean, inputs.scale, gain)(window)


def classify(inputs: ModelInputs, features: Tensor) -> Tensor:
    return keras.layers.Dense(len(inputs.labels), activation="softmax", name="classifier")(features)


def batch_norm(kind: type[FusedBatchNorm] = FusedBatchNorm) -> keras.layers.Layer:
    # Keras's 0.99 needs hundreds of steps to settle, more than a short fit has.
    return kind(momentum=0.9)
