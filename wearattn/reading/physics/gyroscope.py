"""A gyroscope's unit, from its range and from how gravity turns."""

from wearattn.data.gravity import unit_of_pure_gravity
from wearattn.reading.faults import Answer, Question
from wearattn.reading.physics.clock import Finding, given_unit
from wearattn.reading.physics.sensor import OTHER, Sensor, same_size
from wearattn.reading.units import factor_of

# Most gyroscopes end at 2000 deg/s, which is 35 rad/s, and the widest at 4000.
_USUAL_RAD_S, _MOST_RAD_S = 35.0, 70.0
# In the right unit, gravity turns between these times as fast as the gyroscope reads: less on a
# swinging arm, which holds the acceleration along itself, and more on a hip, which shakes.
_RATIOS = (0.2, 25.0)
_SMOOTH_S = 0.25
# The units of 16-bit counts. ST's sensors have steps of their own.
COUNTS = {
    "1/131deg/s": "has a range of 250 deg/s",
    "1/65.5deg/s": "has a range of 500 deg/s",
    "1/32.8deg/s": "has a range of 1000 deg/s",
    "1/16.4deg/s": "has a range of 2000 deg/s",
    "mdeg/s": "is in mdeg/s",
}
_ST_COUNTS = ("8.75mdeg/s", "17.5mdeg/s", "35mdeg/s", "70mdeg/s")


def _factor(unit: str) -> float:
    return abs(factor_of("gyro", unit) or 1)


def _fits(sensor: Sensor, unit: str) -> bool:
    """Tells whether a wearer could have moved like this, in that unit."""
    if sensor.peak * _factor(unit) > _MOST_RAD_S:
        return False
    turning = sensor.turning(_SMOOTH_S)
    return not turning or _RATIOS[0] < turning.ratio / _factor(unit) < _RATIOS[1]


def _turns_in(sensor: Sensor) -> Finding | None:
    """Chooses rad/s or deg/s, which are too far apart for movement to blur them."""
    turning = sensor.turning(_SMOOTH_S)
    if not turning:
        return None
    if turning.ratio < 0.12:
        why = "in rad/s it would turn far faster than gravity does"
        return Finding("deg/s", why, proved=not _never_rests(sensor))
    # Shaking passes for turning, and so does the accelerometer's noise at rest.
    moves, agrees = turning.seen > 0.25, turning.agreement > 0.4
    if turning.ratio <= (0.3 if moves else 0.9):
        return None
    if sensor.peak > 3 and not (agrees or turning.is_smooth):
        return None
    why = "in deg/s it would turn far slower than gravity does"
    is_bias = bool(sensor.size and sensor.size.steady > 0.7)
    follows = agrees or (moves and turning.is_smooth and not is_bias)
    return Finding("rad/s", why, proved=turning.ratio > 0.5 and follows)


def _never_rests(sensor: Sensor) -> bool:
    return bool(sensor.size and sensor.size.even > 0.8)


def _is_field(sensor: Sensor) -> Finding | None:
    """Knows a vector that is no gyroscope's: a wearer's turning comes and goes, and cancels."""
    size, turning = sensor.size, sensor.turning(_SMOOTH_S)
    is_chosen = sensor.is_named or sensor.stated or sensor.is_asked_for
    # A wheel or a pedal spins steadily, but then gravity turns with it.
    if is_chosen or not size or not turning or turning.agreement > 0.85 or size.typical < 10:
        return None
    # An arm that circles keeps its speed too, but less exactly, and its turning cancels.
    is_exact = size.even > 0.95
    if sensor.keeps_its_length and (is_exact or size.steady > 0.6):
        return Finding("", "it keeps its length as it turns", OTHER, proved=is_exact)
    is_long = len(sensor.values) >= 10 * sensor.rate_hz
    if size.steady > 0.9 and size.even > 0.75 and is_long and turning.seen > 0.1:
        return Finding("", "it never comes near zero, though the device moves", OTHER)
    return None


def _may_be_counts(sensor: Sensor) -> bool:
    if sensor.peak * _factor("deg/s") > _MOST_RAD_S:
        return True
    if not (sensor.whole_numbers and sensor.peak > 10):
        return False
    acc = sensor.beside("acc")
    if acc and acc.whole_numbers and acc.typical > 1500:
        return True
    turning = sensor.turning(_SMOOTH_S)
    return bool(turning and turning.ratio / _factor("deg/s") < _RATIOS[0])


def _measured_counts(sensor: Sensor) -> Finding | None:
    """Ranges are a factor of 2 apart, so only turns with little other movement tell them."""
    turning = sensor.turning(0.6)
    if not turning or turning.agreement < 0.99 or turning.seen < 0.1:
        return None
    # ST's steps are 15% from the others, so they must fit far better.
    st_within = 0.03 if turning.agreement > 0.998 else 0
    for units, within in ((_ST_COUNTS, st_within), (COUNTS, 0.1)):
        for unit in units:
            if abs(turning.ratio / _factor(unit) - 1) < within:
                return Finding(unit, f"gravity turns as fast as it reads in {unit}")
    return None


