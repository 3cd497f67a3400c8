"""Four statistics of each channel in each short frame."""

from itertools import pairwise
from typing import Any

import keras
import numpy as np
from keras import ops

from wearattn.layers._common import (
    Layer,
    Shape,
    Tensor,
    require_at_least,
    require_steps,
    serializable,
)

_MOST_UNROLLED = 32


@serializable
class FrameStatistics(Layer):
    """Cuts a signal into frames, and gives each channel's level, trend, spread and roughness.

    Spread is the mean absolute deviation, and roughness the mean absolute difference of
    neighbours. Both are given as fourth roots, so that standing and swaying differ about as much
    as walking and running. The layer has no weights.

    Args:
        frame_samples: Samples in a frame, at least 2. Those left over are dropped at the end.
        **kwargs: What every Keras layer takes, such as `name` and `dtype`.

    Input shape:
        `(batch, samples, channels)`. A frame that holds a masked sample is masked.

    Output shape:
        `(batch, samples // frame_samples, 4 × channels)`: all levels, then all trends, and so on.

    Examples:
        >>> import keras
        >>> from wearattn.layers import FrameStatistics
        >>> FrameStatistics(frame_samples=8)(keras.Input((128, 6))).shape
        (None, 16, 24)
    """

    COUNT = 4

    def __init__(self, frame_samples: int = 8, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        require_at_least(2, frame_samples=frame_samples)
        self.frame_samples = frame_samples
        self.input_spec = keras.InputSpec(ndim=3)

    def build(self, input_shape: Shape) -> None:
        require_steps(input_shape[1], frame_samples=self.frame_samples)

    def call(self, inputs: Tensor, training: bool = False) -> Tensor:
        x, half = self._framed(inputs), self.frame_samples // 2
        if training and self.frame_samples <= _MOST_UNROLLED:
            return _sample_by_sample(ops.unstack(x, axis=2), half)
        _, frames, size, channels = ops.shape(x)
        # With all frames and channels in the last axis, a processor takes many at a time.
        x = ops.reshape(ops.transpose(x, (0, 2, 1, 3)), (-1, size, frames * channels))
        rising = np.array([-size / half] * half + [size / (size - half)] * (size - half))
        level = _mean(x)
        trend = _mean(x * ops.cast(rising[:, None], x.dtype))
        sizes = [_mean(ops.abs(x - level)), _mean(ops.abs(x[:, 1:] - x[:, :-1]))]
        roots = ops.sqrt(ops.sqrt(ops.concatenate(sizes, axis=1) + 1e-6))
        every = ops.reshape(ops.concatenate([level, trend, roots], 1), (-1, 4, frames, channels))
        return ops.reshape(ops.transpose(every, (0, 2, 1, 3)), (-1, frames, 4 * channels))

    def _framed(self, x: Tensor) -> Tensor:
        frames = ops.shape(x)[1] // self.frame_samples
        if x.shape[1] is None:
            x = x[:, : frames * self.frame_samples]
        elif x.shape[1] % self.frame_samples:
            # The int8 converter would round the samples to take a slice of them.
            x = ops.split(x, [frames * self.frame_samples], axis=1)[0]
        return ops.reshape(x, (-1, frames, self.frame_samples, *x.shape[2:]))

    def compute_mask(self, inputs: Tensor, mask: Tensor = None) -> Tensor:
        return None if mask is None else ops.all(self._framed(mask), axis=2)

    def compute_output_shape(self, input_shape: Shape) -> Shape:
        batch, samples, channels = input_shape
        return batch, samples and samples // self.frame_samples, self.COUNT * channels


def _mean(x: Tensor) -> Tensor:
    return ops.mean(x, axis=1, keepdims=True)


def _sample_by_sample(samples: list[Tensor], half: int) -> Tensor:
    """The same statistics as sums of slices, which XLA computes in one pass."""

    def mean(terms: list[Tensor]) -> Tensor:
        return sum(terms) / len(terms)

    level, trend = mean(samples), mean(samples[half:]) - mean(samples[:half])
    spread = mean([ops.abs(sample - level) for sample in samples])
    roughness = mean([ops.abs(later - sample) for sample, later in pairwise(samples)])
    roots = (ops.sqrt(ops.sqrt(size + 1e-6)) for size in (spread, roughness))
    return ops.concatenate([level, trend, *roots], axis=2)
