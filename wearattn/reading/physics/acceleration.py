"""The unit of acceleration, and whether it holds gravity, from gravity's size."""

from dataclasses import replace

from wearattn._caller import arg
from wearattn.data.channels import GRAVITY, kind_of, position_of
from wearattn.data.gravity import (
    COUNTS_PER_G,
    GRAVITY_IN,
    LIKELY,
    MOST_STEADY,
    PLAINLY,
    holds_gravity,
    unit_of_gravity,
)
from wearattn.reading.faults import Answer, Question
from wearattn.reading.options import units_arg
from wearattn.reading.physics.clock import Finding, given_unit
from wearattn.reading.physics.sensor import UNNAMED, Sensor, same_size
from wearattn.reading.units import factor_of, rounded

# The hardest swings of a wrist keep up about 3 g.
_HARD_G, _MOST_G = 3.0, 4.0
# A clip of a fall keeps more than this.
_FALLING_G = 0.5
# Movement alone does not keep this share of its size in one direction for seconds.
_LASTING = 0.75


def _shown_unit(sensor: Sensor, spans: tuple[float, float]) -> Finding | None:
    if not (sensor.size and sensor.has_three_axes):
        return None
    if kind_of(sensor.new_name) == "linacc" != sensor.kind:
        return None
    size = sensor.size
    unit = unit_of_gravity(size, sensor.whole_numbers, spans)
    is_brief = len(sensor.values) < sensor.rate_hz
    if not unit or (unit == "g" and sensor.kind == UNNAMED and is_brief and size.even < 0.7):
        return None  # For under a second, any movement keeps its direction.
    is_plain = holds_gravity(size, sensor.whole_numbers) and size.steady < MOST_STEADY
    # A gyroscope, or movement in m/s^2, may stay near 1 for a while, but not near 9.8.
    proved = is_plain and (unit != "g" or (size.steady > _LASTING and size.even > 0.5))
    # Ranges of counts are a factor of 2 apart, which hard movement can make up.
    proved &= unit in ("g", "m/s^2") or size.even > 0.85
    if proved or unit != "g":
        return Finding(unit, f"its size is that of gravity in {unit}", proved=proved)
    is_named = sensor.kind != UNNAMED and not sensor.is_guessed
    is_likely = size.steady < MOST_STEADY and size.steady + size.even > (1.0 if is_named else 1.4)
    return Finding(unit, "its size is roughly that of gravity in g", assumed=not is_likely)


def _in_g(sensor: Sensor, unit: str) -> float:
    return sensor.typical * abs(factor_of("acc", unit) or 1) / GRAVITY


def _lacks_gravity(sensor: Sensor, unit: str | None) -> bool:
    if not (sensor.size and sensor.has_three_axes):
        return False
    # Without a unit, take the one in which it comes nearest to gravity.
    in_g = _in_g(sensor, unit or ("m/s^2" if sensor.typical > 3 else "g"))
    if in_g < 0.5 and in_g * sensor.size.steady < 0.3 and (unit or sensor.typical < 0.5):
        return True
    if in_g < LIKELY[0]:
        return sensor.size.steady < 0.3
    return sensor.size.like_movement and sensor.size.steady < 0.1


def _unit_beside(sensor: Sensor, kind: str) -> Finding | None:
    """Takes a peer's unit, since a device gives all of its acceleration in one."""
    other = sensor.beside(kind)
    if not other or not other.finding:
        return None
    unit = other.finding.unit.removeprefix("-")
    if sensor.stated and not (other.stated and same_size("acc", sensor.stated, other.stated)):
        return None
    return Finding(unit, f"{other.name} beside it is in {unit}", proved=True)


