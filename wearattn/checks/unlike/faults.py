"""What may be wrong with a device's samples."""

from dataclasses import dataclass
from enum import StrEnum

from wearattn.data.axes import Axes


class Cause(StrEnum):
    DEAD = "dead"
    CLIPPED = "clipped"
    NO_GRAVITY = "no gravity"
    GRAVITY = "gravity"
    SCALE = "scale"
    SIGN = "sign"
    SWAP = "swap"
    TURNED = "turned"
    TILTED = "tilted"
    RATE = "rate"


@dataclass(frozen=True)
class Fault:
    """A likely cause, and what undoes it.

    Attributes:
        where: The channels, sensor or position that it is about.
        factor: What the sensor, or the rate, should be multiplied by.
        axes: For the accelerometer and any gyroscope, what should become its x, y and z.
    """

    cause: Cause
    where: str
    factor: float = 1.0
    axes: tuple[tuple[str, Axes], ...] = ()

    @property
    def kind(self) -> tuple[str, str]:
        """Faults of one kind are one warning, though their estimates may differ."""
        lying = self.cause in (Cause.SIGN, Cause.SWAP, Cause.TURNED, Cause.TILTED)
        return "axes" if lying else self.cause, self.where
