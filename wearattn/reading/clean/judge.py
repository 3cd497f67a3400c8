"""One sensor of one file while its unit is settled: what it shows, and what a verdict does."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import PurePath
from types import ModuleType

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.data.channels import VECTOR_UNITS, kind_of
from wearattn.reading.faults import Answer, Question
from wearattn.reading.options import map_arg, units_arg
from wearattn.reading.physics.clock import Finding
from wearattn.reading.physics.sensor import OTHER, UNNAMED, Sensor, same_size
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.units import factor_of, zero_of

_SHOWS = {"linacc": "shows no gravity", "acc": "holds gravity", "gravity": "is gravity alone"}


@dataclass(eq=False)
class Judge:
    """`recording` has the streams of the same name.

    Attributes:
        own: What this file alone shows, once it has been heard.
        doubt: What speaks against the unit that it was given.
    """

    stream: RawSamples
    sensor: Sensor
    rules: ModuleType
    recording: list[RawSamples]
    context: Context
    own: Finding | None = None
    claim: Hashable | None = None
    doubt: str = ""
    question: Question | None = None

    def __post_init__(self) -> None:
        sensor, options = self.sensor, self.context.options
        sensor.new_name = next((new for new, old in options.map if old == sensor.name), sensor.name)
        sensor.is_asked_for = options.asks_for(sensor.new_name, *sensor.headers.values())
        if (skip := ("skip", sensor.name.replace(UNNAMED, "acc"))) in options.map:
            self.context.mapped.add(skip)
            sensor.is_left_out = True

    @property
    def likeness(self) -> Hashable:
        """The same for this sensor in all files with the same header."""
        sensor = self.sensor
        return self.stream.layout, sensor.name, factor_of(sensor.kind, sensor.written_unit)

    @property
    def neighbourhood(self) -> Hashable:
        return self.stream.subject, PurePath(self.stream.where).parent

    @property
    def is_proved(self) -> bool:
        return bool(self.own and self.own.proved)

    @contextmanager
    def looking(self) -> Iterator[None]:
        """Shows the sensor its peers, and notes any fault. One that nobody needs is left out."""
        stream, sensor, options = self.stream, self.sensor, self.context.options
        others = [s for s in self.recording[:64] if set(s.channels).isdisjoint(stream.channels)]
        sensor.peers = [p for each in (stream, *others) for p in each.sensors if not p.is_left_out]
        # Sensors of one kind share an option while none has a unit.
        name = sensor.name.replace(UNNAMED, "acc")
        alike = [other for other in stream.sensors if other.kind == sensor.kind]
        is_apart = len(alike) == 1 or name in options.units or any(s.finding for s in alike)
        sensor.option_name = name if is_apart else kind_of(name)
        try:
            yield
        except InputError as error:
            self.question = error if isinstance(error, Question) else None
            if self._is_needed():
                self.context.faults.setdefault(stream.where, []).append(error)
            else:
                sensor.is_left_out = True
        for peer in sensor.peers:
            peer.forget_rows()
        sensor.peers = ()

    def offer_to_skip(self) -> None:
        """Adds that answer to its question, if it is the odd one among sensors that were read."""
        name = self.sensor.name.replace(UNNAMED, "acc")
        if self.question and sum(bool(each.finding) for each in self.stream.sensors) > 1:
            self.question.answers += (Answer(skip=(name,), when=f"if {name} is not needed"),)

    def _is_needed(self) -> bool:
        sensor, options = self.sensor, self.context.options
        if not options.channels or sensor.is_asked_for or sensor.kind == UNNAMED:
            return True
        # Any kind of acceleration may turn out to be another, or be added up to one.
        kinds = ("acc", "linacc", "gravity") if sensor.kind in _SHOWS else ()
        return any(options.asks_for(sensor.name_as(kind)) for kind in kinds)

    def users_unit(self) -> str | None:
        """Lets `--units acc=` hold for linacc and gravity, where they are all there is of it."""
        sensor, unit_for = self.sensor, self.context.options.unit_for
        if unit := unit_for(sensor.name.replace(UNNAMED, "acc")) or unit_for(sensor.new_name):
            return unit
        if not sensor.peers:
            return None
        if sensor.kind in ("linacc", "gravity") and not sensor.beside("acc"):
            return unit_for(sensor.name_as("acc"))
        if sensor.kind == "acc" and not (sensor.beside("linacc") or sensor.like_gravity):
            return unit_for("linacc")
        return None

    def take_zero(self, unit: str) -> None:
        zero = zero_of(unit) or (0.0,)
        self.sensor.decode_as(zero[: len(self.sensor.columns)])

    def hear(self) -> None:
        sensor = self.sensor
        if unit := self.users_unit():
            self.own = self.rules.check(sensor, unit)
        elif self.stream.hints.exact_units:
            unit = sensor.stated or VECTOR_UNITS[sensor.kind]
            self.own = Finding(unit, "the data set's own unit", proved=True)
        else:
            self.own = self.rules.prove(sensor)
        if self.own:
            kind = self.own.kind or sensor.kind.replace(UNNAMED, "acc")
            self.claim = kind, factor_of(kind, self.own.unit)

    def rules_out(self, other: "Judge") -> bool:
        """Tells whether this file cannot be read as the other one shows."""
        if other.claim == self.claim:
            return False
        return self.is_proved or self.rules.rules_out(self.sensor, other.own)

    def fall_back(self) -> Finding:
        if self.sensor.kind == UNNAMED and self.sensor.is_tentative:
            return Finding("", "it shows no gravity", OTHER)
        return self.rules.fall_back(self.sensor)

    def apply(self, finding: Finding) -> None:
        sensor, is_exact = self.sensor, self.stream.hints.exact_units
        if finding.kind == OTHER:
            self._take_as_other(finding)
            return
        name = _true_name(sensor, finding, self.stream.name)
        kind = kind_of(name)
        is_as_said = same_size(kind, sensor.expected or "", finding.unit)
        if finding.given:
            self.context.given.add(name)
        elif sensor.stated and not is_as_said:
            sensor.report.warn(
                "unit-overruled",
                f"{name} is stated as {sensor.stated}, but its values show {finding.unit}, and "
                f"were read so. {units_arg(kind, finding.unit)} confirms that.",
            )
        if not is_exact and (finding.given or (is_as_said and kind == "gyro")):
            self.doubt = self.rules.doubt(sensor, finding.unit)
        factor = factor_of(kind, finding.unit) or 1.0
        if VECTOR_UNITS[kind] == "m/s^2" and factor > 0:
            factor *= self._sign(finding)
        if kind == "acc" and finding.kind != "linacc" and not is_exact and sensor.size:
            sensor.never_zero = True
        if sensor.wrap:
            finding = replace(finding, why=f"{finding.why}; its counts are printed as unsigned")
        self.stream.rename(sensor, name)
        sensor.finding, sensor.factor = finding, factor

    def _take_as_other(self, finding: Finding) -> None:
        sensor, options = self.sensor, self.context.options
        if sensor.kind == UNNAMED:
            name = sensor.name.removesuffix(f"_{UNNAMED}")
            self.stream.rename(sensor, name)
            is_renamed = any(old == name for _, old in options.map)
            sensor.is_left_out = not (sensor.is_asked_for or options.asks_for(name) or is_renamed)
            return
        sensor.is_left_out = True
        as_field = {f"{sensor.name_as('mag')}_{axis}": h for axis, h in sensor.headers.items()}
        if not options.channels:
            sensor.report.warn(
                "no-gyroscope",
                f"left out {listing(sensor.headers.values())}: no gyroscope reads like that, since "
                f"it never rests. If it is a magnetometer, {arg('map', as_field)} reads it.",
            )

    def _sign(self, finding: Finding) -> int:
        """Gives -1 for acceleration with the sign of iOS. All of one device's has the same."""
        sensor, sign = self.sensor, self.stream.hints.sign
        whole = self.context.options.unit_for(sensor.name_as("acc"))
        if not finding.given and whole and whole.startswith("-"):
            return -1
        is_known = sign or finding.given or sensor.is_plain
        if not is_known and (sensor.kind == "acc" or not sensor.beside("acc")):
            unit = finding.unit.replace(" ", "")
            sensor.report.warn(
                "sign-unknown",
                f"acceleration keeps its sign, which {units_arg('acc', unit)} confirms. For data "
                f"from iOS, whose sign is the opposite, use {units_arg('acc', f'-{unit}')}.",
            )
        return sign or 1


def _true_name(sensor: Sensor, finding: Finding, recording: str) -> str:
    """Names the sensor, once the values have shown what it measures."""
    kind, warn = finding.kind or sensor.kind.replace(UNNAMED, "acc"), sensor.report.warn
    if kind == sensor.kind:
        return sensor.name
    name = sensor.name_as(kind)
    if sensor.kind != UNNAMED and (sensor.keeps_name or sensor.beside(kind)):
        sensor.is_weightless = kind == "linacc"
        if sensor.is_weightless and kind_of(sensor.new_name) != kind:
            # One table may hold many recordings, of which only a few are at fault.
            report = sensor.report
            if recording not in report.where:
                report = report.about(f"{report.where}, recording {recording}")
            report.warn(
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
