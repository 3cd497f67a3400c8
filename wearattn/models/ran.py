"""`ran`: activities in order, from labels that give no times.

`preset=paper` is Wang et al.'s encoder and attention decoder. That decoder learns its training
orders as a language and fails on others, so the default, `frames`, classifies every frame of a
separable encoder and reads the order off those.
"""

from dataclasses import dataclass
from typing import Any, Literal

import keras
from keras import layers, ops

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import kind_of, vectors_of
from wearattn.layers._common import Tensor
from wearattn.layers.frame_decoder import FrameDecoder
from wearattn.layers.lift import Lift
from wearattn.layers.part_encoder import PartEncoder
from wearattn.layers.separable_block import SeparableBlock
from wearattn.layers.show_attend_tell import ShowAttendTellDecoder
from wearattn.layers.wide_context import WideContext
from wearattn.models._frames import AUGMENTATION, FLOAT_OPS, frame_features
from wearattn.models._parts import standardized_input
from wearattn.models.spec import FRAME_S, ModelInputs, ModelSpec
from wearattn.runtime.description import Locating, OutputLayout

_UNITS = 64
# Frames that each block reads. Together they see 2.4 s.
_KERNELS = (3, 5, 9)
# The context widens that as far as `context_s` allows, by reading this many evenly spaced frames.
_TAPS = 9
_PAPER_FILTERS = (16, 32, 64, 128)
# Unpadded, its position i reads the 68 samples from 8i on, so it is centred on 8i + 33.5.
_PAPER_STRIDE, _PAPER_FIELD = 8, 68
# These stay in float: a rounded sum or product in a decoder changes every later token.
_DECODER_OPS = (
    *("ADD", "AVERAGE_POOL_2D", "ARG_MAX", "CONCATENATION", "DIV", "LOGISTIC", "MAXIMUM", "MUL"),
    *("SUM", "TANH"),
)


class Options(Settings):
    """A `min_activity_s`, a `switch_cost` or a `context_s` of 0 leaves it to the data."""

    preset: Literal["frames", "paper"] = "frames"
    tokens: Whole = number(10, low=2, high=100)
    min_activity_s: float = number(0.0)
    switch_cost: float = number(0.0)
    context_s: float = number(0.0, high=60)
    threshold: float = number(0.7, high=1)
    tau: float = number(1.0)


@dataclass(frozen=True)
class _Plan:
    """`near` is how many frames the blocks read together. With no `spacing` there is no context."""

    frame_samples: int
    kernels: list[int]
    near: int
    spacing: int

    @property
    def field(self) -> int:
        return (self.near + (_TAPS - 1) * self.spacing) * self.frame_samples