def prove(sensor: Sensor) -> Finding | None:
    """Tells what this recording alone shows."""
    if sensor.kind == "linacc":
        return _prove_linear(sensor)
    expected = sensor.expected
    is_gravity = sensor.like_gravity and sensor.has_three_axes
    if expected and is_gravity and LIKELY[0] <= _in_g(sensor, expected) <= LIKELY[1]:
        return Finding(expected, f"its size is that of gravity in {expected}", proved=True)
    shown = _shown_unit(sensor, PLAINLY if expected else LIKELY)
    if shown and (shown.proved or not sensor.stated or _is_impossible(sensor, sensor.stated)):
        return shown
    if sensor.kind != "acc" or not _lacks_gravity(sensor, expected):
        return None
    if beside := _unit_beside(sensor, "gravity"):
        return replace(beside, kind="linacc")
    if sensor.stated:
        return Finding(sensor.stated, "stated", "linacc")
    return replace(large, kind="linacc") if (large := _too_large_for_g(sensor)) else None


def rules_out(sensor: Sensor, verdict: Finding) -> bool:
    """Tells whether these values cannot be what other files of the device show."""
    if not sensor.size:
        return False
    in_g = _in_g(sensor, verdict.unit)
    if in_g > _MOST_G or (verdict.kind or sensor.kind) == "linacc" or not sensor.has_three_axes:
        return in_g > _MOST_G
    if sensor.kind != UNNAMED and not sensor.is_guessed:
        return in_g < LIKELY[0] and _lacks_gravity(sensor, verdict.unit)
    # Nothing names these columns, so they may as well be another sensor's. Someone who jumps is
    # weightless for half of the time, but gravity still lasts.
    lasting_g = in_g * sensor.size.steady
    return max(in_g, lasting_g) < _FALLING_G or (sensor.size.like_movement and lasting_g < 0.2)


def _too_large_for_g(sensor: Sensor) -> Finding | None:
    if 3 < sensor.typical < 30 and not sensor.whole_numbers:
        return Finding("m/s^2", "it is too large for g")
    return None


def _prove_linear(sensor: Sensor) -> Finding | None:
    # ROS and others call the whole of the acceleration linear, as against angular.
    if not (sensor.keeps_name or sensor.beside("acc") or sensor.beside("gravity")):
        shown = _shown_unit(sensor, PLAINLY)
        if shown and (shown.unit == "m/s^2" or shown.proved):
            return replace(shown, kind="acc")
    if beside := _unit_beside(sensor, "gravity") or _unit_beside(sensor, "acc"):
        return beside
    return Finding(sensor.stated, "stated") if sensor.stated else _too_large_for_g(sensor)


def fall_back(sensor: Sensor) -> Finding:
    """Settles a sensor that neither its values nor files like it show anything of."""
    expected, its_size = sensor.expected, f"its typical size, about {rounded(sensor.typical):,g},"
    if sensor.kind == UNNAMED or (sensor.is_guessed and not sensor.like_gravity):
        raise _what_is_it(sensor)
    if expected:
        if _is_impossible(sensor, expected):
            raise _which_unit(sensor, f"{its_size} is not gravity in {expected}")
        kind = "linacc" if sensor.kind == "acc" and _lacks_gravity(sensor, expected) else ""
        return Finding(expected, "stated" if sensor.stated else "the plain table is in SI", kind)
    if not sensor.size:
        return Finding("m/s^2", "it reads only zeros", assumed=True)
    if sensor.kind == "linacc" or _lacks_gravity(sensor, None) or not sensor.like_gravity:
        raise _which_unit(sensor, "it shows no gravity to measure the unit by")
    if not sensor.has_three_axes:
        raise _which_unit(sensor, "gravity can be measured only on three axes")
    raise _which_unit(sensor, f"{its_size} is not that of gravity in a usual unit")


def check(sensor: Sensor, unit: str) -> Finding:
    """Takes the user's unit, unless the values rule it out."""
    given = given_unit(unit)
    if not sensor.size:
        return given
    if sensor.kind == "linacc" or not sensor.has_three_axes:
        other = _unit_beside(sensor, "gravity") or _unit_beside(sensor, "acc")
        usual = other.unit if other else sensor.stated
        if usual and not same_size("acc", usual, unit):
            sensor.report.warn(
                "doubtful-unit",
                f"{arg('units')} gives {sensor.name} in {unit}, but the file shows {usual}. If so, "
                "its values are now wrong: leave that unit out.",
            )
        elif _in_g(sensor, unit) > _MOST_G:
            raise _which_unit(sensor, _refusal(sensor, unit))
        return given
    shown = _shown_unit(sensor, PLAINLY)
    in_g = _in_g(sensor, unit)
    if _is_impossible(sensor, unit) or (shown and shown.proved and in_g < 0.3):
        raise _which_unit(sensor, _refusal(sensor, unit))
    if sensor.kind != "gravity" and _lacks_gravity(sensor, unit):
        return replace(given, kind="linacc")
    return replace(given, proved=sensor.like_gravity)


