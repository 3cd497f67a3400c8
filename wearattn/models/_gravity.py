"""The front end of a model whose devices may be worn any way round."""

from dataclasses import replace

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.data.channels import GRAVITY, axes_of, sensors_of, unit_of
from wearattn.layers._common import Tensor
from wearattn.layers.along_gravity import AlongGravity
from wearattn.models._parts import standardized_input
from wearattn.models.spec import ModelInputs
from wearattn.runtime.gravity import upright_of


def check_upright(inputs: ModelInputs) -> None:
    """Refuses channels of which some would still change when a device is turned."""

    def refuse(expected: str, received: str) -> None:
        raise InputError(
            f"orientation=any: expected {expected}; {received}. Choose other {arg('channels')}, "
            "or leave the setting out and train with rotation_deg=180."
        )

    layout, wanted = upright_of(inputs.channels), "an accelerometer that feels gravity"
    for n, (sensor, channels) in enumerate(sensors_of(inputs.channels).items()):
        names = [inputs.channels[channel] for channel in channels]
        if not unit_of(names[0]) or names == [sensor]:
            continue
        if set(names) != set(axes_of(sensor)):
            refuse("the axes x, y and z of each motion sensor", f"{sensor} has {listing(names)}")
        if layout.uprights[n] < 0:
            refuse(f"{wanted} on each device", f"that of {sensor} has none")
        if layout.uprights[n] == n and (size := _size(inputs, channels)) < GRAVITY / 2:
            refuse(wanted, f"{sensor} reads about {size:.1f} m/s^2")
    if max(layout.uprights) < 0:
        refuse(wanted, f"received {listing(inputs.sensors)}")


def upright_input(inputs: ModelInputs, frames: int) -> tuple[Tensor, Tensor]:
    """The model's input in SI units, and its parts along and across gravity."""
    layout, mean, scale = upright_of(inputs.channels), np.array(inputs.mean), np.array(inputs.scale)
    for channels, upright in zip(layout.sensors, layout.uprights, strict=True):
        if upright >= 0:
            # A shift, or a scale for each axis, would not turn with the device.
            mean[channels], scale[channels] = 0, _size(inputs, channels)
    window, x = standardized_input(replace(inputs, mean=tuple(mean), scale=tuple(scale)))
    return window, AlongGravity(*layout, inputs.frame_samples, frames)(x)


def _size(inputs: ModelInputs, channels: list[int]) -> float:
    """The root mean square of a vector's length."""
    return float(np.linalg.norm([np.take(each, channels) for each in (inputs.mean, inputs.scale)]))
