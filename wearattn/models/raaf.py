"""`raaf`: Chen et al., recurrent attention on activity frames. `docs/models.md` has deviations."""

from typing import Literal

import keras
from keras import layers

from wearattn._errors import InputError, listing
from wearattn._settings import Settings, Whole, number
from wearattn.data.channels import sensors_of
from wearattn.layers.activity_frames import ActivityFrames, row_order
from wearattn.layers.frame_encoder import FrameEncoder
from wearattn.layers.recurrent_glimpses import RecurrentGlimpses
from wearattn.models._parts import classify, standardized_input
from wearattn.models.raaf_trainer import Reinforce
from wearattn.models.spec import ModelSpec, Task
from wearattn.runtime.description import OutputLayout

# A frame this short is cheap, so it gets wider layers and more frames.
_FEW_ROWS = 16


class Options(Settings):
    """0 and `preset` leave a value to the preset."""

    preset: Literal["compact", "paper"] = "compact"
    policy: Literal["learned", "random", "fixed"] = "learned"
    permute: bool = True
    stddev: float = number(0.22, low=0.001, high=2)
    summary: Literal["preset", "slice", "sample"] = "preset"
    encoder: Literal["preset", "local", "dense"] = "preset"
    frames: Whole = number(0, high=64)
    filters: Whole = number(0, high=256)
    depth: Whole = number(0, high=32)
    glimpses: Whole = number(0, high=100)
    patch_rows: Whole = number(0, high=1024)
    patch_columns: Whole = number(0, high=1024)
    scales: Whole = number(0, high=8)
    hidden: Whole = number(0, high=2048)
    glimpse_units: Whole = number(0, high=2048)
    units: Whole = number(0, high=2048)
    frame_units: Whole = number(0, high=2048)
    copies: Whole = number(0, high=100)


_PAPER = Options(
    summary="sample", encoder="dense", frames=5, filters=32, depth=1, glimpses=40, patch_rows=64,
    patch_columns=16, scales=3, hidden=128, glimpse_units=220, units=100, frame_units=1000,
    copies=20,
)  # fmt: skip
_COMPACT = Options(
    summary="slice", encoder="local", frames=2, filters=8, depth=2, glimpses=3, patch_rows=12,
    patch_columns=9, scales=2, hidden=64, glimpse_units=64, units=48, frame_units=48, copies=2,
)  # fmt: skip
_COMPACT_FEW_ROWS = _COMPACT.override({"frames": 8, "filters": 32, "depth": 4, "glimpses": 2})


def _triples(task: Task) -> list[tuple[str, list[int]]]:
    """Sensors in threes. One with more or fewer channels repeats them to fill its last row."""
    return [
        (sensor, (channels[at : at + 3] * 3)[:3])
        for sensor, channels in sensors_of(task.channels).items()
        for at in range(0, len(channels), 3)
    ]


def _frame_rows(task: Task, options: Options) -> list[str]:
    names = [name for name, _ in _triples(task)]
    return [names[index] for index in row_order(len(names))] if options.permute else names


def _resolved(task: Task, options: Options) -> Options:
    few = len(row_order(len(_triples(task)))) <= _FEW_ROWS
    preset = _PAPER if options.preset == "paper" else _COMPACT_FEW_ROWS if few else _COMPACT
    unset = {key for key, value in Options() if value in (0, "preset")}
    values = {key: getattr(preset, key) for key in unset if getattr(options, key) in (0, "preset")}
    if "frames" in values:
        values["frames"] = min(preset.frames, task.window_samples // 2)
    elif options.frames > task.window_samples // 2:
        raise InputError(
            f"--set frames: expected at most {task.window_samples // 2}, half the window's "
            f"samples; received {options.frames}."
        )
    return options.override(values)


def build(task: Task, options: Options) -> keras.Model:
    o = _resolved(task, options)
    window, x = standardized_input(task)
    sensors = [axes for _, axes in _triples(task)]
    x = ActivityFrames(sensors, frames=o.frames, summary=o.summary, permute=o.permute)(x)
    x = FrameEncoder((o.filters, 2 * o.filters), o.depth, o.encoder == "local", name="encoder")(x)
    net = {
        "patch": (o.patch_rows, o.patch_columns),
        "scales": o.scales,
        "hidden": o.hidden,
        "units": o.glimpse_units,
    }
    x, glimpses = RecurrentGlimpses(net, o.glimpses, o.units, o.stddev, o.policy, name="stream")(x)
    x = layers.LSTM(o.frame_units, unroll=True, name="frame_lstm")(x)
    outputs = {"probabilities": classify(task, x), "glimpses": glimpses}
    return keras.Model(window, outputs, name="raaf")


def notes(task: Task, options: Options) -> list[str]:
    odd = [name for name, channels in sensors_of(task.channels).items() if len(channels) != 3]
    if not odd:
        return []
    return [
        f"raaf reads sensors with three axes. {listing(odd)} fill(s) rows of three by repeating "
        "channels; --channels leaves them out."
    ]


def describe(task: Task, options: Options) -> OutputLayout:
    return OutputLayout(frame_rows=_frame_rows(task, _resolved(task, options)))


SPEC = ModelSpec(
    build,
    Options(),
    recipe={"learning_rate": 0.01, "clip_norm": 5.0, "steps": 3000},
    trainer=lambda model, task, options: Reinforce(model, _resolved(task, options).copies),
    notes=notes,
    finetune_steps=120,
    describe=describe,
    # The frames' statistics: small spreads would vanish if the samples were rounded first.
    float_ops=("ABS", "MEAN", "SQRT", "STRIDED_SLICE", "SUB"),
)
