"""`ran`: activities in order, from labels that give no times.

`preset=paper` is Wang et al.'s encoder and attention decoder. That decoder learns its training
orders as a language and fails on others, so the default, `frames`, classifies every frame of a
separable encoder and reads the order off those.
"""

from typing import Any, Literal

import keras
import numpy as np
from keras import layers, ops

from wearattn._errors import InputError
from wearattn._settings import Settings, Whole, number
from wearattn.layers._common import Tensor
from wearattn.layers.frame_decoder import FrameDecoder
from wearattn.layers.pointwise import Pointwise
from wearattn.layers.show_attend_tell import ShowAttendTellDecoder
from wearattn.models._parts import batch_norm, standardized_input
from wearattn.models.spec import ModelSpec, Task
from wearattn.runtime.description import Kind, Locating, OutputLayout

_FRAMES_A_SECOND = 6.25
# Width, kernel and stride of each separable block.
_BLOCKS = ((48, 5, 1), (64, 5, 2), (64, 13, 1), (64, 13, 1))
_PAPER_FILTERS = (16, 32, 64, 128)
# Unpadded, its position i reads the 68 samples from 8i on, so it is centred on 8i + 33.5.
_PAPER_STRIDE, _PAPER_FIELD = 8, 68


class Options(Settings):
    """A `switch_cost` of 0 leaves it to the data."""

    preset: Literal["frames", "paper"] = "frames"
    tokens: Whole = number(10, low=2, high=100)
    min_activity_s: float = number(2.0, low=0.01)
    switch_cost: float = number(0.0)
    threshold: float = number(0.7, high=1)
    tau: float = number(1.0)


def _plan(task: Task) -> tuple[int, list[tuple[int, int, int]], int]:
    """The first stride, the blocks, and the samples a position reads: at most half a window."""
    stem = int(np.clip(round(task.rate_hz / _FRAMES_A_SECOND / 2), 1, task.window_samples // 8))
    blocks, field, step = [], 2 * stem, stem
    for width, kernel, stride in _BLOCKS:
        kernel = int(np.clip((task.window_samples // 2 - field) // step + 1, 1, kernel))
        blocks.append((width, kernel, stride))
        field, step = field + (kernel - 1) * step, step * stride
    return stem, blocks, field


def describe(task: Task, options: Options) -> OutputLayout:
    """Position i of the outputs reads `field` samples from sample i × `stride` on."""
    if options.preset == "paper":
        if task.window_samples < _PAPER_FIELD + _PAPER_STRIDE:
            raise InputError(
                f"Expected windows of at least {_PAPER_FIELD + _PAPER_STRIDE} samples for "
                f"preset=paper; received {task.window_samples}. Use a longer --window-s."
            )
        stride, field = _PAPER_STRIDE, _PAPER_FIELD
    else:
        stem, _, field = _plan(task)
        stride = 2 * stem
    locating = Locating(
        method="attention" if options.preset == "paper" else "frames",
        stride=stride,
        field=field,
        min_activity_s=options.min_activity_s,
        switch_cost=options.switch_cost,
        threshold=options.threshold,
    )
    return OutputLayout(locating=locating)


def build(task: Task, options: Options) -> keras.Model:
    window, x = standardized_input(task)
    outputs = (_paper if options.preset == "paper" else _frames)(task, options, x)
    return keras.Model(window, outputs, name="ran")


def _paper(task: Task, options: Options, x: Tensor) -> dict[str, Tensor]:
    for depth, filters in enumerate(_PAPER_FILTERS):
        x = layers.MaxPooling1D(2)(x) if depth else x
        x = layers.Conv1D(filters, 5, activation="relu")(x)
    decoder = ShowAttendTellDecoder(len(task.labels), steps=options.tokens, tau=options.tau)
    return dict(zip(("tokens", "attention"), decoder(x), strict=True))


def _frames(task: Task, options: Options, x: Tensor) -> dict[str, Tensor]:
    stem, blocks, _ = _plan(task)
    x = layers.Reshape((1, -1, len(task.channels)))(x)
    x = layers.Conv2D(
        32 if len(task.channels) <= 12 else 64, (1, 2 * stem), (1, stem), use_bias=False
    )(x)
    x = layers.ReLU()(batch_norm()(x))
    for width, kernel, stride in blocks:
        x = layers.DepthwiseConv2D((1, kernel), stride, use_bias=False)(x)
        x = layers.ReLU()(batch_norm()(Pointwise(width, 1, use_bias=False)(x)))
    x = layers.Dropout(0.1)(layers.Reshape((-1, x.shape[-1]))(x))
    frames = layers.Dense(len(task.labels) + 1, activation="softmax")(x)
    shortest = max(round(options.min_activity_s * task.rate_hz / (2 * stem)), 1)
    tokens, attention = FrameDecoder(options.tokens, shortest)(frames)
    return {"tokens": tokens, "attention": attention, "frames": frames}


class OrderTrainer(keras.Model):
    """Runs all but the decoder, on crops of any length; the paper's decoder runs in the loss."""

    def __init__(self, model: keras.Model) -> None:
        super().__init__()
        *self.chain, self.decoder = model.layers[1:]
        self.built = True

    def call(self, x: Tensor, training: bool = False) -> Tensor:
        for layer in self.chain:
            x = layer(x, training=training)
        return x

    def compute_loss(
        self, x: Any = None, y: Any = None, y_pred: Any = None, *_: Any, **__: Any
    ) -> Tensor:
        if isinstance(self.decoder, FrameDecoder):
            return self.loss(y, y_pred)
        tokens, _attention = self.decoder(y_pred, targets=y)
        cross_entropy = -ops.sum(y * ops.log(tokens + 1e-9), axis=(1, 2))
        return ops.mean(cross_entropy) + sum(self.decoder.losses)


def _recipe(options: Options) -> dict[str, Any]:
    if options.preset != "paper":
        return {"batch_size": 32, "steps": 2400}
    off = ("weight_decay", "rotation_deg", "heading_deg", "stretch", "vigour", "scale")
    plain = dict.fromkeys(off, 0.0)
    return {"learning_rate": 2.5e-4, "batch_size": 50, "schedule": "constant", **plain}


SPEC = ModelSpec(
    build,
    Options(),
    recipe=_recipe,
    min_window_samples=8,
    trainer=lambda model, task, options: OrderTrainer(model),
    describe=describe,
    kind=Kind.ORDERS,
    # The decoders' arithmetic: a rounded sum or product there changes every later token.
    float_ops=(
        "ADD",
        "AVERAGE_POOL_2D",
        "ARG_MAX",
        "CONCATENATION",
        "DIV",
        "LOGISTIC",
        "MAXIMUM",
        "MUL",
        "SUM",
        "TANH",
    ),
)
