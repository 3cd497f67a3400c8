"""What may be wrong with a device's samples, and how to say it and mend it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from wearattn._caller import Placeholder, arg, either
from wearattn.data.axes import UNCHANGED, Axes, axes_matrix, axes_text
from wearattn.data.channels import ACC_FACTORS, GYRO_FACTORS, kind_of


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


_LYING = {
    Cause.SIGN: "a flipped sign, or a device on the other side of the body",
    Cause.SWAP: "swapped axes",
    Cause.TURNED: "a device that is turned round",
}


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


@dataclass(frozen=True)
class AsRead:
    """What reading has already done, since a flag replaces that and does not add to it.

    Attributes:
        factors: By sensor, and for `time`: SI units in one of the file's.
        axes: By sensor, what `--map` made its axes.
    """

    rate_hz: float
    factors: Mapping[str, float] = field(default_factory=dict)
    axes: Mapping[str, Axes] = field(default_factory=dict)


def explained(fault: Fault, read: AsRead) -> str:
    """Says what the fault likely is and how to mend it. An option to copy ends the text."""
    where = fault.where
    device = f"The {where} device" if where else "The device"
    column = arg("map", {f"{where}_x": Placeholder("COLUMN")})
    if fault.cause == Cause.DEAD:
        return (
            f"{where} stays at one value: the sensor is likely dead, or died midway. Record again, "
            f"or train without it by naming the others in {arg('channels')}."
        )
    if fault.cause == Cause.CLIPPED:
        return (
            f"{where} often sits at one limit, which is heavy clipping. No "
            f"{either('flag', 'argument')} mends that: record with a wider range."
        )
    if fault.cause == Cause.NO_GRAVITY:
        return (
            f"Gravity is missing from {where}, so it is likely linear acceleration. Name the "
            f"columns that include gravity with {column}, and likewise y and z."
        )
    if fault.cause == Cause.GRAVITY:
        return (
            f"{where} includes gravity, and is expected without it. Name the columns of linear "
            f"acceleration with {column}, and likewise y and z."
        )
    if fault.cause == Cause.SCALE:
        size = f"{1 / fault.factor:.3g} times too large"
        if fault.factor > 1:
            size = f"{fault.factor:.3g} times too small"
        units = arg("units", {where: _unit(where, read.factors.get(where, 1.0) * fault.factor)})
        return (
            f"{where} is about {size}, likely from a wrong unit or scale. "
            f"If so, read it with {units}"
        )
    if fault.cause == Cause.RATE:
        pace = "slow" if fault.factor > 1 else "fast"
        rate = arg("input_rate_hz", float(f"{read.rate_hz * fault.factor:.3g}"))
        tick_s = f"{read.factors.get('time', 1.0) / fault.factor:.9f}".rstrip("0").rstrip(".")
        return (
            f"The movement is about {max(fault.factor, 1 / fault.factor):g} times too {pace}, "
            f"likely from a wrong rate. If so, give files that have no clock {rate}, and others "
            + arg("units", {"time": f"{tick_s}s"})
        )
    if fault.cause == Cause.TILTED:
        return f"{device} seems turned by about 45 degrees. Wear it as the others did."
    return (
        f"{device}'s axes lie another way, likely from {_LYING[fault.cause]}. If so, read it with "
        + arg("map", _mended_axes(fault, read))
    )


def _unit(sensor: str, factor: float) -> str:
    units = GYRO_FACTORS if kind_of(sensor) == "gyro" else ACC_FACTORS
    sign = "-" if factor < 0 else ""
    for name, size in units.items():
        if math.isclose(abs(factor), size, rel_tol=0.01):
            return sign + name
    if abs(factor) < 1:
        return f"{sign}1/{float(f'{1 / abs(factor):.4g}'):.10g}{next(iter(units))}"
    return f"{float(f'{factor:.4g}'):.10g}{next(iter(units))}"


def _mended_axes(fault: Fault, read: AsRead) -> dict[str, str]:
    wanted = {
        sensor: axes_text(axes_matrix(axes) @ axes_matrix(read.axes.get(sensor, UNCHANGED)))
        for sensor, axes in fault.axes
    }
    if len(set(wanted.values())) == 1:
        name = f"{fault.where}_axes" if fault.where else "axes"
        return {name: ",".join(next(iter(wanted.values())))}
    return {
        f"{sensor}_axes": ",".join(axes) for sensor, axes in wanted.items() if axes != UNCHANGED
    }
