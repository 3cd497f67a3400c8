"""Samples as a file holds them, before units, repair and joining."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from wearattn.data.axes import Axes
from wearattn.data.channels import kind_of
from wearattn.data.intervals import Intervals
from wearattn.data.scratch import Scratch, Spool
from wearattn.reading.faults import Faults
from wearattn.reading.options import ReadOptions
from wearattn.reading.physics.clock import Clock
from wearattn.reading.physics.sensor import Sensor
from wearattn.reading.report import Report
from wearattn.reading.votes import Votes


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
        shift: Is added to a column of times, in its own unit.
        label_names: What the label column's codes mean. Other codes are unlabelled.
        idle_label: Means no label, if it is the only one.
        has_clips: Its recordings are only numbered, so the file's name goes before theirs.
        zero_is_empty: A sensor reads zero until its first report.
        pauses_s: Times at which the recording paused while its clock stood still.
        zone, wearer_zone, axes: As a `Recording` has them. `zone` is `None` if the format does not
            say.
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
    shift: float = 0.0
    date_order: str | None = None
    subject: str = ""
    label: str = ""
    label_names: Mapping[str, str] | None = None
    intervals: Intervals | None = None
    idle_label: str | None = None
    has_clips: bool = False
    zero_is_empty: bool = False
    pauses_s: tuple[float, ...] = ()
    zone: str | None = None
    wearer_zone: str = ""
    axes: Axes | None = None

    def unit_of(self, sensor: str) -> str:
        return self.units.get(sensor) or self.units.get(kind_of(sensor), "")


@dataclass(eq=False)
class RawSamples:
    """Rows of one table that share a clock.

    Attributes:
        values: The channels, then each row's index into `labels`.
        part: The device or sensor, where one table holds several.
        sheet: The title of its table, in a workbook.
        other_columns: The table's numbers that were not read.
    """

    report: Report
    hints: Hints
    name: str
    subject: str
    channels: list[str]
    clock: Clock
    values: Spool
    sensors: list[Sensor]
    part: str
    labels: list[str] = field(default_factory=list)
    sheet: str = ""
    other_columns: Sequence[str] = ()
    _unsettled: Sequence[tuple[str, Sensor]] = ()

    @property
    def where(self) -> str:
        return self.report.where

    @property
    def identity(self) -> tuple[str, str]:
        """The subject and the name, which the streams of one recording share."""
        return self.subject, self.name

    @property
    def layout(self) -> Hashable:
        """The same for all files that one device wrote."""
        headers = (text for sensor in self.sensors for text in sensor.headers.values())
        return self.hints.format, *headers

    @property
    def left_out(self) -> list[str]:
        return [self.channels[c] for each in self.sensors if each.is_left_out for c in each.columns]

    def in_si(self, values: np.ndarray) -> np.ndarray:
        """Converts rows of the channels in place. Sensors that are left out become NaN."""
        factors = np.ones(values.shape[1])
        for sensor in self.sensors:
            factors[sensor.columns] = np.nan if sensor.is_left_out else sensor.factor
            if sensor.wrap or any(sensor.zero):
                values[:, sensor.columns] = sensor.decoded(values[:, sensor.columns])
        if (factors != 1).any():
            with np.errstate(over="ignore"):
                values *= factors
        return values

    @property
    def measures(self) -> dict[str, Clock | Sensor]:
        """All that has a unit, by name."""
        return {"time": self.clock, **{sensor.name: sensor for sensor in self.sensors}}

    def keep_unsettled(self) -> None:
        """Notes the sensors as they are before their units are settled, for `unsettle`."""
        self._unsettled = [(sensor.name, sensor) for sensor in self.sensors]

    def unsettle(self) -> None:
        self.clock.finding = None
        for name, sensor in self._unsettled:
            self.rename(sensor, name)
            sensor.finding, sensor.factor = None, 1.0
            sensor.is_weightless = sensor.is_left_out = sensor.never_zero = False
            if sensor.wrap or any(sensor.zero):
                sensor.decode_as()

    def place(self, position: str) -> None:
        for sensor in self.sensors:
            self.rename(sensor, f"{position}_{sensor.name}")

    def rename(self, sensor: Sensor, name: str) -> None:
        for column in sensor.columns:
            self.channels[column] = name + self.channels[column].removeprefix(sensor.name)
        sensor.name = name


@dataclass(frozen=True, eq=False)
class Context:
    """What all readers of one call share.

    Attributes:
        mapped: Collects the `--map` pairs that were used.
        given: Collects the sensors that took a unit from the user, `time` if a clock did, and
            the source of each other clock.
        inputs: Collects the files that were read.
        headers: Collects the names of each file's columns.
        votes: Collects what each file shows of what it shares with others.
    """

    options: ReadOptions
    report: Report = field(default_factory=Report)
    scratch: Scratch = field(default_factory=Scratch)
    mapped: set[tuple[str, str]] = field(default_factory=set)
    given: set[str] = field(default_factory=set)
    inputs: list[Path] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    headers: dict[str, Hashable] = field(default_factory=dict)
    votes: Votes = field(default_factory=Votes)

    def fork(self, options: ReadOptions) -> "Context":
        """Starts another read, which counts on from what this one has used."""
        return Context(options, mapped={*self.mapped}, given={*self.given}, inputs=[*self.inputs])
