"""`attn-evidence`: each moment gives evidence for each class, and attention weighs it.

A step reads less than a second, so it stands for a moment. Parts are never mixed, so the evidence
of one stands for that part alone. `wearattn.firmware` has the same model in C.
"""

from dataclasses import replace
from typing import Any, Literal

import keras
import numpy as np
from keras import layers, ops

from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import devices_of
from wearattn.firmware.size import LibrarySize, Plan, library_size
from wearattn.layers import EvidenceAttention, FrameStatistics, PartEncoder, SeparableBlock
from wearattn.layers._common import Tensor, softmax
from wearattn.layers.share_among_sensors import ShareAmongSensors
from wearattn.models._frames import AUGMENTATION, FLOAT_OPS, frame_features
from wearattn.models._gravity import check_upright, upright_input
from wearattn.models._parts import standardized_input
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.runtime.description import OutputLayout, Steps
from wearattn.runtime.gravity import upright_of

# The widths of the first layer and of each block, for a part that is a device or a sensor. Two
# parts for sensors cost no more than one for their device.
_WIDTHS: dict[str, dict[str, tuple[int, ...]]] = {
    "default": {"device": (48, 48, 48), "sensor": (24, 32, 32)},
    "tiny": {"device": (32, 32), "sensor": (16, 24)},
}

# Gravity is the mean of this many frames, about a step of a walk.
_GRAVITY_FRAMES = 5


class Options(Settings):
    size: Literal["default", "tiny"] = "default"
    parts: Literal["device", "sensor"] = "sensor"
    orientation: Literal["fixed", "any"] = "fixed"
    temporal_continuity: float = number(0.01)
    sensor_continuity: float = number(0.01)
    kernel: Whole = number(3, low=1, high=9)
    degree: Whole = number(2, high=2)
    part_loss: float = number(1.0, high=10)
    focus: float = number(0.2, high=10)
    width: float = number(1.0, low=0.25, high=8)
    dropout: float = number(0.1, high=0.9)


def _parts(inputs: ModelInputs, options: Options) -> dict[str, list[int]]:
    """The indices of each part's sensors."""
    if options.parts == "device" or len(inputs.sensors) == 1:
        return devices_of(inputs.sensors)
    return {sensor: [index] for index, sensor in enumerate(inputs.sensors)}


