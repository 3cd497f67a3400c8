"""Sensors as the rows of an image."""

import itertools
from collections.abc import Sequence
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from keras import ops

from wearattn.layers._common import Layer, Shape, Tensor, serializable

# The axes across the first, third, ... row, and across the others.
_COLUMNS = ((0, 1, 2, 0, 1, 2, 0, 1, 2), (0, 1, 2, 1, 2, 0, 2, 0, 1))
_FEATURES = {"slice": 4, "sample": 1}


def row_order(sensors: int) -> list[int]:
    """An order of rows in which every two sensors are neighbours somewhere.

    This is Chen et al.'s Algorithm 1, with its line 7 wrapping `j`. For an even count that walk
    gets stuck with pairs left over, so here it goes on from the first of them.
    """
    order, left = [0], set(itertools.combinations(range(sensors), 2))
    while left:
        here = order[-1]
        onward = ((here + step) % sensors for step in range(1, sensors))
        there = next((n for n in onward if (min(here, n), max(here, n)) in left), min(left)[0])
        left.discard((min(here, there), max(here, there)))
        order.append(there)
    return order


@serializable
class ActivityFrames(Layer):
    """Cuts a window into frames whose rows are tri-axial sensors (Chen et al., section 3.1.1).

    Each frame is a small image of one slice of time, for `GlimpseNet` or `RecurrentGlimpses` to
    look at. A row repeats its sensor's axes over nine columns. The layer has no weights.

    Args:
        sensors: Each sensor's three channel indices. By default, the channels three by three.
        frames: How many slices of time there are. Samples that do not divide evenly are dropped
            at the start.
        summary: `"slice"` gives each cell its slice's mean, trend, spread and roughness. The paper
            does not say how a frame covers time; `"sample"` takes one sample from each slice.
        permute: Repeats the rows so that every pair of sensors is adjacent somewhere. Otherwise
            each sensor has one row.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, steps, channels)`, with a fixed number of steps. The slices divide all of the
        steps, padding included, and a frame whose slice holds a masked step is masked.

    Output shape:
        `(batch, frames, rows, 9, features)`, with 4 features for `"slice"` and 1 for `"sample"`.

    Examples:
        >>> import keras
        >>> from wearattn.layers import ActivityFrames
        >>> ActivityFrames(frames=4)(keras.Input((128, 9))).shape
        (None, 4, 4, 9, 4)
    """

    def __init__(
        self,
        sensors: Sequence[Sequence[int]] | None = None,
        *,
        frames: int = 5,
        summary: str = "slice",
        permute: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        if summary not in _FEATURES:
            raise ValueError(f'summary: expected "slice" or "sample"; received {summary!r}.')
        self.sensors = None if sensors is None else tuple(tuple(map(int, s)) for s in sensors)
        self.frames = frames
        self.summary = summary
        self.permute = permute
        self.input_spec = keras.InputSpec(ndim=3)

    def _cells(self, channels: int) -> np.ndarray:
        """The channel in each cell, `(rows, 9)`."""
        sensors = self.sensors or [range(at, min(at + 3, channels)) for at in range(0, channels, 3)]
        if any(len(axes) != 3 or not set(axes) <= set(range(channels)) for axes in sensors):
            raise ValueError(
                f"sensors: expected three indices below {channels} for each; received "
                f"{[list(axes) for axes in sensors]}. Repeat a channel to fill a short one."
            )
        order = row_order(len(sensors)) if self.permute else range(len(sensors))
        return np.array([[sensors[s][a] for a in _COLUMNS[n % 2]] for n, s in enumerate(order)])

    def build(self, input_shape: Shape) -> None:
        if None in input_shape[1:]:
            raise ValueError(
                f"Expected a fixed number of steps and channels; received the shape {input_shape}. "
                "Give both in `keras.Input`."
            )
        if not 1 <= self.frames <= input_shape[1] // 2:
            raise ValueError(
                f"frames: expected 1 to {input_shape[1] // 2}, so that each has two of the "
                f"{input_shape[1]} steps; received {self.frames}."
            )

    def call(self, inputs: Tensor) -> Tensor:
        _, steps, channels = inputs.shape
        length = steps // self.frames
        x = ops.reshape(inputs[:, steps % self.frames :], (-1, 1, length, channels))
        if self.summary == "sample":
            features = [x[:, :, length // 2 : length // 2 + 1]]
        else:
            mean, half = _mean(x), length // 2
            trend = _mean(x[:, :, half:]) - _mean(x[:, :, :half])
            sizes = (_mean(ops.abs(change)) for change in (x - mean, x[:, :, 1:] - x[:, :, :-1]))
            # Roots, so that standing and swaying differ about as much as walking and running.
            features = [mean, trend, *(ops.sqrt(size + 1e-6) for size in sizes)]
        x = ops.concatenate([ops.reshape(f, (-1, channels, 1)) for f in features], axis=-1)
        # keras.ops.take adds operators for negative indices.
        x = tf.gather(x, self._cells(channels).ravel().astype("int32"), axis=1)
        return ops.reshape(x, (-1, *self.compute_output_shape(inputs.shape)[1:]))

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        if mask is None:
            return None
        length, dropped = divmod(inputs.shape[1], self.frames)
        return ops.all(ops.reshape(mask[:, dropped:], (-1, self.frames, length)), axis=2)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        rows = len(self._cells(input_shape[2]))
        return (input_shape[0], self.frames, rows, 9, _FEATURES[self.summary])


def _mean(x: Tensor) -> Tensor:
    return ops.mean(x, axis=2, keepdims=True)
