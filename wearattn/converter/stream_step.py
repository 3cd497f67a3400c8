"""One step of a trained model's stream: new samples and state in, answer and state out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import keras
import numpy as np
import tensorflow as tf

from wearattn.layers import (
    ContinuousTemporalAttention,
    FrameStatistics,
    SensorAttention,
    SeparableBlock,
)
from wearattn.layers._common import Tensor
from wearattn.layers.phase_attention import PhaseAttention
from wearattn.layers.sensor_conv import SensorConv
from wearattn.models import spec_of

Step = Callable[[Tensor, Sequence[Tensor]], tuple[dict[str, Tensor], list[Tensor]]]
# A cell's memory can grow without bound, though tanh cannot tell this value from a larger one.
_MOST_MEMORY = 16.0
_POOLS = (
    ContinuousTemporalAttention,
    PhaseAttention,
    keras.layers.GlobalAveragePooling1D,
    keras.layers.GlobalAveragePooling2D,
)


@dataclass(frozen=True)
class StreamStep:
    """`step` takes `hop` normalised samples and the states. All states start at zero."""

    step: Step
    hop: int
    states: list[tuple[int, ...]]
    float_ops: tuple[str, ...] = ()

    def __call__(self, samples: Tensor, **states: Tensor) -> dict[str, Tensor]:
        outputs, after = self.step(samples, [states[name] for name in self.names])
        following = {f"next_{name}": state for name, state in zip(self.names, after, strict=True)}
        return outputs | following

    @property
    def names(self) -> list[str]:
        return [f"state_{number}" for number in range(len(self.states))]

    def inputs_along(self, signal: np.ndarray) -> Iterator[dict[str, np.ndarray]]:
        """The inputs of each call along a signal, for calibration."""
        states = {n: np.zeros(s, np.float32) for n, s in zip(self.names, self.states, strict=True)}
        call = tf.function(self.__call__, autograph=False)
        for start in range(0, len(signal) - self.hop + 1, self.hop):
            inputs = {"samples": signal[None, start : start + self.hop], **states}
            outputs = call(**inputs)
            states = {name: outputs[f"next_{name}"].numpy() for name in states}
            yield inputs


def stream_step_of(model: keras.Model, hop: int) -> StreamStep:
    if "evidence" in model.output:
        return _evidence_step(model, hop)
    if isinstance(model.layers[2], FrameStatistics):
        return _frames_step(model, hop)
    recurrent = any(isinstance(layer, keras.layers.LSTM) for layer in model.layers)
    return (_lstm_step if recurrent else _conv_step)(model, hop)


def _first(outputs: Tensor) -> Tensor:
    return outputs[0] if isinstance(outputs, tuple | list) else outputs


def _head(model: keras.Model) -> Callable[[Tensor], dict[str, Tensor]]:
    pool = next((layer for layer in model.layers if isinstance(layer, _POOLS)), None)

    def head(x: Tensor) -> dict[str, Tensor]:
        x = _first(pool(tf.reshape(x, (1, *pool.input.shape[1:])))) if pool else x[:, -1]
        return {"probabilities": model.get_layer("classifier")(x)}

    return head


@dataclass
class _Stage:
    """Layers that turn `length` steps of a window into `out`, moving `stride` at a time."""

    layers: list[keras.layers.Layer]
    length: int
    width: int
    stride: int
    out: int


def _conv_step(model: keras.Model, hop: int) -> StreamStep:
    """Each stage keeps the steps that it still needs, so the answer is the window's own."""
    stages: list[_Stage] = []
    for layer in model.layers:
        if isinstance(layer, SensorConv | keras.layers.DepthwiseConv2D):
            length, width = layer.input.shape[2:]
            stages.append(_Stage([], length, width, int(np.max(layer.strides)), 0))
        skipped = isinstance(layer, keras.layers.Reshape)
        if stages and not skipped and len(_first(layer.output).shape) == 4:
            stages[-1].layers.append(layer)
            stages[-1].out, width = _first(layer.output).shape[2:]
    total = int(np.prod([stage.stride for stage in stages]))
    hop = max(hop // total, 1) * total
    stages.append(_Stage([], stages[-1].out, width, stages[-1].out, 1))

    # Each stage reads `needed` steps, of which `new` have just come.
    plan, new = [], hop
    for stage in stages:
        fresh = min(max(new // stage.stride, 1), stage.out)
        plan.append(
            (stage, stage.length - (stage.out - fresh) * stage.stride, min(new, stage.length))
        )
        new //= stage.stride
    head = _head(model)

    def step(samples: Tensor, states: Sequence[Tensor]) -> tuple[dict[str, Tensor], list[Tensor]]:
        x, before, after = tf.reshape(samples, (1, 1, *samples.shape[1:])), iter(states), []
        for stage, needed, new in plan:
            if needed > new:
                x = tf.concat([next(before), x], axis=2)
                after.append(x[:, :, new:])
            elif x.shape[2] > needed:
                x = x[:, :, -needed:]
            for layer in stage.layers:
                x = _first(layer(x, training=False))
        return head(x), after

    return StreamStep(
        step, hop, [(1, 1, needed - new, s.width) for s, needed, new in plan if needed > new]
    )


def _lstm_step(model: keras.Model, hop: int) -> StreamStep:
    """The LSTMs run on without a reset, so the answer is near the window's but not the same."""
    window = model.input.shape[1]
    sensor = next((layer for layer in model.layers if isinstance(layer, SensorAttention)), None)
    lstms = [layer for layer in model.layers if isinstance(layer, keras.layers.LSTM)]
    units, head = lstms[-1].units, _head(model)
    kept = window - hop if lstms[-1].return_sequences else 0
    shapes: list[tuple[int, ...]] = [(1, units)] * (2 * len(lstms))
    shapes += [(1, sensor.rnn.cell.state_size)] if sensor else []
    shapes += [(1, kept, units)] if kept else []

    def step(samples: Tensor, states: Sequence[Tensor]) -> tuple[dict[str, Tensor], list[Tensor]]:
        states, outputs, at = list(states), [], 2 * len(lstms)
        for x in tf.unstack(samples, axis=1):
            if sensor:
                states[at], _ = sensor.rnn.cell(x, [states[at]])
                x = sensor.weigh(x, states[at])
            for number, lstm in enumerate(lstms):
                x, states[2 * number : 2 * number + 2] = lstm.cell(
                    x, states[2 * number : 2 * number + 2]
                )
            outputs.append(x)
        for memory in range(1, at, 2):
            states[memory] = tf.clip_by_value(states[memory], -_MOST_MEMORY, _MOST_MEMORY)
        sequence = tf.stack(outputs, axis=1)
        if kept:
            sequence = tf.concat([states[-1], sequence], axis=1)
            states[-1] = sequence[:, hop:]
        return head(sequence), states

    # Rounding that fed back into the state would add up, so only the dense layers are quantized.
    return StreamStep(
        step, hop, shapes, ("ADD", "LOGISTIC", "MAXIMUM", "MINIMUM", "MUL", "SPLIT", "TANH")
    )


def _frames_step(model: keras.Model, hop: int) -> StreamStep:
    """Keeps a ring of frames, which the LSTM reads anew. The answer is the window's own."""
    statistics = model.layers[2]
    rest = keras.Model(statistics.output, model.output["probabilities"])
    _, window, channels = model.input.shape
    _, frames, features = statistics.output.shape
    frame = statistics.frame_samples
    new = max(hop // frame, 1)
    # A window's last samples may fill no frame. They wait for the next call.
    kept = {"samples": (1, window % frame, channels), "frames": (1, frames - new, features)}
    shapes = {name: shape for name, shape in kept.items() if shape[1]}

    def step(samples: Tensor, before: Sequence[Tensor]) -> tuple[dict[str, Tensor], list[Tensor]]:
        states = dict(zip(shapes, before, strict=True))

        def joined(name: str, x: Tensor) -> Tensor:
            if name not in states:
                return x
            both = tf.concat([states[name], x], axis=1)
            states[name] = both[:, x.shape[1] :]
            return both

        x = joined("frames", statistics(joined("samples", samples)))
        return {"probabilities": rest(x, training=False)}, list(states.values())

    return StreamStep(step, new * frame, list(shapes.values()), spec_of("attn-lstm").float_ops)


def _evidence_step(model: keras.Model, hop: int) -> StreamStep:
    """Computes only the new frames, and keeps a ring of votes. The answer is the window's own."""
    chain, head = model.layers[2:-2], model.get_layer("classifier")
    share, frame = model.layers[-1], chain[0].frame_samples
    _, window, channels = model.input.shape
    hop = max(hop // frame, 1) * frame
    _, parts, steps, _ = head.input.shape

    # Before each stage: the shape of all that it reads, and the axis along which that is time.
    new, reads = hop // frame, dict[keras.Layer, tuple[tuple[int, ...], int]]()
    reads[chain[0]] = (1, hop + window % frame, channels), 1
    for block in (layer for layer in chain if isinstance(layer, SeparableBlock)):
        reads[block] = (1, parts, new + block.kernel_size - 1, block.input.shape[3]), 2
    reads[head] = (1, max(steps, new), parts, head.bias.shape[1]), 1
    states = {}
    for layer, (shape, axis) in reads.items():
        kept = shape[axis] - (hop if layer is chain[0] else new)
        if kept:
            states[layer] = (*shape[:axis], kept, *shape[axis + 1 :])

    def step(samples: Tensor, before: Sequence[Tensor]) -> tuple[dict[str, Tensor], list[Tensor]]:
        x, earlier, after = samples, dict(zip(states, before, strict=True)), []

        def joined(layer: keras.layers.Layer, x: Tensor) -> Tensor:
            if layer not in earlier:
                return x
            axis = reads[layer][1]
            both = tf.concat([earlier[layer], x], axis)
            after.append(both[:, x.shape[1] :] if axis == 1 else both[:, :, x.shape[2] :])
            return both

        for layer in chain:
            x = layer(joined(layer, x), training=False)
        outputs = head._pool(joined(head, head._project(x))[:, -steps:])
        outputs["sensor_attention"] = share(outputs["part_attention"])
        return {name: outputs[name] for name in model.output}, after

    return StreamStep(step, hop, list(states.values()), spec_of("attn-evidence").float_ops)