def _is_gravity(sensor: Sensor) -> Finding | None:
    """Knows gravity under the name `gx` by its length, which never changes."""
    size = sensor.size
    if sensor.keeps_name or sensor.stated or sensor.beside("gravity") or not size:
        return None
    if not sensor.has_three_axes or not sensor.readings.std(axis=0).any():
        return None
    if unit := unit_of_pure_gravity(size):
        return Finding(
            unit, f"its length is always that of gravity in {unit}", "gravity", proved=True
        )
    return None


def prove(sensor: Sensor) -> Finding | None:
    """Tells what this recording alone shows."""
    if other := _is_gravity(sensor) or _is_field(sensor):
        return other
    stated = sensor.stated
    if stated and sensor.peak * _factor(stated) <= _USUAL_RAD_S:
        return _against_stated(sensor, stated)
    if _may_be_counts(sensor):
        return _measured_counts(sensor)
    if stated and not same_size("gyro", stated, "rad/s"):
        return None
    shown = _turns_in(sensor)
    if sensor.peak > _MOST_RAD_S or (sensor.peak > _USUAL_RAD_S and not (shown and shown.proved)):
        return Finding("deg/s", "it is too fast for rad/s", proved=not _never_rests(sensor))
    # The plain table says rad/s, and yields only to what no arm could do.
    if shown and shown.unit == "deg/s" and sensor.is_plain and sensor.peak <= 10:
        return None
    return shown


def _against_stated(sensor: Sensor, stated: str) -> Finding:
    """Keeps the stated unit, unless it is plainly one of rad/s and deg/s in place of the other."""
    shown, turning = _turns_in(sensor), sensor.turning(_SMOOTH_S)
    if shown and shown.proved and turning:
        if same_size("gyro", stated, shown.unit):
            return Finding(stated, "stated", proved=True)
        if same_size("gyro", stated, "rad/s") and turning.ratio < 0.08 and sensor.peak > 10:
            return shown
        if same_size("gyro", stated, "deg/s") and turning.agreement > 0.9 and turning.ratio < 1.5:
            return shown
    return Finding(stated, "stated")


def rules_out(sensor: Sensor, verdict: Finding) -> bool:
    """Tells whether these values cannot be what other files of the device show."""
    if verdict.kind:
        return bool(sensor.size and sensor.size.even < (0.5 if verdict.kind == OTHER else 0.95))
    return sensor.peak * _factor(verdict.unit) > _MOST_RAD_S


def fall_back(sensor: Sensor) -> Finding:
    """Settles a sensor that neither its values nor files like it show anything of."""
    if sensor.stated and sensor.peak * _factor(sensor.stated) <= _MOST_RAD_S:
        return Finding(sensor.stated, "stated")
    if _may_be_counts(sensor):
        raise _which_unit(sensor, "its values are raw counts, at a range that they do not show")
    if sensor.is_plain:
        return Finding("rad/s", "the plain table is in SI", assumed=True)
    if not sensor.size:
        return Finding("rad/s", "it reads only zeros", assumed=True)
    if sensor.usual_unit:
        return Finding(sensor.usual_unit, "that is the format's usual unit", assumed=True)
    if sensor.peak <= 0.5:
        return Finding("rad/s", "it hardly moves", assumed=True)
    raise _which_unit(sensor, "its values fit both rad/s and deg/s")


def check(sensor: Sensor, unit: str) -> Finding:
    """Takes the user's unit, unless the values rule it out."""
    fastest = sensor.peak * _factor(unit)
    if fastest > _MOST_RAD_S or (fastest > _USUAL_RAD_S and not _fits(sensor, unit)):
        raise _which_unit(sensor, f"in {unit} it would turn faster than any gyroscope reads")
    return given_unit(unit)


def doubt(sensor: Sensor, unit: str) -> str:
    """Says how the unit is far from the turning of gravity, if it is."""
    turning = sensor.turning(_SMOOTH_S)
    if not turning:
        return ""
    ratio = turning.ratio / _factor(unit)
    if ratio < 0.08 and sensor.peak * _factor(unit) > 3:
        return "it turns far faster than gravity does in the accelerometer"
    if ratio > 30 and turning.seen > 0.25 and turning.is_smooth:
        return "it turns far slower than gravity does in the accelerometer"
    return ""


def _which_unit(sensor: Sensor, why: str) -> Question:
    units = {unit: f"is in {unit}" for unit in ("rad/s", "deg/s")}
    if _may_be_counts(sensor):
        units = COUNTS | {"deg/s": units["deg/s"]}
    in_range = [unit for unit in units if sensor.peak * _factor(unit) <= _MOST_RAD_S]
    fitting = [unit for unit in in_range if _fits(sensor, unit) and len(units) > 2] or in_range
    # With the accelerometer's counts beside it, the command says all there is to say of the file.
    acc = sensor.beside("acc")
    unit = acc.finding.unit if acc and acc.finding else ""
    name, has_counts = sensor.option_name, unit.startswith("1/")
    counts = {acc.name: unit} if acc and has_counts and name == sensor.name else {}
    if has_counts and len(fitting) > 1:
        fitting = [unit for unit in fitting if unit != "mdeg/s"]
    answers = [Answer(units=counts | {name: u}, when=f"if {name} {units[u]}") for u in fitting]
    return sensor.report.question(f"cannot tell the unit of {name}: {why}.", answers)
