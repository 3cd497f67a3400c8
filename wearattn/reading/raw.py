"""Samples as a file holds them, before units, repair and joining."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from wearattn.data.channels import sensor_of
from wearattn.data.intervals import Intervals
from wearattn.data.scratch import Scratch, Spool
from wearattn.reading.faults import Faults
from wearattn.reading.options import ReadOptions
from wearattn.reading.report import Report

# What stands for the unit of `time` where the rows' times are already in seconds.
DATES, GIVEN_RATE, FORMATS_RATE = "dates", "the given rate", "the format's rate"
# Stands for the sensor of bare x, y, z columns until the values or a stream column tell.
UNNAMED = "unnamed"


@dataclass(frozen=True)
class Hints:
    """What a format knows beyond its table.

    Attributes:
        name: The recording's name, unless a column gives it. Streams of one name are joined.
        columns: Column index → channel or role. If given, other columns are ignored.
        units: By sensor, kind or `time`. A header's own unit comes first.
        exact_units: Take `units` as they are, and SI units for the rest, without any check.
        usual: Units that the format does not state but mostly has, for values that prove none.
        sensor: What bare x, y, z columns measure.
        sign: 1 where acceleration has Android's sign, -1 for iOS's, 0 where that is unknown.
        rate_hz, start_s: The clock of a table that has none.
        burst_rows: The rows come in unrelated bursts, of this length unless blank lines say.
        wrap: The clock is a counter that starts again at this value.
        label_names: What the label column's codes mean. Other codes are unlabelled.
        idle_label: Means no label, if it is the only one.
        zero_is_empty: A sensor reads zero until its first report.
        pauses_s: Times at which the recording paused while its clock stood still.
    """

    format: str
    name: str
    columns: Mapping[int, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    exact_units: bool = False
    usual: Mapping[str, str] = field(default_factory=dict)
    sensor: str = ""
    sign: int = 1
    rate_hz: float | None = None
    start_s: float = 0.0
    burst_rows: int = 0
    wrap: float = 0.0
    date_order: str | None = None
    subject: str = ""
    label: str = ""
    label_names: Mapping[str, str] | None = None
    intervals: Intervals | None = None
    idle_label: str | None = None
    zero_is_empty: bool = False
    pauses_s: tuple[float, ...] = ()


@dataclass(eq=False)
class RawSamples:
    """Rows of one table that share a clock.

    Attributes:
        values: The channels, then each row's index into `labels`.
        units: As the header or the format states them, by sensor and for `time`.
        plain: Sensors with the plain table's column names.
        part: The device or sensor, where one table holds several.
        sheet: The title of its table, in a workbook.
        headers: Each channel's column, as `--map` would name it.
        named: Sensors that the user or the format named, whatever their values show.
        tentative: Sensors that stay as recorded unless they show gravity, such as `back_x`.
        weightless: Sensors that are named `acc` but show no gravity.
        never_zero: Sensors that hold gravity, so that zeros on all axes are no reading.
        factors: To SI units, by sensor and for `time`, once they are settled.
        reasons: The unit that each of those was read in, and why.
    """

    where: str
    hints: Hints
    name: str
    subject: str
    channels: list[str]
    time: Spool
    values: Spool
    labels: list[str]
    units: dict[str, str]
    plain: set[str]
    part: str = ""
    sheet: str = ""
    headers: dict[str, str] = field(default_factory=dict)
    named: set[str] = field(default_factory=set)
    tentative: set[str] = field(default_factory=set)
    weightless: set[str] = field(default_factory=set)
    never_zero: set[str] = field(default_factory=set)
    factors: dict[str, float] = field(default_factory=dict)
    reasons: dict[str, tuple[str, str]] = field(default_factory=dict)

    @property
    def identity(self) -> tuple[str, str]:
        """The subject and the name, which the streams of one recording share."""
        return self.subject, self.name

    def place(self, position: str) -> None:
        self.rename({sensor: f"{position}_{sensor}" for sensor in map(sensor_of, self.channels)})

    def rename(self, sensors: Mapping[str, str]) -> None:
        """Gives sensors other names, and their channels and units with them."""

        def channel(name: str) -> str:
            sensor = sensor_of(name)
            return sensors.get(sensor, sensor) + name.removeprefix(sensor)

        self.channels = list(map(channel, self.channels))
        self.headers = {channel(name): text for name, text in self.headers.items()}
        self.units = {sensors.get(name, name): unit for name, unit in self.units.items()}
        self.plain, self.named, self.tentative = (
            {sensors.get(name, name) for name in names}
            for names in (self.plain, self.named, self.tentative)
        )


@dataclass(frozen=True, eq=False)
class Context:
    """What all readers of one call share.

    Attributes:
        mapped: Collects the `--map` pairs that were used.
        given: Collects the sensors that took a unit from the user, and `time`, `date` or `rate`
            if a clock had use for one.
        inputs: Collects the files that were read.
    """

    options: ReadOptions
    report: Report = field(default_factory=Report)
    scratch: Scratch = field(default_factory=Scratch)
    mapped: set[tuple[str, str]] = field(default_factory=set)
    given: set[str] = field(default_factory=set)
    inputs: list[Path] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)

    def fork(self, options: ReadOptions) -> "Context":
        """Starts another read, which counts on from what this one has used."""
        return Context(options, mapped={*self.mapped}, given={*self.given}, inputs=[*self.inputs])
