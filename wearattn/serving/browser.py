"""What the page sends: `devicemotion` events, as the browser gave them.

The W3C has m/s² with Android's signs, and deg/s with alpha, beta and gamma about x, y and z.
Chromium follows that (`device_motion_event_pump.cc`). WebKit has the same units and rotation, but
passes on Core Motion's sign of acceleration, which is the opposite (`WebCoreMotionManager.mm`).
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from wearattn.data.channels import axes_of
from wearattn.serving.guard import Body, StreamId
from wearattn.serving.samples import Samples

_Value = float | None
_Vector = tuple[_Value, _Value, _Value]
_Time = Annotated[float, Field(ge=0, le=1e10)]


class Batch(Body):
    """A row is the time in seconds, `accelerationIncludingGravity`, `acceleration` and
    `rotationRate`. `apple` stands for an iPhone or iPad, where every browser is WebKit."""

    stream: StreamId
    apple: bool
    rows: list[tuple[_Time, _Vector, _Vector, _Vector]] = Field(min_length=1, fail_fast=True)

    def samples(self) -> list[Samples]:
        time_s = np.array([row[0] for row in self.rows])
        total, linear, turning = np.array([row[1:] for row in self.rows], float).swapaxes(0, 1)
        sign = -1 if self.apple else 1
        sensors = {"acc": sign * total, "gyro": np.radians(turning)}
        # Without a gyroscope, WebKit gives zeros for `acceleration`, which nothing measured.
        if np.isfinite(turning).any():
            sensors |= {"linacc": sign * linear, "gravity": sign * (total - linear)}
        return [
            Samples(tuple(axes_of(name)), time_s, values)
            for name, values in sensors.items()
            if np.isfinite(values).any()
        ]
