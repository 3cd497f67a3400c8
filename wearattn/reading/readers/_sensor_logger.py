"""What Sensor Logger's sensors mean, in its CSV and JSON alike.

A sensor is known by the app's name for it in lower case. The rules are those of the app's UNITS.md
and CROSSPLATFORM.md.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from wearattn._caller import arg
from wearattn.data.channels import VECTOR_UNITS
from wearattn.data.gravity import gravity_unit
from wearattn.data.intervals import Intervals
from wearattn.data.zones import stated_zone
from wearattn.reading.raw import Hints
from wearattn.reading.readers.data_file import pick
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_number
from wearattn.reading.tables.roles import role_columns
from wearattn.reading.tables.table import SampleTable

FORMAT = "sensor_logger"
PHONE = ("totalacceleration", "accelerometer", "accelerometeruncalibrated", "gravity", "gyroscope",
         "gyroscopeuncalibrated", "magnetometer", "magnetometeruncalibrated")  # fmt: skip
# Apple's watch and headphones write all their sensors into one table.
FUSED = {"wristmotion": "wrist", "headphone": "head"}
MOTION = (*PHONE, *(f"watch{sensor}" for sensor in PHONE), *FUSED)
_FUSED_COLUMNS = {"linacc": "acceleration", "gravity": "gravity", "gyro": "rotationrate"}
# `accelerometer` lacks gravity, so alone it is nearly the last resort.
_ACCELERATION = (
    {"totalacceleration": "acc"},
    {"accelerometer": "linacc", "gravity": "gravity"},
    {"accelerometeruncalibrated": "acc"},
    {"accelerometer": "linacc"},
    {"gravity": "gravity"},
)


@dataclass(frozen=True)
class Take:
    """One recording of the app.

    Attributes:
        sensors: Its motion sensors that have samples.
        metadata: Its metadata, by lower-case key; empty if that is lost.
    """

    name: str
    sensors: Collection[str]
    metadata: Mapping[str, str]
    intervals: Intervals | None


def sensors_to_read(present: Collection[str]) -> dict[str, str]:
    """Tells what each sensor is read as. The others hold the same movement again."""
    chosen = {sensor: position for sensor, position in FUSED.items() if sensor in present}
    for device, position in (("", ""), ("watch", "wrist_")):
        present_here = {sensor for sensor in PHONE if device + sensor in present}
        if device and "wristmotion" in present:
            present_here = {sensor for sensor in present_here if sensor.startswith("magnetometer")}
        kinds = dict(next((choice for choice in _ACCELERATION if set(choice) <= present_here), {}))
        for sensor, kind in (("gyroscope", "gyro"), ("magnetometer", "mag")):
            kinds[sensor if sensor in present_here else f"{sensor}uncalibrated"] = kind
        chosen |= {device + s: position + kind for s, kind in kinds.items() if s in present_here}
    return chosen


def hints_of(table: SampleTable, sensor: str, take: Take, report: Report) -> Hints:
    read_as = sensors_to_read(take.sensors)[sensor]
    if sensor in FUSED:
        forms = {f"{read_as}_{kind}": word + "{axis}" for kind, word in _FUSED_COLUMNS.items()}
        in_g, sign = _fused_conventions(table, sensor, take, report)
    else:
        forms = {read_as: "{axis}"}
        in_g, sign = _conventions(table, sensor, take)
    clock, unit = pick(table.names, {"time": "time"}), "ns"
    if clock and not table.is_numeric(next(iter(clock))):
        unit = "s"  # Somebody wrote dates there.
    elif not clock or _is_rounded(table, next(iter(clock))):
        clock, unit = pick(table.names, {"time": "seconds_elapsed"}), "s"
    return Hints(
        FORMAT,
        take.name,
        columns=clock | pick(table.names, forms) | role_columns(table, "subject", "label"),
        units={**VECTOR_UNITS, **dict.fromkeys(in_g, "g"), "time": unit},
        sign=sign,
        intervals=take.intervals,
        wearer_zone=stated_zone(take.metadata.get("recording timezone", "")),
    )


def _is_rounded(table: SampleTable, column: int) -> bool:
    """Tells whether a spreadsheet saved every time as 1.71568E+18."""
    cells = table.first_cells(column)
    return len(cells) > 10 and len(set(cells)) <= 2 and "e+" in cells[0].lower()


def _stated_sign(take: Take) -> int:
    platform = take.metadata.get("platform", "").lower()
    if platform == "android" or take.metadata.get("standardisation", "").lower() == "true":
        return 1
    if platform in ("ios", "watchos"):
        return -1
    return 1 if any(sensor.endswith("totalacceleration") for sensor in take.sensors) else 0


def _conventions(table: SampleTable, sensor: str, take: Take) -> tuple[tuple[str, ...], int]:
    """Gives the kinds that are in g, and the sign, of a table of x, y and z."""
    sign = _stated_sign(take)
    if sensor.endswith("accelerometeruncalibrated"):
        # Only iOS writes g, and only with its own sign. A watch may do so whatever the phone says.
        unit = gravity_unit(table.first_rows(pick(table.names, {"acc": "{axis}"})))
        if unit == "g" or (not unit and sign == -1):
            return ("acc",), -1
        return (), 1 if unit else sign
    if sensor.startswith("watch") or "gyroscope" in sensor or "magnetometer" in sensor:
        return (), 1  # Of the watches, only Wear OS has these.
    return (), sign


def _fused_conventions(
    table: SampleTable, sensor: str, take: Take, report: Report
) -> tuple[tuple[str, ...], int]:
    """Finds unit and sign. Before 1.63, a watch often wrote g though marked as standardised."""
    gravity = pick(table.names, {"gravity": "gravity{axis}"})
    unit = gravity_unit(table.first_rows(gravity)) if len(gravity) == 3 else ""
    if unit == "g":
        return ("linacc", "gravity"), -1
    if unit and sensor == "wristmotion":
        return (), _sign_by_attitude(table) or 1
    sign = _stated_sign(take) if take.metadata else _sign_by_attitude(table)
    if not sign:
        report.about(table.where).warn(
            "no-metadata",
            "has no Metadata.csv, so it was taken as not standardised, which is the app's default: "
            "acceleration in g, with iOS's sign.",
        )
    if sign == 1:
        return (), _sign_by_attitude(table) or 1
    # The headphones' gravity is in m/s² either way.
    return ("linacc",) if sensor == "headphone" else ("linacc", "gravity"), -1


def _sign_by_attitude(table: SampleTable) -> int:
    """Compares gravity with how far the quaternion says that z points up."""
    forms = {"gravity": "gravity{axis}", "qx": "quaternionx", "qy": "quaterniony"}
    columns = pick(table.names, forms)
    rows = table.first_rows(columns) if len(columns) == 5 else np.zeros((0, 5))
    rows = rows[rows[:, :3].any(axis=1)]
    if not len(rows):
        return 0
    shown = rows[:, 2] / np.linalg.norm(rows[:, :3], axis=1)
    up = 1 - 2 * (rows[:, 3:] ** 2).sum(axis=1)
    fitting = [sign for sign in (1, -1) if np.median(np.abs(shown - sign * up)) < 0.02]
    return fitting[0] if len(fitting) == 1 else 0


def annotations(rows: Iterable[Mapping[str, str]], report: Report) -> Intervals | None:
    """Annotations are points in time; each is taken to last until the next."""
    events = sorted(
        (time / 1e9, row.get("text", ""))
        for row in rows
        if (time := parse_number(row.get("time", ""), ".")) and np.isfinite(time)
    )
    if not events:
        return None
    report.warn(
        "labels-guessed",
        f"took each annotation as the label until the next; {arg('labels')} overrides.",
    )
    starts, labels = zip(*events, strict=True)
    return Intervals.of(starts, [*starts[1:], np.inf], labels)
