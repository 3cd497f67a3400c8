"""Inputs that stay the same however a device is turned."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, serializable


@serializable
class AlongGravity(Layer):
    """Replaces each vector by its part along gravity and its size across gravity.

    A vector other than the accelerometer's also gives the dot and the cross product of its part
    across with the accelerometer's, divided by the root of their sizes so that they grow as the
    movement does. Gravity is the accelerometer's mean over the frames around a sample's own. Frames
    that lack such neighbours are dropped, so no output depends on where the window starts.

    Args:
        sensors: The channels of each sensor.
        uprights: For each sensor, the index of the one that feels its device's gravity, or −1 if it
            is no vector and passes as it is.
        frame_samples: Samples in a frame. Those left over are dropped at the end.
        frames: How many frames give gravity.

    Input shape:
        `(batch, samples, channels)`. A vector's axes must share one scale, and have no shift.

    Output shape:
        `(batch, (samples // frame_samples − frames + 1) × frame_samples, inputs)`, by sensor.
    """

    def __init__(
        self,
        sensors: Sequence[Sequence[int]],
        uprights: Sequence[int],
        frame_samples: int,
        frames: int,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.sensors, self.uprights = tuple(map(tuple, sensors)), tuple(uprights)
        self.frame_samples, self.frames = frame_samples, frames

    def call(self, inputs: Tensor) -> Tensor:
        (_, samples, channels), size = inputs.shape, self.frame_samples
        frames, kept = samples // size, samples // size - self.frames + 1
        vectors = [n for n, upright in enumerate(self.uprights) if upright >= 0]
        uprights = [self.uprights[n] for n in vectors]

        def picked(x: Tensor, sensors: list[int]) -> Tensor:
            return _take(x, np.transpose([self.sensors[n] for n in sensors]), axis=1)

        def by_axis(x: Tensor, last: int = size) -> Tensor:
            # TFLite Micro multiplies tensors of at most four dimensions.
            return ops.reshape(x, (-1, 3, len(vectors) * kept, last))

        if samples % size:
            inputs = ops.split(inputs, [frames * size], axis=1)[0]
        x = ops.transpose(ops.reshape(inputs, (-1, frames, size, channels)), (0, 3, 1, 2))
        around = np.add.outer(np.arange(kept), np.arange(self.frames))
        sums = _take(picked(ops.sum(x, axis=3), uprights), around, axis=2)
        gravity = ops.sum(by_axis(sums, self.frames), axis=3, keepdims=True)
        up = gravity * ops.rsqrt(_dot(gravity, gravity) + 1e-6)

        x = _take(x, np.arange(kept) + self.frames // 2, axis=2)
        vector = by_axis(picked(x, vectors))
        along = _dot(vector, up)
        across = vector - along * up
        made = [along, _length(across)]
        if vectors != uprights:
            partner = by_axis(picked(x, uprights))
            partner -= _dot(partner, up) * up
            gain = ops.rsqrt(made[1] * _length(partner))
            made += [_dot(across, partner) * gain, _dot(across, _cross(up, partner)) * gain]
        made = [ops.reshape(each, (-1, len(vectors), kept, size)) for each in made]
        if len(vectors) < len(self.sensors):
            made.append(x)
        order = self._order(vectors, passing_from=len(vectors) * (2 if vectors == uprights else 4))
        x = ops.transpose(_take(ops.concatenate(made, axis=1), order, axis=1), (0, 2, 3, 1))
        return ops.reshape(x, (-1, kept * size, len(order)))

    def _order(self, vectors: list[int], passing_from: int) -> list[int]:
        """Where each output lies among all parts along, all sizes across, and so on."""
        order: list[int] = []
        for n, (channels, upright) in enumerate(zip(self.sensors, self.uprights, strict=True)):
            if upright < 0:
                order += [passing_from + channel for channel in channels]
            else:
                kinds = range(2 if upright == n else 4)
                order += [kind * len(vectors) + vectors.index(n) for kind in kinds]
        return order

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        kept = input_shape[1] // self.frame_samples - self.frames + 1
        vectors = [n for n, upright in enumerate(self.uprights) if upright >= 0]
        return input_shape[0], kept * self.frame_samples, len(self._order(vectors, 0))


def _take(x: Tensor, indices: Any, axis: int) -> Tensor:
    """Also in place of a slice, for which the int8 converter would round the samples."""
    return ops.take(x, np.ravel(indices).astype("int32"), axis=axis)


def _dot(a: Tensor, b: Tensor) -> Tensor:
    return ops.sum(a * b, axis=1, keepdims=True)


def _length(x: Tensor) -> Tensor:
    return ops.sqrt(_dot(x, x) + 1e-6)


def _cross(a: Tensor, b: Tensor) -> Tensor:
    return _take(a * _take(b, [1, 2, 0], axis=1) - _take(a, [1, 2, 0], axis=1) * b, [1, 2, 0], 1)
