"""`attn-evidence`: each moment gives evidence for each class, and attention weighs it.

A step reads less than a second, so it stands for a moment. Parts are never mixed, so the evidence
of one stands for that part alone. `wearattn.firmware` has the same model in C.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import keras
import numpy as np
from keras import layers, ops

from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import devices_of
from wearattn.layers import EvidenceAttention, FrameStatistics, PartEncoder, SeparableBlock
from wearattn.layers._common import Tensor
from wearattn.layers.share_among_sensors import ShareAmongSensors
from wearattn.models._frames import AUGMENTATION, FLOAT_OPS, frame_features, frame_samples_of
from wearattn.models._parts import standardized_input
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.runtime.description import OutputLayout, Steps

# The width, and the number of blocks.
_SIZES = {"default": (48, 2), "tiny": (32, 1)}


class Options(Settings):
    size: Literal["default", "tiny"] = "default"
    parts: Literal["device", "sensor"] = "device"
    temporal_continuity: float = number(0.01)
    sensor_continuity: float = number(0.01)
    kernel: Whole = number(3, low=1, high=9)
    degree: Whole = number(2, high=2)
    part_loss: float = number(1.0, high=10)
    width: float = number(1.0, low=0.25, high=8)
    dropout: float = number(0.1, high=0.9)


@dataclass(frozen=True)
class _Plan:
    frame_samples: int
    kernels: list[int]
    parts: dict[str, list[int]]


def _parts(inputs: ModelInputs, options: Options) -> dict[str, list[int]]:
    """The indices of each part's sensors."""
    if options.parts == "device" or len(inputs.sensors) == 1:
        return devices_of(inputs.sensors)
    alone = {sensor: [index] for index, sensor in enumerate(inputs.sensors)}
    return alone | {"(together)": list(range(len(inputs.sensors)))}


def _plan(inputs: ModelInputs, options: Options) -> _Plan:
    frame = frame_samples_of(inputs)
    steps, kernels = inputs.window_samples // frame, []
    for _ in range(_SIZES[options.size][1]):
        kernels.append(min(options.kernel, (steps + 1) // 2))
        steps -= kernels[-1] - 1
    return _Plan(frame, kernels, _parts(inputs, options))


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    plan = _plan(inputs, options)
    frames = sum(plan.kernels) - len(plan.kernels) + 1
    steps = Steps(stride=plan.frame_samples, field=frames * plan.frame_samples)
    return OutputLayout(time_attention=steps, evidence_parts=list(plan.parts))


def _features_of(sensors: list[int], inputs: ModelInputs) -> list[int]:
    channels = np.flatnonzero(np.isin(inputs.sensor_groups, sensors))
    statistics = np.arange(FrameStatistics.COUNT)[:, None]
    return (statistics * len(inputs.channels) + channels).ravel().tolist()


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    plan, units = _plan(inputs, options), round(_SIZES[options.size][0] * options.width)
    window, x = standardized_input(inputs)
    x = frame_features(x, plan.frame_samples)
    x = PartEncoder([_features_of(own, inputs) for own in plan.parts.values()], units)(x)
    for kernel in plan.kernels:
        x = SeparableBlock(units, kernel)(x)
    x = layers.Dropout(options.dropout, noise_shape=(None, None, 1, None))(x)
    outputs = EvidenceAttention(
        len(inputs.labels),
        degree=options.degree,
        time_continuity=options.temporal_continuity,
        part_continuity=options.sensor_continuity,
        name="classifier",
    )(x)
    share = ShareAmongSensors(list(plan.parts.values()))
    outputs["sensor_attention"] = share(outputs.pop("part_attention"))
    return keras.Model(window, outputs, name="attn_evidence")


class PartTrainer(keras.Model):
    """Adds the loss of each part's own answer, so that every device learns to judge.

    Without it, a few attended parts do all the work, and the rest learn nothing.
    """

    def __init__(self, model: keras.Model, weight: float) -> None:
        super().__init__()
        self.head = model.get_layer("classifier")
        self.trunk = keras.Model(model.input, self.head.input)
        self.weight = weight
        self.built = True

    def call(self, windows: Tensor, training: bool = False) -> dict[str, Tensor]:
        projected = self.head._project(self.trunk(windows, training=training), training)
        outputs, (_, steps, parts, columns) = self.head._pool(projected), projected.shape
        for penalty in self.head._penalties(outputs):
            self.add_loss(penalty)
        if parts > 1:
            alone = ops.reshape(ops.transpose(projected, (0, 2, 1, 3)), (-1, steps, 1, columns))
            answers = self.head._pool(alone)["probabilities"]
            outputs["by_part"] = ops.reshape(answers, (-1, parts, self.head.classes))
        return outputs

    def compute_loss(
        self, x: Any = None, y: Any = None, y_pred: Any = None, *_: Any, **__: Any
    ) -> Tensor:
        loss = super().compute_loss(x, y, y_pred["probabilities"])
        if "by_part" in y_pred:
            answers = y_pred["by_part"]
            loss += self.weight * self.loss(
                ops.broadcast_to(y[:, None], ops.shape(answers)), answers
            )
        return loss


_FOR_WINDOWS = ModelSpec(
    build,
    Options(),
    recipe={"steps": 3000, "learning_rate": 0.02, "weight_decay": 0.025, **AUGMENTATION},
    trainer=lambda model, inputs, options: PartTrainer(model, options.part_loss),
    describe=describe,
    streams=True,
    xla=True,
    # Only the convolutions are integers: rounded evidence would not sum to the answer.
    float_ops=FLOAT_OPS,
)
_EVENT_RECIPE = {**_FOR_WINDOWS.recipe, "drift_deg": 30.0, "sensor_dropout": 0.0, "blanks": 0.0}
# Gestures that share their parts differ in the order, which a longer step can see.
_FOR_EVENTS = replace(_FOR_WINDOWS, options=Options(kernel=5), recipe=_EVENT_RECIPE)
SPEC = replace(_FOR_WINDOWS, for_events=_FOR_EVENTS)
