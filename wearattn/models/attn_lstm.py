"""`attn-lstm`: Zeng et al. 2018, an LSTM with continuous temporal and sensor attention.

`temporal` and `sensor` give every row of the paper's Table 1. By default the LSTM reads frames,
which it learns from far sooner than from samples. `preset=paper` reads samples, with the paper's
sizes and penalties; `docs/models.md` lists where it departs from the paper.
"""

from typing import Literal

import keras
from keras import layers

from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import kind_of, position_of, sensor_of
from wearattn.layers import ContinuousTemporalAttention, FrameStatistics, SensorAttention
from wearattn.models._frames import (
    AUGMENTATION,
    FLOAT_OPS,
    centred_frame_features,
)
from wearattn.models._parts import classify, standardized_input
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.runtime.description import OutputLayout, Steps


class Options(Settings):
    preset: Literal["frames", "paper"] = "frames"
    temporal: Literal["none", "plain", "continuous"] = "continuous"
    sensor: Literal["none", "plain", "continuous"] = "continuous"
    temporal_continuity: float = number(0.1)
    # Far below the paper's, at which the weights stop moving within a window.
    sensor_continuity: float = number(0.001)
    units: Whole = number(64, low=1, high=2048)
    rescale: bool = True
    groups: Literal["sensor", "position", "modality", "channel"] = "sensor"


def _group_names(inputs: ModelInputs, options: Options) -> list[str]:
    """Each channel's group, at one of the granularities in the paper's footnote 1."""
    sensors = [sensor_of(channel) for channel in inputs.channels]
    return {
        "sensor": sensors,
        "position": [position_of(sensor) or "device" for sensor in sensors],
        "modality": [kind_of(sensor) for sensor in sensors],
        "channel": list(inputs.channels),
    }[options.groups]


def attended(inputs: ModelInputs, options: Options) -> list[str]:
    return list(dict.fromkeys(_group_names(inputs, options)))


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    if options.temporal == "none":
        return OutputLayout()
    frame = inputs.frame_samples
    return OutputLayout(time_attention=Steps(stride=frame, field=frame))


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    window, x = standardized_input(inputs)
    groups = [attended(inputs, options).index(name) for name in _group_names(inputs, options)]
    # Frames are few enough to unroll, so no form of the exported file needs a loop.
    frames, outputs = options.preset == "frames", {}
    if frames:
        x = centred_frame_features(x, inputs)
        groups *= FrameStatistics.COUNT
    if options.sensor != "none":
        x, outputs["sensor_attention"] = SensorAttention(
            groups,
            continuity=options.sensor_continuity if options.sensor == "continuous" else 0.0,
            rescale=options.rescale,
            return_attention=True,
            unroll=frames,
        )(x)
    if not frames and "none" not in (options.temporal, options.sensor):
        # The paper's Figure 4 stacks a second LSTM when both attentions are on.
        x = layers.LSTM(options.units, return_sequences=True)(x)
    x = layers.LSTM(options.units, return_sequences=options.temporal != "none", unroll=frames)(x)
    if options.temporal != "none":
        x, outputs["time_attention"] = ContinuousTemporalAttention(
            continuity=options.temporal_continuity if options.temporal == "continuous" else 0.0,
            return_attention=True,
        )(x)
    outputs["probabilities"] = classify(inputs, x)
    return keras.Model(window, outputs, name="attn_lstm")


_RECIPE = {"clip_norm": 1.0, "batch_size": 32}
SPEC = ModelSpec(
    build,
    Options(),
    recipe={**_RECIPE, "learning_rate": 0.01, "steps": 3000, "weight_decay": 0.025, **AUGMENTATION},
    attended=attended,
    describe=describe,
    streams=True,
    # Rounding that fed back into the state would add up, so only the dense layers are integers.
    float_ops=(*FLOAT_OPS, "LOGISTIC", "PACK", "SPLIT", "TANH", "UNPACK"),
)
PRESETS = {
    "paper": ModelSpec(
        build,
        Options(preset="paper", sensor_continuity=0.5, units=128),
        recipe={**_RECIPE, "learning_rate": 0.005, "steps": 1500},
        attended=attended,
        streams=True,
        finetune_steps=60,
    )
}
