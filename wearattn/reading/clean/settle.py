"""Settling each sensor's unit from the user's flags, the header, the format and the values."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType

from wearattn._caller import arg
from wearattn.data.channels import VECTOR_UNITS, kind_of, unit_of
from wearattn.reading.files import grouped
from wearattn.reading.options import map_arg, units_arg
from wearattn.reading.physics import acceleration, gyroscope, magnetometer
from wearattn.reading.physics.clock import Finding, given_unit, unit_of_clock
from wearattn.reading.physics.sensor import UNNAMED, Sensor, same_size
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.units import factor_of

# In this order, since each is measured by those before it. Every module has `prove`, for what a
# recording settles alone, and `fall_back`, for the rest. Motion has `check`, for a given unit.
_RULES: dict[tuple[str, ...], ModuleType] = {
    ("gravity",): acceleration,
    ("acc", UNNAMED): acceleration,
    ("linacc",): acceleration,
    ("gyro",): gyroscope,
    ("mag",): magnetometer,
}
_SHOWS = {"linacc": "shows no gravity", "acc": "holds gravity", "gravity": "is gravity alone"}


def settle_units(streams: Sequence[RawSamples], context: Context) -> None:
    """Settles every clock and sensor, or notes in `context.faults` why it cannot."""
    recordings = grouped(streams, lambda stream: stream.identity)
    for stream in streams:
        with context.faults.of(stream.where):
            _settle_clock(stream, context)
    for kinds, rules in _RULES.items():
        proved: dict[Hashable, dict[tuple[str, str], None]] = {}
        unproved = []
        for stream, sensor in ((s, sensor) for s in streams for sensor in s.sensors):
            if sensor.kind in kinds and not sensor.finding:
                judge = _Judge(stream, sensor, rules, recordings[stream.identity], context)
                with judge.looking():
                    if finding := judge.given() or rules.prove(sensor):
                        proved.setdefault(judge.likeness, {})[finding.unit, finding.kind] = None
                        judge.apply(finding)
                    else:
                        unproved.append(judge)
        for judge in unproved:
            with judge.looking():
                judge.follow(list(proved.get(judge.likeness, ())))


def _settle_clock(stream: RawSamples, context: Context) -> None:
    clock, given = stream.clock, context.options.units.get("time")
    if clock.source == "numbers":
        has_motion, usual = any(map(unit_of, stream.channels)), stream.hints.usual.get("time")
        clock.finding = unit_of_clock(clock, given, usual, has_motion, stream.report)
    elif clock.source == "given rate":
        clock.finding = Finding("s", f"given with {arg('input_rate_hz')}")
    else:
        clock.finding = Finding("s", "dates" if clock.source == "dates" else "the format's rate")
    context.given.add("time" if clock.finding.given else clock.source)


@dataclass
class _Judge:
    """Settles one sensor of a stream. `recording` has the streams of the same name."""

    stream: RawSamples
    sensor: Sensor
    rules: ModuleType
    recording: list[RawSamples]
    context: Context

    @property
    def likeness(self) -> Hashable:
        """The same for this sensor in all files with the same header."""
        headers = (text for sensor in self.stream.sensors for text in sensor.headers.values())
        return (self.stream.hints.format, *headers, self.sensor.name, self.sensor.written_unit)

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Shows the sensor its peers and the user's names for it, and notes any fault."""
        stream, sensor, options = self.stream, self.sensor, self.context.options
        others = [s for s in self.recording[:64] if set(s.channels).isdisjoint(stream.channels)]
        sensor.peers = [peer for each in (stream, *others) for peer in each.sensors]
        sensor.new_name = next((new for new, old in options.map if old == sensor.name), sensor.name)
        # Sensors of one kind share an option while none has a unit.
        name = sensor.name.replace(UNNAMED, "acc")
        alike = [other for other in stream.sensors if other.kind == sensor.kind]
        is_apart = len(alike) == 1 or name in options.units or any(s.finding for s in alike)
        sensor.option_name = name if is_apart else kind_of(name)
        with self.context.faults.of(stream.where):
            yield
        for peer in sensor.peers:
            peer.forget_rows()
        sensor.peers = ()

    def given(self) -> Finding | None:
        sensor = self.sensor
        if unit := self._users_unit():
            return given_unit(unit) if sensor.kind == "mag" else self.rules.check(sensor, unit)
        if self.stream.hints.exact_units:
            return Finding(sensor.stated or VECTOR_UNITS[sensor.kind], "the data set's own unit")
        return None

    def _users_unit(self) -> str | None:
        """Lets `--units acc=` hold for linacc and gravity, where they are all there is of it."""
        sensor, unit_for = self.sensor, self.context.options.unit_for
        if unit := unit_for(sensor.name.replace(UNNAMED, "acc")) or unit_for(sensor.new_name):
            return unit
        if sensor.kind in ("linacc", "gravity") and not sensor.beside("acc"):
            return unit_for(sensor.name_as("acc"))
        if sensor.kind == "acc" and not (sensor.beside("linacc") or sensor.like_gravity):
            return unit_for("linacc")
        return None

    def follow(self, others: list[tuple[str, str]]) -> None:
        """Follows the units and kinds of the files with the same header, if they agree."""
        sensor, followed = self.sensor, None
        if len(others) == 1:
            unit, kind = others[0]
            followed = Finding(unit, f"files with the same header are in {unit}", kind)
        if sensor.kind == UNNAMED and sensor.is_tentative and not followed:
            self.stream.rename(sensor, sensor.name.removesuffix(f"_{UNNAMED}"))
            return
        finding = self.rules.fall_back(sensor, followed)
        if len({unit for unit, _ in others}) > 1 and sensor.expected:
            sensor.report.warn(
                "units-differ",
                f"files with this header differ in the unit of {sensor.name}, and this one does "
                f"not show its own; took it as {finding.unit}.",
            )
        self.apply(finding)

    def apply(self, finding: Finding) -> None:
        sensor, is_exact = self.sensor, self.stream.hints.exact_units
        name = _true_name(sensor, finding)
        kind = kind_of(name)
        if finding.given:
            self.context.given.add(name)
        elif not is_exact and (sensor.size or not finding.assumed):
            _warn_of_guess(sensor, name, finding)
        factor = factor_of(kind, finding.unit) or 1.0
        if VECTOR_UNITS[kind] == "m/s^2" and factor > 0:
            factor *= self._sign(finding)
        if kind == "acc" and finding.kind != "linacc" and not is_exact and sensor.size:
            sensor.never_zero = True
        self.stream.rename(sensor, name)
        sensor.finding, sensor.factor = finding, factor

    def _sign(self, finding: Finding) -> int:
        """Gives -1 for acceleration with the sign of iOS. All of one device's has the same."""
        sensor, sign = self.sensor, self.stream.hints.sign
        whole = self.context.options.unit_for(sensor.name_as("acc"))
        if not finding.given and whole and whole.startswith("-"):
            return -1
        if not sign and not sensor.is_plain and (sensor.kind == "acc" or not sensor.beside("acc")):
            flipped = units_arg("acc", "-" + finding.unit.replace(" ", ""))
            sensor.report.warn(
                "sign-unknown",
                "the platform is unknown, so acceleration keeps its sign. iOS's is the opposite of "
                f"ours: for such data use {flipped}.",
            )
        return sign or 1