def _gravity_frames(inputs: ModelInputs, options: Options) -> int:
    """They take at most a third of a window. With a fixed orientation, a frame needs no other."""
    if options.orientation == "fixed":
        return 1
    return min(_GRAVITY_FRAMES, inputs.window_samples // inputs.frame_samples // 3 + 1)


def _kernels(inputs: ModelInputs, options: Options) -> list[int]:
    """Of each block. They shrink for a window with few frames."""
    steps, kernels = inputs.window_samples // inputs.frame_samples, []
    steps -= _gravity_frames(inputs, options) - 1
    for _ in _WIDTHS[options.size]["device"][1:]:
        kernels.append(min(options.kernel, (steps + 1) // 2))
        steps -= kernels[-1] - 1
    return kernels


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    frame, kernels = inputs.frame_samples, _kernels(inputs, options)
    frames, is_any = _gravity_frames(inputs, options), options.orientation == "any"
    if is_any:
        check_upright(inputs)
    return OutputLayout(
        time_attention=Steps(stride=frame, field=(sum(kernels) - len(kernels) + frames) * frame),
        evidence_parts=list(_parts(inputs, options)),
        gravity_frames=frames if is_any else None,
    )


def _features(inputs: ModelInputs, options: Options) -> list[list[int]]:
    """The indices of each part's frame statistics."""
    is_any = options.orientation == "any"
    groups = upright_of(inputs.channels).input_sensors if is_any else inputs.sensor_groups
    owners = np.tile(groups, FrameStatistics.COUNT)
    parts = _parts(inputs, options).values()
    return [np.flatnonzero(np.isin(owners, sensors)).tolist() for sensors in parts]


def _widths(inputs: ModelInputs, options: Options) -> list[int]:
    is_sensor = len(_parts(inputs, options)) > len(devices_of(inputs.sensors))
    widths = _WIDTHS[options.size]["sensor" if is_sensor else "device"]
    return [round(units * options.width) for units in widths]


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    parts = list(_parts(inputs, options).values())
    first, *widths = _widths(inputs, options)
    if options.orientation == "any":
        window, x = upright_input(inputs, _gravity_frames(inputs, options))
    else:
        window, x = standardized_input(inputs)
    x = frame_features(x, inputs.frame_samples)
    x = PartEncoder(_features(inputs, options), first)(x)
    for units, kernel in zip(widths, _kernels(inputs, options), strict=True):
        x = SeparableBlock(units, kernel)(x)
    x = layers.Dropout(options.dropout, noise_shape=(None, 1, 1, None))(x)
    outputs = EvidenceAttention(
        len(inputs.labels),
        degree=options.degree,
        time_continuity=options.temporal_continuity,
        part_continuity=options.sensor_continuity,
        name="classifier",
    )(x)
    outputs["sensor_attention"] = ShareAmongSensors(parts)(outputs.pop("part_attention"))
    return keras.Model(window, outputs, name="attn_evidence")


def _library_size(inputs: ModelInputs, options: Options, events: bool) -> LibrarySize:
    features = _features(inputs, options)
    plan = Plan(
        labels=inputs.labels,
        channels=inputs.channels,
        rate_hz=inputs.rate_hz,
        window=inputs.window_samples,
        hop=inputs.hop_samples,
        layout=describe(inputs, options),
        # The levels come first, and are numbered as the inputs are.
        part_inputs=[part[: len(part) // FrameStatistics.COUNT] for part in features],
        widths=_widths(inputs, options),
        kernels=_kernels(inputs, options),
        columns=(options.degree + 1) * len(inputs.labels) + 1,
        events=events,
    )
    return library_size(plan)


class EvidenceTrainer(keras.Model):
    """Adds two losses, both of which make the attention mean more.

    One is of each part's own answer. Without it, a few attended parts do all the work, and the rest
    learn nothing. The other, `focus`, draws the attention to the votes that are right on their own.
    """

    def __init__(self, model: keras.Model, options: Options) -> None:
        super().__init__()
        self.head = model.get_layer("classifier")
        self.trunk = keras.Model(model.input, self.head.input)
        self.part_loss, self.focus = options.part_loss, options.focus
        self.built = True

    def call(self, windows: Tensor, training: bool = False) -> dict[str, Tensor]:
        projected = self.head._project(self.trunk(windows, training=training), training)
        outputs, (_, steps, parts, columns) = self.head._pool(projected), projected.shape
        for penalty in self.head._penalties(outputs):
            self.add_loss(penalty)
        outputs["votes"], outputs["scores"] = self.head._votes(projected)
        if parts > 1:
            alone = ops.reshape(ops.transpose(projected, (0, 2, 1, 3)), (-1, steps, 1, columns))
            answers = self.head._pool(alone)["probabilities"]
            outputs["by_part"] = ops.reshape(answers, (-1, parts, self.head.classes))
        return outputs

    def compute_loss(self, x: Tensor, y: Tensor, y_pred: Any, *_: Any) -> Tensor:
        loss = super().compute_loss(x, y, y_pred["probabilities"])
        if "by_part" in y_pred:
            labels = ops.broadcast_to(y[:, None], ops.shape(y_pred["by_part"]))
            loss += self.part_loss * self.loss(labels, y_pred["by_part"])
        if self.focus:
            right = ops.sum(ops.softmax(y_pred["votes"]) * y[:, None, None], axis=3)
            shape = (-1, right.shape[1] * right.shape[2])
            # Only the attention learns from this: a vote need not be right on its own.
            right = ops.stop_gradient(ops.reshape(right, shape)) + 1e-4
            attention = softmax(ops.reshape(y_pred["scores"], shape))
            loss -= self.focus * ops.mean(ops.log(ops.sum(attention * right, axis=1)))
        return loss


_RECIPE = {
    "steps": 4000,
    "passes": 48,
    "learning_rate": 0.02,
    "weight_decay": 0.025,
    **AUGMENTATION,
}
_FOR_WINDOWS = ModelSpec(
    build,
    Options(),
    recipe=_RECIPE,
    trainer=lambda model, inputs, options: EvidenceTrainer(model, options),
    describe=describe,
    streams=True,
    xla=True,
    most_folds=5,
    ignores_scale=True,
    library_size=_library_size,
    # Only the convolutions are integers: rounded evidence would not sum to the answer.
    float_ops=(*FLOAT_OPS, "RSQRT"),
)
_EVENT_RECIPE = {
    **_RECIPE,
    "steps": 3000,
    "passes": 0,
    "drift_deg": 30.0,
    "sensor_dropout": 0.0,
    "blanks": 0.0,
}
# Gestures that share their parts differ in the order, which a longer step can see.
_FOR_EVENTS = replace(_FOR_WINDOWS, options=Options(kernel=5, focus=0), recipe=_EVENT_RECIPE)
SPEC = replace(_FOR_WINDOWS, for_events=_FOR_EVENTS)
