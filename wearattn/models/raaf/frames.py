"""The presets `compact` and `paper`: glimpses at Chen et al.'s activity frames."""

from typing import Any

import keras
from keras import layers, ops

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.channels import sensors_of
from wearattn.layers._common import Tensor
from wearattn.layers.activity_frames import ActivityFrames, row_order
from wearattn.layers.frame_encoder import FrameEncoder
from wearattn.layers.glimpse_net import GlimpseNet
from wearattn.layers.recurrent_glimpses import RecurrentGlimpses
from wearattn.models._parts import classify, standardized_input
from wearattn.models.raaf.options import Options
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.runtime.description import OutputLayout

# A frame this short is cheap, so it gets wider layers and more frames.
_FEW_ROWS = 16

_PAPER = Options(
    summary="sample", encoder="dense", frames=5, filters=32, depth=1, glimpses=40, patch_rows=64,
    patch_columns=16, scales=3, hidden=128, glimpse_units=220, units=100, frame_units=1000,
    copies=20,
)  # fmt: skip
_COMPACT = Options(
    summary="slice", encoder="local", frames=2, filters=8, depth=2, glimpses=3, patch_rows=12,
    patch_columns=9, scales=2, hidden=64, glimpse_units=64, units=48, frame_units=48, copies=2,
)  # fmt: skip
_COMPACT_FEW_ROWS = _COMPACT.model_copy(
    update={"frames": 8, "filters": 32, "depth": 4, "glimpses": 2}
)


def _triples(inputs: ModelInputs) -> list[tuple[str, list[int]]]:
    """Sensors in threes. One with more or fewer channels repeats them to fill its last row."""
    return [
        (sensor, (channels[at : at + 3] * 3)[:3])
        for sensor, channels in sensors_of(inputs.channels).items()
        for at in range(0, len(channels), 3)
    ]


def _resolved(inputs: ModelInputs, options: Options) -> Options:
    few = len(row_order(len(_triples(inputs)))) <= _FEW_ROWS
    preset = _PAPER if options.preset == "paper" else _COMPACT_FEW_ROWS if few else _COMPACT
    if options.frames > inputs.window_samples // 2:
        raise InputError(
            f"{option('settings', 'frames')}: expected at most {inputs.window_samples // 2}, half "
            f"the window's samples; received {options.frames}."
        )
    frames = options.frames or min(preset.frames, inputs.window_samples // 2)
    return options.filled(preset.model_copy(update={"frames": frames}))


def build(inputs: ModelInputs, options: Options) -> keras.Model:
    o = _resolved(inputs, options)
    window, x = standardized_input(inputs)
    sensors = [axes for _, axes in _triples(inputs)]
    x = ActivityFrames(sensors, frames=o.frames, summary=o.summary, permute=o.permute)(x)
    x = FrameEncoder((o.filters, 2 * o.filters), o.depth, o.encoder == "local", name="encoder")(x)
    patch = (o.patch_rows, o.patch_columns)
    net = GlimpseNet(patch, scales=o.scales, hidden=o.hidden, units=o.glimpse_units)
    x, glimpses = RecurrentGlimpses(
        net, glimpses=o.glimpses, units=o.units, stddev=o.stddev, policy=o.policy, name="stream"
    )(x)
    x = layers.LSTM(o.frame_units, unroll=True, name="frame_lstm")(x)
    outputs = {"probabilities": classify(inputs, x), "glimpses": glimpses}
    return keras.Model(window, outputs, name="raaf")


def check(inputs: ModelInputs, options: Options) -> None:
    if odd := [name for name, axes in sensors_of(inputs.channels).items() if len(axes) != 3]:
        warn(
            "sensor-not-three-axes",
            f"raaf reads sensors with three axes. {listing(odd)} fill(s) rows of three by "
            f"repeating channels; {arg('channels')} leaves them out.",
        )


def describe(inputs: ModelInputs, options: Options) -> OutputLayout:
    names, permute = [name for name, _ in _triples(inputs)], _resolved(inputs, options).permute
    return OutputLayout(frame_rows=[names[n] for n in row_order(len(names))] if permute else names)


class Reinforce(keras.Model):
    """Wraps a `raaf` model with the two heads that only training needs.

    The action head guesses the label after every glimpse. A frame's reward is 1 if its last guess
    is right, and the baseline head learns to expect that reward.
    """

    def __init__(self, model: keras.Model, copies: int) -> None:
        super().__init__()
        self.encode = keras.Model(model.input, model.get_layer("encoder").output)
        self.stream, self.frame_lstm, self.classifier = map(
            model.get_layer, ("stream", "frame_lstm", "classifier")
        )
        self.action = keras.layers.Dense(self.classifier.units, activation="softmax")
        self.action.build((None, self.stream.units))
        if self.stream.policy == "learned":
            self.baseline = keras.layers.Dense(1)
            self.baseline.build((None, self.stream.units))
        self.copies = copies
        self.built = True

    def call(self, windows: Tensor, training: bool = False) -> dict[str, Tensor]:
        """`probabilities` is `(copies × batch, labels)`; the rest is `explore`'s."""
        frames = self.encode(windows, training=training)
        episodes = self.stream.explore(frames, self.copies)
        last = ops.reshape(episodes["state"][:, -1], (-1, frames.shape[1], self.stream.units))
        return {
            **episodes,
            "probabilities": self.classifier(self.frame_lstm(last)),
            "actions": self.action(episodes["state"]),
        }

    def loss_terms(self, labels: Tensor, outputs: dict[str, Tensor]) -> dict[str, Tensor]:
        labels = ops.tile(labels, (self.copies, 1))
        by_frame = ops.repeat(labels, self.encode.output.shape[1], axis=0)[:, None]
        actions = outputs["actions"]
        terms = {
            "label": self.loss(labels, outputs["probabilities"]),
            "action": self.loss(ops.broadcast_to(by_frame, ops.shape(actions)), actions),
        }
        if "log_prob" in outputs:
            right = ops.equal(ops.argmax(actions[:, -1:], axis=-1), ops.argmax(by_frame, axis=-1))
            advantage = ops.cast(right, "float32") - self.baseline(outputs["before"])[..., 0]
            terms["baseline"] = ops.mean(ops.square(advantage))
            terms["policy"] = -ops.mean(outputs["log_prob"] * ops.stop_gradient(advantage))
        return terms

    def compute_loss(self, x: Tensor, y: Tensor, y_pred: Any, *_: Any) -> Tensor:
        return sum(self.loss_terms(y, y_pred).values())


PRESETS = {
    name: ModelSpec(
        build,
        Options().override({"preset": name}),
        recipe={"learning_rate": 0.01, "clip_norm": 5.0, "steps": 3000},
        trainer=lambda model, inputs, options: Reinforce(model, _resolved(inputs, options).copies),
        check=check,
        describe=describe,
        # The frames' statistics: small spreads would vanish if the samples were rounded first.
        float_ops=("ABS", "MEAN", "SQRT", "STRIDED_SLICE", "SUB"),
        finetune_steps=120,
    )
    for name in ("compact", "paper")
}