def _warn_of_guess(sensor: Sensor, name: str, finding: Finding) -> None:
    if not sensor.expected:
        said = "has no unit"
    elif same_size(kind_of(name), sensor.expected, finding.unit):
        return
    elif sensor.stated:
        said = f"is stated as {sensor.stated}"
    else:
        said = f"has the plain table's names, which mean {sensor.expected}"
    sensor.report.warn(
        "unit-guessed",
        f"{name} {said}; read it as {finding.unit}, since {finding.why}. "
        f"{units_arg(kind_of(name))} overrides.",
    )


def _true_name(sensor: Sensor, finding: Finding) -> str:
    """Names the sensor, once the values have shown what it measures."""
    kind, warn = finding.kind or sensor.kind.replace(UNNAMED, "acc"), sensor.report.warn
    if kind == sensor.kind:
        return sensor.name
    name = sensor.name_as(kind)
    if sensor.kind != UNNAMED and (sensor.keeps_name or sensor.beside(kind)):
        sensor.is_weightless = kind == "linacc"
        if sensor.is_weightless and kind_of(sensor.new_name) != kind:
            warn(
                "no-gravity",
                f"{sensor.name} shows no gravity in {finding.unit}. If it was removed, name the "
                f"sensor with {map_arg(name, sensor.name)}; if the unit is wrong, use "
                f"{arg('units')}.",
            )
        return sensor.name
    if sensor.kind == UNNAMED and kind == "acc":
        example = map_arg("gyro_x", "x")
        warn("sensor-guessed", f"took x, y, z as acceleration; {example} and so on overrides.")
    else:
        was = sensor.name.replace(UNNAMED, "acc")
        warn("sensor-guessed", f"{was} {_SHOWS[kind]}, so it was read as {name}.")
    return name
