"""A magnetometer's unit, from the size of the earth's field."""

from wearattn.reading.physics.clock import Finding, given_unit
from wearattn.reading.physics.sensor import Sensor

_EARTH_FIELD_IN = {"uT": (15, 150), "gauss": (0.15, 0.7), "nT": (15e3, 150e3), "T": (15e-6, 150e-6)}


def prove(sensor: Sensor) -> Finding | None:
    if sensor.expected:
        return Finding(sensor.expected, "stated" if sensor.stated else "the plain table is in SI")
    size = sensor.size
    if size and size.steady > 0.45 and sensor.has_three_axes:
        for unit, (low, high) in _EARTH_FIELD_IN.items():
            if low <= size.typical <= high:
                return Finding(unit, f"its size is that of the earth's field in {unit}")
    return None


def check(sensor: Sensor, unit: str) -> Finding:
    """Takes any unit: iron nearby can give any size, so an odd one is no fault."""
    return given_unit(unit)


def rules_out(sensor: Sensor, verdict: Finding) -> bool:
    return False


def doubt(sensor: Sensor, unit: str) -> str:
    return ""


def fall_back(sensor: Sensor) -> Finding:
    return Finding("uT", "nothing shows another, so its values stay as recorded", assumed=True)
