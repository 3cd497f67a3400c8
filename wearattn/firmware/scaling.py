"""How the C library holds samples as integers, and turns their statistics into int8 codes."""

import math
from dataclasses import dataclass

import numpy as np

from wearattn.data.channels import GRAVITY
from wearattn.firmware.network import STATISTICS, Network, Unsupported
from wearattn.runtime.description import Description
from wearattn.runtime.gravity import upright_of

# Samples saturate this many deviations from the mean, or further out where a sensor reaches so far:
# 32 g, 4,000 deg/s or 50 gauss. Beyond the second figure, noise would get too few bits.
_DEVIATIONS, _MOST_DEVIATIONS = 128, 4096
_SENSOR_RANGES = {"m/s^2": 32 * GRAVITY, "rad/s": math.radians(4000), "uT": 5000}
# What the model adds to a standardised size under a root.
_LEAST = 1e-6
# `root_of_size` in the C source gives the root of 16 times a sum, in Q21.
_SIZE_FACTOR, _ROOT_ONE = 16, 2**21


@dataclass(frozen=True)
class Scaling:
    """The constants of the C source that have these names, where they are explained."""

    sample_bits: int
    points: list[int]
    feature_point: int
    inputs: list[list[list]]
    tolerances: list[int]
    least_lengths: list[int]
    test_scales: list[list[int]]


def sources_of(description: Description) -> list[list]:
    """The rows of `sources` in the C source. A model with a fixed orientation has none."""
    if not description.gravity_frames:
        return []
    layout, rows = upright_of(description.channels), list[list]()
    for n, (channels, upright) in enumerate(zip(*layout, strict=True)):
        if upright < 0:
            rows += [[1, [channel], [0]] for channel in channels]
        else:
            rows.append([layout.input_sensors.count(n), channels, layout.sensors[upright]])
    return rows


def scaling_of(network: Network, description: Description, frame: int) -> Scaling:
    means, deviations = -network.sample_shift.astype(float), 1 / network.sample_gain.astype(float)
    sources = sources_of(description)
    # A vector's length is larger than its axes.
    sample_bits = 30 - (frame - 1).bit_length() - bool(sources)
    of_sensor = np.array([_SENSOR_RANGES.get(unit, 0) for unit in description.units])
    ranges = np.clip(of_sensor, _DEVIATIONS * deviations, _MOST_DEVIATIONS * deviations)
    # A value beyond 1e12 is lost, and must not count as one in range.
    range_bits = np.ceil(np.log2(np.abs(means) + ranges)).clip(-60, 39).astype(int)
    points = sample_bits - range_bits
    # What one step of each channel's integers is, once it is standardised.
    steps = 2.0**-points / deviations

    input_steps, input_shifts = steps, -means / deviations
    if sources:
        input_steps, input_shifts = _about_gravity(sources, steps, input_shifts)
    code_scale = network.parts[0].encoder.input.scale
    codes = (
        network.squeeze * network.feature_gain.reshape(STATISTICS, -1).astype(float) / code_scale
    )
    offsets = (network.squeeze * network.feature_shift.astype(float) + network.middle) / code_scale
    offsets = offsets.reshape(STATISTICS, -1) + 0.5
    offsets[0] += codes[0] * input_shifts
    size_steps = input_steps / (_SIZE_FACTOR * np.array([[frame], [frame - 1]]))
    late = frame - frame // 2
    gains = codes * [input_steps / frame, input_steps / late, *size_steps**0.25 / _ROOT_ONE]
    room = min(0.499 / np.abs(gains).max(), 2**30 / np.abs(offsets).max())
    point = min(math.floor(math.log2(room)), 16)
    if point < 1:
        raise Unsupported("a channel varies too little for integers of 32 bits")
    features = np.stack([gains * 2 ** (32 + point), offsets * 2**point]).T
    least = np.maximum(_LEAST / size_steps.T, 1)

    # Any input may depend on any channel of a vector.
    level_codes = codes[0].max() if sources else codes[0]
    return Scaling(
        sample_bits=sample_bits,
        points=points.tolist(),
        feature_point=point,
        inputs=[list(row) for row in zip(whole(features), whole(least), strict=True)],
        tolerances=whole(frame / (level_codes * steps)),
        least_lengths=whole(np.maximum(math.sqrt(_LEAST) / steps, 2)),
        test_scales=whole(np.column_stack([means * 2.0**points, 1 / (1024 * steps)])),
    )


def whole(values: np.ndarray | list) -> list:
    """Nested lists of the nearest integers."""
    return np.rint(values).astype(np.int64).tolist()


def _about_gravity(
    sources: list[list], steps: np.ndarray, shifts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The step and the shift of each input, from those of the channels."""
    rows = []
    for count, (channel, *_), (upright, *_) in sources:
        of_both = math.sqrt(steps[channel] * steps[upright])
        rows += [(steps[channel], shifts[channel])] * min(count, 2) + [(of_both, 0)] * (count - 2)
    input_steps, input_shifts = np.transpose(rows)
    return input_steps, input_shifts
