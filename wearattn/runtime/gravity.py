"""Which inputs a model makes of its channels when its devices may be worn any way round."""

from collections.abc import Sequence
from typing import NamedTuple

from wearattn.data.channels import kind_of, position_of, sensors_of, vectors_of


class Upright(NamedTuple):
    """`sensors` and `uprights` are as in the layer `AlongGravity`."""

    sensors: list[list[int]]
    uprights: list[int]

    @property
    def input_sensors(self) -> list[int]:
        """The index of the sensor behind each input."""
        inputs = []
        for n, (channels, upright) in enumerate(zip(self.sensors, self.uprights, strict=True)):
            inputs += [n] * (len(channels) if upright < 0 else 2 if upright == n else 4)
        return inputs


def upright_of(channels: Sequence[str]) -> Upright:
    """Gravity is that of a device's first accelerometer, or else of its `gravity` sensor."""
    sensors, vectors = sensors_of(channels), vectors_of(channels)
    names, feeling = list(sensors), dict[str, int]()
    for kind in ("acc", "gravity"):
        for name in vectors:
            if kind_of(name) == kind:
                feeling.setdefault(position_of(name), names.index(name))
    uprights = [feeling.get(position_of(name), -1) if name in vectors else -1 for name in names]
    return Upright(list((sensors | vectors).values()), uprights)


def shows_gravity(channels: Sequence[str]) -> bool:
    """Tells whether there is a vector, and each has an accelerometer on its device."""
    upright = sum(index >= 0 for index in upright_of(channels).uprights)
    return 0 < upright == len(vectors_of(channels))
