"""The front end of the models that read frames, and what goes with it."""

from keras import layers

from wearattn.layers import FrameStatistics
from wearattn.layers._common import Tensor
from wearattn.models.spec import ModelInputs

AUGMENTATION = {
    "rotation_deg": 30.0,
    "warp": 0.75,
    "jolts": 0.7,
    "sensor_dropout": 0.05,
    "blanks": 0.05,
}
# Rounded samples would lose a small sway, so the statistics stay in float.
FLOAT_OPS = (
    *("ABS", "ADD", "CONCATENATION", "GATHER", "MEAN", "MUL", "RESHAPE", "SPLIT_V", "SQRT"),
    *("STRIDED_SLICE", "SUB", "SUM", "TRANSPOSE"),
)


def frame_features(samples: Tensor, frame_samples: int) -> Tensor:
    """Each frame's statistics, from 0 to 6, with their means at 3."""
    x = FrameStatistics(frame_samples)(samples)
    x = layers.BatchNormalization(momentum=0.9, center=False, scale=False)(x)
    # Cut off at four deviations, or a few jolts would set the int8 scale for all.
    return layers.ReLU(max_value=6)(layers.Rescaling(0.75, 3)(x))


def centred_frame_features(samples: Tensor, inputs: ModelInputs) -> Tensor:
    """The same with zero mean and unit variance, so that a feature set to zero reads as average."""
    return layers.Rescaling(4 / 3, -4)(frame_features(samples, inputs.frame_samples))
