"""The C library's size before a fit, and with no compiler.

Tables and state are counted as the templates declare them. Code and stack have allowances, which
hold for GCC with the flags of `bench --target cortex-m4`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from wearattn.data.channels import kind_of, position_of, sensor_of, sensors_of, unit_of
from wearattn.data.readings import slow_columns
from wearattn.runtime.description import OutputLayout

# The rule that fires events averages no longer than this.
_SMOOTH_S = 0.5
_UNROLLED = 8


class LibrarySize(NamedTuple):
    """Upper bounds of what `bench --target cortex-m4` reports for a default export."""

    flash_bytes: int
    ram_bytes: int


def lanes_of(frame: int, window: int, hop: int) -> int:
    """One for each way in which frames can lie, or for each window under way if those are fewer."""
    return min(frame // math.gcd(frame, hop), math.ceil(window / hop))


def batch_of(frame: int, hop: int) -> int:
    """Two steps share the work of unpacking the weights, if no answer is due between them."""
    return 1 if hop % (2 * frame) else 2


@dataclass(frozen=True)
class Plan:
    """An evidence model that has no weights yet.

    Attributes:
        part_inputs: The indices of the inputs that each part reads.
        width: Of the widest layer.
        kernels: Of each block.
        columns: The outputs of a part's head.
    """

    labels: Sequence[str]
    channels: Sequence[str]
    rate_hz: float
    window: int
    hop: int
    layout: OutputLayout
    part_inputs: Sequence[Sequence[int]]
    width: int
    kernels: Sequence[int]
    columns: int
    events: bool


def library_size(plan: Plan) -> LibrarySize:
    assert plan.layout.time_attention and plan.layout.evidence_parts
    frame, field = plan.layout.time_attention.stride, plan.layout.time_attention.field
    labels, channels, parts = len(plan.labels), len(plan.channels), len(plan.part_inputs)
    sensors, slow = sensors_of(plan.channels), len(slow_columns(plan.channels))
    inputs, gravity = max(map(max, plan.part_inputs)) + 1, plan.layout.gravity_frames or 0
    width, taps, blocks = _fours(plan.width), max(3, *plan.kernels), len(plan.kernels)
    steps, lanes = (plan.window - field) // frame + 1, lanes_of(frame, plan.window, plan.hop)
    # The rule for unknown watches each device's motion channels, but for a magnetometer's.
    moving = [sensor_of(name) for name in plan.channels if unit_of(name) and not plan.events]
    devices = Counter(position_of(sensor) for sensor in moving if kind_of(sensor) != "mag")
    watched = devices.total()

    spans = sum(max(read) - min(read) + 1 for read in plan.part_inputs)
    weights = width * (4 * spans + parts * _fours(plan.columns) + blocks * (taps + width))
    units = parts * (width + _fours(plan.columns)) + 2 * blocks * width
    names = [*plan.labels, *plan.channels, *sensors, *plan.layout.evidence_parts]
    flash = 2 * weights + 12 * units + 40 * max(channels, inputs) + 8 * labels
    flash += parts * (36 + 4 * len(sensors)) + sum(4 + _fours(len(n.encode()) + 1) for n in names)
    flash += watched * (22 + 12 * labels) + sum(6 * n * (3 * n + 1) for n in devices.values())
    # The code was measured over many shapes. It grows with each loop that is unrolled.
    flash += 4300 + 1450 * bool(watched) + 900 * bool(gravity) + 200 * bool(slow)
    flash += 560 * blocks + 310 * (taps - 3) + 310 * (lanes > 1)
    flash += 1200 if frame > 2 * _UNROLLED else 700 * (frame > _UNROLLED)
    flash += 20 * _copies(frame) + 20 * _copies(labels) * (plan.columns // labels + 1)
    flash += 180 * _copies(watched) + 50 * _copies(channels) + 16 * channels

    lane = 4 + 2 * parts * blocks * width * (taps - 1) + _fours(steps * parts * plan.columns)
    if watched:
        lane += 4 + 4 * (plan.window // frame) * watched
    state = 44 + 4 * max(gravity, 1) * frame * channels + lanes * lane + 12 * slow
    if plan.events:
        state += 28 + 4 * labels * max(round(_SMOOTH_S * plan.rate_hz / plan.hop), 1)
    result, resampler = 20 + 4 * labels, 44 + 16 * channels + 12 * slow
    # The self-test has a state and a result of its own, and calls the deeper of two paths.
    stepping = 8 * inputs + 4 * max(width, _fours(plan.columns))
    stepping += 4 * frame * inputs + 120 if gravity else 4 * frame + 8 * channels * bool(watched)
    answering = 4 * labels + max(4 * (steps * parts + labels), 12 * watched)
    stack = 200 + state + result + 4 * (channels + labels) + 4 * channels * bool(slow)
    ram = state + result + resampler + stack + max(stepping, answering)
    return LibrarySize(flash, ram)


def _copies(turns: int) -> int:
    """Of the body of an unrolled loop."""
    return turns if turns <= _UNROLLED else _UNROLLED + turns % _UNROLLED


def _fours(count: int) -> int:
    return count + -count % 4