def doubt(sensor: Sensor, unit: str) -> str:
    """Says how far gravity is from its size in the unit, if it is."""
    if not (sensor.size and sensor.has_three_axes) or sensor.kind == "linacc":
        return ""
    in_g = _in_g(sensor, unit)
    at_rest = sensor.size.even > 0.9 and not 0.85 < in_g < 1.2
    if not sensor.is_weightless and (
        at_rest or (sensor.like_gravity and not LIKELY[0] <= in_g <= _HARD_G)
    ):
        return f"gravity is about {rounded(in_g * GRAVITY):g} m/s^2, not 9.8"
    return ""


def _is_impossible(sensor: Sensor, unit: str) -> bool:
    return sensor.like_gravity and _in_g(sensor, unit) > _MOST_G


def _refusal(sensor: Sensor, unit: str) -> str:
    size = rounded(_in_g(sensor, unit) * GRAVITY)
    return f"in {unit}, its typical size would be {size:,g} m/s^2, where gravity is 9.8"


def _possible_units(sensor: Sensor) -> dict[str, str]:
    """Gives the units that give a wearer's acceleration, each with what must be true for it."""
    if not sensor.size:
        return {}
    if sensor.kind != "linacc" and (shown := _shown_unit(sensor, PLAINLY)) and shown.proved:
        return {shown.unit: ""}
    typical = sensor.typical
    if sensor.like_gravity and sensor.has_three_axes and typical > 0.5 and sensor.kind != "linacc":
        sizes = sorted(
            {*COUNTS_PER_G, 100, 10_000, 1_000_000}, key=lambda n: abs(typical / n - 1.1)
        )
        units = {f"1/{n}g": f"reads {n} at rest" for n in sizes if 0.7 < typical / n < 2.5}
        return units | {u: f"is in {u}" for u in GRAVITY_IN if 0.7 < _in_g(sensor, u) < 3}
    units = {u: f"is in {u}" for u in GRAVITY_IN if 0.0005 < _in_g(sensor, u) < 3}
    if not sensor.whole_numbers and len(units) > 1:
        units.pop("mg", None)
    return units


def _which_unit(sensor: Sensor, why: str) -> Question:
    name = sensor.option_name
    answers = [
        Answer(units={name: unit}, when=when and f"if {name} {when}")
        for unit, when in _possible_units(sensor).items()
    ]
    more = "" if answers else " Check that these columns are the three axes of one accelerometer."
    if sensor.size and sensor.readings.min(initial=0) == 0:
        more += f" If it reads round an offset, state that too: {units_arg(name, '1/0.33g@1.65')}."
    return sensor.report.question(f"cannot tell the unit of {name}: {why}.{more}", answers)


def _what_is_it(sensor: Sensor) -> Question:
    kinds = {"linacc": "acceleration without gravity", "gyro": "a gyroscope"}
    if sensor.size and not sensor.size.like_movement:
        kinds = {"acc": "an accelerometer", "mag": "a magnetometer"} | kinds
    answers = [
        Answer(
            map={f"{kind}_{axis}": text for axis, text in sensor.headers.items()},
            when=f"if they are {meaning}",
        )
        for kind, meaning in kinds.items()
    ]
    where = f" of {position}" if (position := position_of(sensor.name)) else ""
    return sensor.report.question(
        f"cannot tell what the columns {', '.join(sensor.headers.values())}{where} measure: their "
        "size is not that of gravity.",
        answers,
    )
