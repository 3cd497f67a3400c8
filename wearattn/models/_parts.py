"""The two ends that every model has."""

from collections.abc import Sequence

import keras

from wearattn.layers._common import Tensor
from wearattn.layers.batch_norm import FusedBatchNorm
from wearattn.layers.standardize import Standardize
from wearattn.models.spec import Task


def standardized_input(task: Task, gain: Sequence[float] = ()) -> tuple[Tensor, Tensor]:
    """The model's input in SI units, and the same with zero mean and unit variance."""
    window = keras.Input((task.window_samples, len(task.channels)), name="window")
    return window, Standardize(task.mean, task.scale, gain)(window)


def classify(task: Task, features: Tensor) -> Tensor:
    return keras.layers.Dense(len(task.labels), activation="softmax", name="classifier")(features)


def batch_norm(kind: type[FusedBatchNorm] = FusedBatchNorm) -> keras.layers.Layer:
    # Keras's 0.99 needs hundreds of steps to settle, more than a short fit has.
    return kind(momentum=0.9)
