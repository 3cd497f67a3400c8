"""One step of a trained model's stream: new samples and state in, answer and state out."""

import math
from collections.abc import Callable, Iterator, Sequence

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
from wearattn.layers.along_gravity import AlongGravity
from wearattn.layers.phase_attention import PhaseAttention
from wearattn.layers.sensor_conv import SensorConv
from wearattn.models import spec_of

# A cell's memory can grow without bound, though tanh cannot tell this value from a larger one.
_MOST_MEMORY = 16.0
_POOLS = (
    ContinuousTemporalAttention,
    PhaseAttention,
    keras.layers.GlobalAveragePooling1D,
    keras.layers.GlobalAveragePooling2D,
)


class _States:
    """Gives a step its states in turn, or zeros. The step adds the next ones to `after`."""

    def __init__(self, before: Sequence[Tensor] = ()) -> None:
        self._before = list(before)
        self.after: list[Tensor] = []

    def take(self, *shape: int) -> Tensor:
        return self._before.pop(0) if self._before else tf.zeros(shape)

    def last(self, steps: int, x: Tensor, axis: int = 1) -> Tensor:
        """Returns the last `steps` along `axis`. Those that came before `x` are kept in a state."""
        new, leading = x.shape[axis], (slice(None),) * axis
        if new >= steps:
            return x if new == steps else x[*leading, -steps:]
        both = tf.concat([self.take(*x.shape[:axis], steps - new, *x.shape[axis + 1 :]), x], axis)
        self.after.append(both[*leading, new:])
        return both


class StreamStep:
    """`step` takes `hop` normalised samples and the states. All states start at zero.

    Attributes:
        shapes: Of each input, by name.
    """

    def __init__(
        self,
        step: Callable[[Tensor, _States], dict[str, Tensor]],
        hop: int,
        model: keras.Model,
        float_ops: Sequence[str] = (),
    ) -> None:
        self._step, self.hop, self.float_ops = step, hop, float_ops
        # One call shows which states there are.
        samples, states = tf.zeros((1, hop, model.input.shape[2])), _States()
        step(samples, states)
        self._names = [f"state_{number}" for number in range(len(states.after))]
        inputs = zip(["samples", *self._names], [samples, *states.after], strict=True)
        self.shapes = {name: tuple(x.shape) for name, x in inputs}

    def __call__(self, samples: Tensor, **before: Tensor) -> dict[str, Tensor]:
        states = _States([before[name] for name in self._names])
        outputs = self._step(samples, states)
        return outputs | {f"next_{n}": x for n, x in zip(self._names, states.after, strict=True)}

    def inputs_along(self, signal: np.ndarray) -> Iterator[dict[str, np.ndarray]]:
        """Yields the inputs of each call along a signal, for calibration."""
        states = {name: np.zeros(self.shapes[name], np.float32) for name in self._names}
        call = tf.function(self.__call__, autograph=False)
        for start in range(0, len(signal) - self.hop + 1, self.hop):
            inputs = {"samples": signal[None, start : start + self.hop], **states}
            outputs = call(**inputs)
            states = {name: outputs[f"next_{name}"].numpy() for name in states}
            yield inputs


def stream_step_of(model: keras.Model, hop: int) -> StreamStep:
    if "evidence" in model.output:
        return _evidence_step(model, hop)
    if _layer_of(model, FrameStatistics):
        return _frames_step(model, hop)
    return _conv_step(model, hop) if _layer_of(model, SensorConv) else _lstm_step(model, hop)


def _layer_of(model: keras.Model, *kinds: type) -> keras.Layer:
    return next((layer for layer in model.layers if isinstance(layer, kinds)), None)


def _first(outputs: Tensor) -> Tensor:
    return keras.tree.flatten(outputs)[0]


def _classify(model: keras.Model, x: Tensor) -> dict[str, Tensor]:
    pool = _layer_of(model, *_POOLS)
    x = _first(pool(tf.reshape(x, (1, *pool.input.shape[1:])))) if pool else x[:, -1]
    return {"probabilities": model.get_layer("classifier")(x)}


