"""The C library's size before a fit, and with no compiler.

Tables and state are counted as the templates declare them. Code and stack have allowances, which
hold for GCC with the flags of `bench --target cortex-m4`.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from wearattn.data.channels import kind_of, position_of, sensor_of, sensors_of, unit_of
from wearattn.data.readings import slow_columns
from wearattn.runtime.description import OutputLayout

# The rule that fires events averages no longer than this.
_SMOOTH_S = 0.5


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
        widths: Of the parts' first layer, and of each block.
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
    widths: Sequence[int]
    kernels: Sequence[int]
    columns: int
    events: bool


def library_size(plan: Plan) -> LibrarySize:
    assert plan.layout.time_attention and plan.layout.evidence_parts
    frame, field = plan.layout.time_attention.stride, plan.layout.time_attention.field
    labels, channels, parts = len(plan.labels), len(plan.channels), len(plan.part_inputs)
    sensors, slow = sensors_of(plan.channels), len(slow_columns(plan.channels))
    inputs, gravity = max(map(max, plan.part_inputs)) + 1, plan.layout.gravity_frames or 0
    widths, taps = list(map(_fours, plan.widths)), max(3, *plan.kernels)
    steps, lanes = (plan.window - field) // frame + 1, lanes_of(frame, plan.window, plan.hop)
    # The rule for unknown watches each device's motion channels, but for a magnetometer's.
    moving = [sensor_of(name) for name in plan.channels if unit_of(name) and not plan.events]
    devices = Counter(position_of(sensor) for sensor in moving if kind_of(sensor) != "mag")
    watched = devices.total()
    batch, columns = batch_of(frame, plan.hop), plan.columns + plan.columns % 2
    places, coordinates = _fours(steps * parts), _fours(3 * watched)
    spans = [4 * (max(read) - min(read) + 1) for read in plan.part_inputs]

    # An output of a dense layer has a byte for each input, and two words.
    flash = sum(widths[0] * (span + 8) + columns * (widths[-1] + 8) + 36 for span in spans)
    flash += sum(
        2 * taps * before + after * (before + 8) + 32 for before, after in pairwise(widths)
    )
    flash += 40 * inputs + 8 * steps + 5 * channels
    flash += 20 * watched + 2 * labels * coordinates
    flash += sum(9 * n * (n + 2) + 6 * n for n in devices.values())
    if gravity:
        flash += 4 * channels + 14 * len(sensors)
    # The code was measured over many shapes. It grows with each loop that is unrolled.
    flash += 2560 + 24 * channels + (4 + 4 * batch) * max(*widths, *spans)
    flash += 1320 * bool(watched) + 990 * plan.events + 380 * bool(slow)
    flash += 21 * taps * batch * (taps > 3) + 180 * (labels > 8) + 450 * (frame > 16)
    flash += 4 * min(frame, 20) + (790 + 39 * min(frame, 20)) * bool(gravity)

    lane = 24 + 4 * labels + 12 * channels + 8 * batch * inputs
    lane += parts * sum(widths[:-1]) * (taps - 1) + columns * places
    if watched:
        lane += 12 + watched * (16 + 8 * math.ceil(plan.window // frame / 2))
    state = 40 + 4 * max(gravity, 1) * frame * channels + lanes * lane + 12 * slow
    if plan.events:
        state += 28 + 4 * labels * max(round(_SMOOTH_S * plan.rate_hz / plan.hop), 1)
    result, resampler = 20 + 4 * labels, 40 + 16 * channels + 12 * slow
    # The self-test has a result and a row of its own, and calls the deepest of three paths.
    describing = 12 * channels + 4 * frame + (4 * frame * inputs + 120) * bool(gravity)
    stepping = 4 * batch * max(*widths, columns) + 60
    answering = 8 * labels + max(6 * places + 4 * labels + 40, 4 * coordinates + 40)
    stack = 220 + result + 4 * channels * (1 + bool(slow))
    stack += max(describing, stepping, answering)
    return LibrarySize(flash, state + result + resampler + stack)


def _fours(count: int) -> int:
    return count + -count % 4
