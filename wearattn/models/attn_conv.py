"""`attn-conv`: both attentions on a small separable convolutional net.

Nothing is padded, so a feature depends on its samples alone and not on where the window starts.
Tensors are `(batch, 1, steps, features)` throughout, which spares the converter a reshape round
every convolution.
"""

from dataclasses import dataclass

import keras
import numpy as np
from keras import layers

from wearattn._settings import override, setting
from wearattn.layers import ContinuousTemporalAttention, SensorAttention
from wearattn.layers.pointwise import Pointwise
from wearattn.layers.sensor_conv import SensorConv
from wearattn.models._parts import ATTENTION_FORMS, batch_norm, classify, standardized_input
from wearattn.models.spec import ModelSpec, Task

# Width, kernel and stride of each separable block.
_BLOCKS = ((48, 5, 1), (64, 5, 2), (64, 5, 1))
_TINY_BLOCKS = ((32, 5, 2), (48, 5, 1))


@dataclass(frozen=True)
class Options:
    """`tiny` has no attention unless asked: each operator takes a share of a small arena."""

    size: str = setting("default", choices=("default", "tiny"))
    temporal: str = setting("auto", choices=("auto", *ATTENTION_FORMS))
    sensor: str = setting("auto", choices=("auto", *ATTENTION_FORMS))
    temporal_continuity: float = setting(0.1)
    sensor_continuity: float = setting(0.1)
    width: float = setting(1.0, low=0.25, high=8)
    dropout: float = setting(0.1, high=0.9)


def build(task: Task, options: Options) -> keras.Model:
    tiny = options.size == "tiny"
    unset = [key for key in ("temporal", "sensor") if getattr(options, key) == "auto"]
    options = override(options, dict.fromkeys(unset, "none" if tiny else "continuous"))
    window, x = standardized_input(task)
    outputs = {}
    sensors = len(task.sensors)
    filters = round((16 if sensors <= 4 else 8) * options.width * (0.75 if tiny else 1))
    # About 32 steps enter the blocks, however long the window is.
    stride = int(np.clip(2 ** np.floor(np.log2(task.window_samples / 24)), 1, 32))
    x = layers.Reshape((1, *x.shape[1:]))(x)
    x = SensorConv(task.sensor_groups, filters, 2 * stride, stride)(x)
    x = layers.ReLU()(batch_norm()(x))

    if options.sensor != "none":
        x, weights = SensorAttention(
            np.repeat(range(sensors), filters).tolist(),
            recurrent=False,
            pool_size=min(4, x.shape[2] // 2),
            continuity=options.sensor_continuity * (options.sensor == "continuous"),
            return_attention=True,
        )(x)
        outputs["sensor_attention"] = layers.Reshape(weights.shape[2:])(weights)

    for width, kernel, stride in _TINY_BLOCKS if tiny else _BLOCKS:
        kernel = min(kernel, (x.shape[2] + 1) // 2) if kernel else x.shape[2]
        x = layers.DepthwiseConv2D((1, kernel), stride, use_bias=False)(x)
        x = Pointwise(round(width * options.width), 1, use_bias=False)(x)
        x = layers.ReLU()(batch_norm()(x))

    x = layers.Reshape(x.shape[2:])(x)
    if options.temporal == "none":
        x = layers.GlobalAveragePooling1D()(x)
    else:
        x, outputs["time_attention"] = ContinuousTemporalAttention(
            continuity=options.temporal_continuity * (options.temporal == "continuous"),
            query="learned",
            return_attention=True,
        )(x)
    outputs["probabilities"] = classify(task, layers.Dropout(options.dropout)(x))
    return keras.Model(window, outputs, name="attn_conv")


SPEC = ModelSpec(build, Options())
