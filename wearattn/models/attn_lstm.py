"""`attn-lstm`: Zeng et al. 2018, an LSTM with continuous temporal and sensor attention.

`temporal` and `sensor` give every row of the paper's Table 1. It differs from the paper in two
defaults: sensor weights are scaled to mean 1 (`rescale=false` is the paper's), and the learning
rate is lower than its 0.05. `docs/results.md` measures both.
"""

from typing import Literal

import keras
from keras import layers

from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import kind_of, position_of, sensor_of
from wearattn.layers import ContinuousTemporalAttention, SensorAttention
from wearattn.models._parts import classify, standardized_input
from wearattn.models.spec import ModelSpec, Task


class Options(Settings):
    temporal: Literal["none", "plain", "continuous"] = "continuous"
    sensor: Literal["none", "plain", "continuous"] = "continuous"
    temporal_continuity: float = number(0.1)
    sensor_continuity: float = number(0.5)
    units: Whole = number(128, low=1, high=2048)
    rescale: bool = True
    groups: Literal["sensor", "position", "modality", "channel"] = "sensor"


def _group_names(task: Task, options: Options) -> list[str]:
    """Each channel's group, at one of the granularities in the paper's footnote 1."""
    sensors = [sensor_of(channel) for channel in task.channels]
    return {
        "sensor": sensors,
        "position": [position_of(sensor) or "device" for sensor in sensors],
        "modality": [kind_of(sensor) for sensor in sensors],
        "channel": list(task.channels),
    }[options.groups]


def attended(task: Task, options: Options) -> list[str]:
    return list(dict.fromkeys(_group_names(task, options)))


def build(task: Task, options: Options) -> keras.Model:
    window, x = standardized_input(task)
    outputs = {}
    if options.sensor != "none":
        x, outputs["sensor_attention"] = SensorAttention(
            [attended(task, options).index(name) for name in _group_names(task, options)],
            continuity=options.sensor_continuity * (options.sensor == "continuous"),
            rescale=options.rescale,
            return_attention=True,
        )(x)
    if options.temporal == "none":
        x = layers.LSTM(options.units)(x)
    else:
        # The paper's Figure 4 stacks a second LSTM when both attentions are on.
        for _ in range(1 if options.sensor == "none" else 2):
            x = layers.LSTM(options.units, return_sequences=True)(x)
        x, outputs["time_attention"] = ContinuousTemporalAttention(
            continuity=options.temporal_continuity * (options.temporal == "continuous"),
            return_attention=True,
        )(x)
    outputs["probabilities"] = classify(task, x)
    return keras.Model(window, outputs, name="attn_lstm")


SPEC = ModelSpec(
    build,
    Options(),
    recipe={"learning_rate": 0.005, "clip_norm": 1.0, "batch_size": 32, "steps": 1500},
    attended=attended,
    streams=True,
    finetune_steps=60,
)
