"""Settling each sensor's unit from the user's flags, the header, the format and the values."""

from collections.abc import Sequence
from types import ModuleType

from wearattn._caller import arg
from wearattn.data.channels import VECTOR_UNITS, kind_of, sensors_of
from wearattn.reading.options import map_arg, units_arg
from wearattn.reading.physics import acceleration, gyroscope, magnetometer
from wearattn.reading.physics.clock import settle_clock
from wearattn.reading.physics.sensor import Finding, Sensor, same_size
from wearattn.reading.raw import UNNAMED, Context, RawSamples
from wearattn.reading.units import factor_of

# In this order, since each is measured by those before it. Every module has `prove`, for what a
# recording settles alone; `fall_back`, for one that settles nothing; and `check`, for a flag.
_RULES: dict[tuple[str, ...], ModuleType] = {
    ("gravity",): acceleration,
    ("acc", UNNAMED): acceleration,
    ("linacc",): acceleration,
    ("gyro",): gyroscope,
    ("mag",): magnetometer,
}


def settle_units(streams: Sequence[RawSamples], context: Context) -> None:
    """Fills every stream's `factors` and `reasons`, or notes in `context.faults` why it cannot."""
    recordings: dict[tuple[str, str], list[RawSamples]] = {}
    for stream in streams:
        recordings.setdefault((stream.subject, stream.name), []).append(stream)
        with context.faults.of(stream.where):
            settle_clock(stream, context)

    def sensor_of(stream: RawSamples, name: str) -> Sensor:
        others = recordings[stream.subject, stream.name]
        peers = [other for other in others[:64] if not set(other.channels) & set(stream.channels)]
        return Sensor(stream, name, [stream, *peers], context)

    for kinds, rules in _RULES.items():
        # A `Sensor` holds samples, so none is kept while the others are looked at.
        unproved: list[tuple[RawSamples, str]] = []
        proved: dict[tuple[object, ...], dict[tuple[str, str], Finding]] = {}
        for stream in streams:
            for name in sensors_of(stream.channels):
                if kind_of(name) not in kinds or name in stream.factors:
                    continue
                with context.faults.of(stream.where):
                    sensor, likeness = sensor_of(stream, name), _likeness(stream, name)
                    if found := _given(sensor, rules) or rules.prove(sensor):
                        proved.setdefault(likeness, {})[found.unit, found.kind] = found
                        _apply(sensor, found)
                    else:
                        unproved.append((stream, name))
        for stream, name in unproved:
            with context.faults.of(stream.where):
                sensor = sensor_of(stream, name)
                _settle_unproved(sensor, rules, list(proved.get(_likeness(stream, name), {})))


def _likeness(stream: RawSamples, name: str) -> tuple[object, ...]:
    return (stream.hints.format, *stream.headers.values(), name, stream.units[name])


def _settle_unproved(sensor: Sensor, rules: ModuleType, others: list[tuple[str, str]]) -> None:
    """Follows the files with the same header, if they agree."""
    followed = None
    if len(others) == 1:
        unit, kind = others[0]
        followed = Finding(unit, f"files with the same header are in {unit}", kind)
    if sensor.kind == UNNAMED and sensor.name in sensor.stream.tentative and not followed:
        sensor.stream.rename({sensor.name: sensor.name.removesuffix(f"_{UNNAMED}")})
        return
    found = rules.fall_back(sensor, followed)
    if len({unit for unit, _ in others}) > 1 and sensor.expected:
        sensor.warn(
            "units-differ",
            f"files with this header differ in the unit of {sensor.name}, and this one does not "
            f"show its own; took it as {found.unit}.",
        )
    _apply(sensor, found)


def _given(sensor: Sensor, rules: ModuleType) -> Finding | None:
    if unit := _flag_for(sensor):
        return rules.check(sensor, unit)
    if sensor.stream.hints.exact_units:
        return Finding(sensor.stated or VECTOR_UNITS[sensor.kind], "the data set's own unit")
    return None