def _plan(inputs: ModelInputs, options: Options) -> _Plan:
    """A position reads half a window at most."""
    frame = max(min(round(FRAME_S * inputs.rate_hz), inputs.window_samples // 4), 2)
    kernels, near, most = [], 1, inputs.window_samples // 2 // frame
    for kernel in _KERNELS:
        kernels.append(min(kernel, (most - near) // 2 * 2 + 1))
        near += kernels[-1] - 1
    far = min(round(options.context_s * inputs.rate_hz / frame), most) - near
    return _Plan(frame, kernels, near, max(far // (_TAPS - 1), 0))


def _layout(method: Any, stride: int, field: int, options: Options) -> OutputLayout:
    """Position i of the outputs reads `field` samples from sample i × `stride` on."""
    locating = Locating(
        method=method,
        stride=stride,
        field=field,
        min_activity_s=options.min_activity_s,
        switch_cost=options.switch_cost,
        threshold=options.threshold,
    )
    return OutputLayout(locating=locating)


def describe_paper(inputs: ModelInputs, options: Options) -> OutputLayout:
    if inputs.window_samples < _PAPER_FIELD + _PAPER_STRIDE:
        raise InputError(
            f"Expected windows of at least {_PAPER_FIELD + _PAPER_STRIDE} samples for "
            f"preset=paper; received {inputs.window_samples}. Use a longer {arg('window_s')}."
        )
    return _layout("attention", _PAPER_STRIDE, _PAPER_FIELD, options)


def build_paper(inputs: ModelInputs, options: Options) -> keras.Model:
    window, x = standardized_input(inputs)
    for depth, filters in enumerate(_PAPER_FILTERS):
        x = layers.MaxPooling1D(2)(x) if depth else x
        x = layers.Conv1D(filters, 5, activation="relu")(x)
    decoder = ShowAttendTellDecoder(len(inputs.labels), steps=options.tokens, tau=options.tau)
    tokens, attention = decoder(x)
    return keras.Model(window, {"tokens": tokens, "attention": attention}, name="ran")


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    plan = _plan(inputs, options)
    return _layout("frames", plan.frame_samples, plan.field, options)


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    window, x = standardized_input(inputs)
    plan, vectors = _plan(inputs, options), vectors_of(inputs.channels).items()
    if accelerometers := [axes for sensor, axes in vectors if kind_of(sensor) == "acc"]:
        x = Lift(accelerometers, inputs.mean, inputs.scale)(x)
    features = frame_features(x, plan.frame_samples)
    x = PartEncoder(units=_UNITS)(features)
    for kernel in plan.kernels:
        x = SeparableBlock(_UNITS, kernel)(x)
    if plan.spacing:
        # A slow, faint change is lost in the blocks, so the context also reads the frames' means.
        means = layers.AveragePooling1D(plan.near, strides=1)(features)
        x = layers.Concatenate()([x, layers.Reshape((1, -1, means.shape[-1]))(means)])
        x = WideContext(_TAPS, plan.spacing)(x)
    x = layers.Dropout(0.1)(layers.Reshape((-1, x.shape[-1]))(x))
    frames = layers.Dense(len(inputs.labels) + 1, activation="softmax")(x)
    shortest = max(round(options.min_activity_s * inputs.rate_hz / plan.frame_samples), 1)
    tokens, attention = FrameDecoder(options.tokens, shortest)(frames)
    outputs = {"tokens": tokens, "attention": attention, "frames": frames}
    return keras.Model(window, outputs, name="ran")


class OrderTrainer(keras.Model):
    """Runs all but the decoder, on crops of any length; the paper's decoder runs in the loss."""

    def __init__(self, model: keras.Model) -> None:
        super().__init__()
        self.decoder = model.layers[-1]
        self.trunk = keras.Model(model.input, self.decoder.input)
        self.trunk.input_spec = keras.InputSpec(ndim=3)
        self.built = True

    def call(self, x: Tensor, training: bool = False) -> Tensor:
        return self.trunk(x, training=training)

    def compute_loss(self, x: Tensor, y: Tensor, y_pred: Any, *_: Any) -> Tensor:
        if isinstance(self.decoder, FrameDecoder):
            return self.loss(y, y_pred)
        tokens, _attention = self.decoder(y_pred, targets=y)
        cross_entropy = -ops.sum(y * ops.log(tokens + 1e-9), axis=(1, 2))
        return ops.mean(cross_entropy) + sum(self.decoder.losses)


_RECIPE = {"batch_size": 32, "steps": 4000, "learning_rate": 0.02, "weight_decay": 0.025}
_OFF_IN_PAPER = ("weight_decay", "rotation_deg", "heading_deg", "stretch", "vigour", "scale")
_PAPER_RECIPE = {"learning_rate": 2.5e-4, "batch_size": 50, "schedule": "constant"}

SPEC = ModelSpec(
    build,
    Options(),
    recipe={**_RECIPE, **AUGMENTATION},
    min_window_samples=8,
    trainer=lambda model, inputs, options: OrderTrainer(model),
    describe=describe,
    xla=True,
    ignores_scale=True,
    float_ops=(*FLOAT_OPS, *_DECODER_OPS),
)
PRESETS = {
    "paper": ModelSpec(
        build_paper,
        Options(preset="paper"),
        recipe={**_PAPER_RECIPE, **dict.fromkeys(_OFF_IN_PAPER, 0.0)},
        min_window_samples=8,
        trainer=SPEC.trainer,
        describe=describe_paper,
        float_ops=_DECODER_OPS,
        learns_whole_orders=True,
    )
}