def _conv_step(model: keras.Model, hop: int) -> StreamStep:
    """Each stage keeps the steps that it still needs, so the answer is the window's own."""
    # A stage is a convolution along time, and the layers up to the next.
    stages: list[list[keras.Layer]] = []
    for layer in model.layers:
        if isinstance(layer, SensorConv | keras.layers.DepthwiseConv2D):
            stages.append([])
        skipped = isinstance(layer, keras.layers.Reshape)
        if stages and not skipped and len(_first(layer.output).shape) == 4:
            stages[-1].append(layer)
    strides = [int(np.max(stage[0].strides)) for stage in stages]
    hop = max(hop // math.prod(strides), 1) * math.prod(strides)

    def step(samples: Tensor, states: _States) -> dict[str, Tensor]:
        x, new = tf.reshape(samples, (1, 1, *samples.shape[1:])), hop
        for stage, stride in zip(stages, strides, strict=True):
            # Of the steps that it reads and gives in a whole window, it skips those it gave before.
            reads, gives = stage[0].input.shape[2], _first(stage[-1].output).shape[2]
            new //= stride
            x = states.last(reads - max(gives - new, 0) * stride, x, axis=2)
            for layer in stage:
                x = _first(layer(x, training=False))
        return _classify(model, states.last(gives, x, axis=2))

    return StreamStep(step, hop, model)


def _lstm_step(model: keras.Model, hop: int) -> StreamStep:
    """The LSTMs run on without a reset, so the answer is near the window's but not the same."""
    sensor = _layer_of(model, SensorAttention)
    lstms = [layer for layer in model.layers if isinstance(layer, keras.layers.LSTM)]
    steps = model.input.shape[1] if lstms[-1].return_sequences else hop

    def step(samples: Tensor, states: _States) -> dict[str, Tensor]:
        cells = [[states.take(1, lstm.units), states.take(1, lstm.units)] for lstm in lstms]
        weights = states.take(1, sensor.rnn.cell.state_size) if sensor else None
        outputs = []
        for x in tf.unstack(samples, axis=1):
            if sensor:
                weights, _ = sensor.rnn.cell(x, [weights])
                x = sensor.weigh(x, weights)
            for number, lstm in enumerate(lstms):
                x, cells[number] = lstm.cell(x, cells[number])
            outputs.append(x)
        for output, memory in cells:
            states.after += [output, tf.clip_by_value(memory, -_MOST_MEMORY, _MOST_MEMORY)]
        if sensor:
            states.after.append(weights)
        return _classify(model, states.last(steps, tf.stack(outputs, axis=1)))

    # Rounding that fed back into the state would add up, so only the dense layers are quantized.
    float_ops = ("ADD", "LOGISTIC", "MAXIMUM", "MINIMUM", "MUL", "SPLIT", "TANH")
    return StreamStep(step, hop, model, float_ops)


def _whole_frames(model: keras.Model, hop: int) -> tuple[int, int]:
    """Returns the hop in whole frames, and how many samples the new frames are taken from."""
    frame = _layer_of(model, FrameStatistics).frame_samples
    hop = max(hop // frame, 1) * frame
    # A window's last samples may fill no frame. They wait for the next call.
    return hop, hop + model.input.shape[1] % frame


def _frames_step(model: keras.Model, hop: int) -> StreamStep:
    """Keeps a ring of frames, which the LSTM reads anew. The answer is the window's own."""
    statistics, (hop, reads) = _layer_of(model, FrameStatistics), _whole_frames(model, hop)
    rest = keras.Model(statistics.output, model.output["probabilities"])

    def step(samples: Tensor, states: _States) -> dict[str, Tensor]:
        frames = states.last(statistics.output.shape[1], statistics(states.last(reads, samples)))
        return {"probabilities": rest(frames, training=False)}

    return StreamStep(step, hop, model, spec_of("attn-lstm").float_ops)


def _evidence_step(model: keras.Model, hop: int) -> StreamStep:
    """Computes only the new frames, and keeps a ring of votes. The answer is the window's own."""
    _input, _standardize, *chain, head, share = model.layers
    hop, reads = _whole_frames(model, hop)
    if gravity := _layer_of(model, AlongGravity):
        reads += (gravity.frames - 1) * gravity.frame_samples

    def step(samples: Tensor, states: _States) -> dict[str, Tensor]:
        x = states.last(reads, samples)
        for layer in chain:
            if isinstance(layer, SeparableBlock):
                x = states.last(x.shape[2] + layer.kernel_size - 1, x, axis=2)
            x = layer(x, training=False)
        outputs = head._pool(states.last(head.input.shape[2], head._project(x)))
        outputs["sensor_attention"] = share(outputs["part_attention"])
        return {name: outputs[name] for name in model.output}

    return StreamStep(step, hop, model, spec_of("attn-evidence").float_ops)