def _flag_for(sensor: Sensor) -> str | None:
    """`--units acc=` also holds for linacc and gravity, where they are all that there is of it."""
    options = sensor.context.options
    for name in (sensor.name.replace(UNNAMED, "acc"), sensor.new_name):
        if unit := options.unit_for(name):
            return unit
    if sensor.kind in ("linacc", "gravity") and not sensor.beside("acc"):
        return options.unit_for("acc".join(sensor.name.rsplit(sensor.kind, 1)))
    if sensor.kind == "acc" and options.unit_for("linacc") and not sensor.beside("linacc"):
        return None if sensor.size and sensor.size.like_gravity else options.unit_for("linacc")
    return None


def _apply(sensor: Sensor, found: Finding) -> None:
    stream, expected = sensor.stream, sensor.expected
    given = found.given
    name = _true_name(sensor, found)
    kind = kind_of(name)
    if not (given or stream.hints.exact_units or (found.assumed and not sensor.size)):
        if not expected:
            said = "has no unit"
        elif same_size(kind, expected, found.unit):
            said = ""
        elif sensor.stated:
            said = f"is stated as {expected}"
        else:
            said = f"has the plain table's names, which mean {expected}"
        if said:
            sensor.warn(
                "unit-guessed",
                f"{name} {said}; read it as {found.unit}, since {found.why}. {units_arg(kind)} "
                "overrides.",
            )
    factor = factor_of(kind, found.unit) or 1.0
    if VECTOR_UNITS[kind] == "m/s^2" and factor > 0:
        factor *= _sign(sensor, name, found.unit, given)
    if kind == "acc" and found.kind != "linacc" and not stream.hints.exact_units and sensor.size:
        stream.never_zero.add(name)
    if name != sensor.name:
        stream.rename({sensor.name: name})
    stream.factors[name] = factor
    if given:
        sensor.context.given.add(name)
    stream.reasons[name] = (found.unit, "assumed: " * found.assumed + found.why)


def _true_name(sensor: Sensor, found: Finding) -> str:
    """The sensor's name, once the values have shown what it measures."""
    kind = found.kind or sensor.kind.replace(UNNAMED, "acc")
    if kind == sensor.kind:
        return sensor.name
    name = kind.join(sensor.name.rsplit(sensor.kind, 1))
    if sensor.kind == UNNAMED:
        if kind == "acc":
            sensor.warn(
                "sensor-guessed",
                f"took x, y, z as acceleration; {map_arg('gyro_x', 'x')} and so on overrides.",
            )
            return sensor.name.replace(UNNAMED, "acc")
    elif sensor.keeps_name or sensor.beside(kind):
        if kind == "linacc":
            sensor.stream.weightless.add(sensor.name)
        if kind == "linacc" and kind_of(sensor.new_name) != kind:
            sensor.warn(
                "no-gravity",
                f"{sensor.name} shows no gravity in {found.unit}. If it was removed, name the "
                f"sensor with {map_arg(name, sensor.name)}; if the unit is wrong, use "
                f"{arg('units')}.",
            )
        return sensor.name
    shows = {"linacc": "shows no gravity", "acc": "holds gravity", "gravity": "is gravity alone"}
    sensor.warn(
        "sensor-guessed",
        f"{sensor.name.replace(UNNAMED, 'acc')} {shows[kind]}, so it was read as {name}.",
    )
    return name


def _sign(sensor: Sensor, name: str, unit: str, given: bool) -> int:
    """-1 for acceleration with the sign of iOS. All of one device's has the same."""
    options, hints = sensor.context.options, sensor.stream.hints
    whole = options.unit_for("acc".join(name.rsplit(kind_of(name), 1)))
    if not given and whole and whole.startswith("-"):
        return -1
    if not hints.sign and not sensor.plain and (sensor.kind == "acc" or not sensor.beside("acc")):
        sensor.warn(
            "sign-unknown",
            "the platform is unknown, so acceleration keeps its sign. iOS's is the opposite of "
            f"ours: for such data use {units_arg('acc', '-' + unit.replace(' ', ''))}.",
        )
    return hints.sign or 1
