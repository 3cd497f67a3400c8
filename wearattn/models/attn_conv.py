"""`attn-conv`: both attentions on a small separable convolutional net.

Nothing is padded, so a feature depends on its samples alone and not on where the window starts.
Tensors are `(batch, 1, steps, features)` throughout, which spares the converter a reshape round
every convolution.
"""

from dataclasses import dataclass
from typing import Literal

import keras
import numpy as np
from keras import layers

from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import gyroscopes
from wearattn.layers import SensorAttention
from wearattn.layers.phase_attention import PhaseAttention
from wearattn.layers.pointwise import Pointwise
from wearattn.layers.rounding import RandomRounding
from wearattn.layers.sensor_conv import SensorConv
from wearattn.models._parts import batch_norm, classify, standardized_input
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.runtime.description import OutputLayout, Steps

# Width, kernel and stride of each separable block.
_BLOCKS = ((48, 5, 1), (64, 5, 2), (64, 9, 1))
_TINY_BLOCKS = ((32, 5, 2), (40, 5, 1))


class Options(Settings):
    """`tiny` has no attention unless asked: each operator takes a share of a small arena."""

    size: Literal["default", "tiny"] = "default"
    temporal: Literal["auto", "none", "plain", "continuous"] = "auto"
    sensor: Literal["auto", "none", "plain", "continuous"] = "auto"
    temporal_continuity: float = number(0.01)
    sensor_continuity: float = number(0.01)
    phases: Whole = number(4, low=1, high=16)
    high_pass: bool = True
    rounding: bool = True
    magnify: float = number(10.0, high=1000)
    width: float = number(1.0, low=0.25, high=8)
    dropout: float = number(0.1, high=0.9)


@dataclass(frozen=True)
class _Plan:
    """`field` is the samples that one step of the last block reads, and `step` how far it moves."""

    stride: int
    pool_size: int
    blocks: list[tuple[int, int, int]]
    field: int
    step: int


def _resolved(options: Options) -> Options:
    unset = [key for key in ("temporal", "sensor") if getattr(options, key) == "auto"]
    form = "none" if options.size == "tiny" else "continuous"
    return options.override(dict.fromkeys(unset, form))


def _plan(inputs: ModelInputs, options: Options) -> _Plan:
    # About 32 steps enter the blocks, however long the window is.
    first = int(np.clip(2 ** np.floor(np.log2(inputs.window_samples / 24)), 1, 32))
    steps = inputs.window_samples // first - 1
    pool_size = min(4, steps // 2) if options.sensor != "none" else 1
    steps, field, step, blocks = steps - pool_size + 1, (pool_size + 1) * first, first, []
    for width, kernel, stride in _TINY_BLOCKS if options.size == "tiny" else _BLOCKS:
        kernel = min(kernel, (steps + 1) // 2)
        blocks.append((round(width * options.width), kernel, stride))
        field += (kernel - 1) * step
        steps, step = (steps - kernel) // stride + 1, step * stride
    return _Plan(first, pool_size, blocks, field, step)


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    options = _resolved(options)
    plan = _plan(inputs, options)
    if options.temporal == "none":
        return OutputLayout()
    return OutputLayout(time_attention=Steps(stride=plan.step, field=plan.field))


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    options = _resolved(options)
    plan, sensors, outputs = _plan(inputs, options), len(inputs.sensors), {}
    filters = (16 if sensors <= 6 else 8) * (0.75 if options.size == "tiny" else 1)
    filters = round(filters * options.width)
    # Sitting and standing differ by a sway of hundredths of a rad/s, which int8 would round away.
    magnify = options.magnify if inputs.postures else 0.0
    gains = np.where(gyroscopes(inputs.channels), magnify, 0.0)
    window, x = standardized_input(inputs, gains.tolist())
    x = RandomRounding()(x) if options.rounding else x
    x = layers.Reshape((1, *x.shape[1:]))(x)
    groups, stride = inputs.sensor_groups, plan.stride
    x = SensorConv(groups, filters, 2 * stride, stride, options.high_pass)(x)
    x = layers.ReLU()(batch_norm()(x))

    if options.sensor != "none":
        x, weights = SensorAttention(
            np.repeat(range(sensors), filters).tolist(),
            recurrent=False,
            pool_size=plan.pool_size,
            use_bias=True,
            continuity=options.sensor_continuity if options.sensor == "continuous" else 0.0,
            return_attention=True,
        )(x)
        outputs["sensor_attention"] = layers.Reshape(weights.shape[2:])(weights)

    for width, kernel, stride in plan.blocks:
        x = layers.DepthwiseConv2D((1, kernel), stride, use_bias=False)(x)
        x = Pointwise(width, 1, use_bias=False)(x)
        x = layers.ReLU()(batch_norm()(x))

    if options.temporal == "none":
        x = layers.GlobalAveragePooling2D()(x)
    else:
        continuity = options.temporal_continuity if options.temporal == "continuous" else 0.0
        x, outputs["time_attention"] = PhaseAttention(options.phases, continuity)(x)
    outputs["probabilities"] = classify(inputs, layers.Dropout(options.dropout)(x))
    return keras.Model(window, outputs, name="attn_conv")


SPEC = ModelSpec(
    build,
    Options(),
    recipe={"learning_rate": 0.012, "weight_decay": 0.025},
    describe=describe,
    streams=True,
    float_ops=("RESHAPE",),  # Each lies beside a float operator, so this spares conversions.
)
