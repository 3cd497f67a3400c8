"""Sensor Logger's HTTP push, as its PUSHING.md defines it. Values mean what its files' do."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from wearattn._errors import InputError, listing
from wearattn._notices import Notice
from wearattn.data.channels import VECTOR_UNITS, kind_of, sensor_of
from wearattn.reading.readers._sensor_logger import FUSED, MOTION, Take, hints_of, sensors_to_read
from wearattn.reading.report import Report
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.units import factor_of
from wearattn.serving.guard import Body, StreamId
from wearattn.serving.samples import Samples

Reading = dict[str, Any]
NO_MOTION = Notice(
    "no-motion",
    "This push has no motion. In Sensor Logger, turn on Accelerometer, Gravity and Gyroscope.",
)
_TAKEN_FOR_IOS = Notice(
    "sign-unknown",
    "Sensor Logger shows no sign of Android, so this was taken for an iPhone with Standardise "
    "Units & Frames off. On an iPhone, keep that off. On Android, turn Total Acceleration on.",
)
_XYZ = ["x", "y", "z"]
_FUSED_KEYS = [
    word + axis for word in ("acceleration", "gravity", "rotationRate") for axis in "XYZ"
]
_QUATERNION = ["quaternionX", "quaternionY"]
_FIRST_ROWS = 100


class Push(Body):
    session: StreamId = Field(alias="sessionId")
    number: int = Field(0, alias="messageId")
    payload: list[Reading] = Field(fail_fast=True)

    @property
    def shows_android(self) -> bool:
        """Only Android sends Total Acceleration, or `accuracy` beside the name of a reading."""
        return any(
            "accuracy" in reading or _sensor_of(reading).endswith("totalacceleration")
            for reading in self.payload
        )

    def motion(self) -> dict[str, list[Reading]]:
        """Gives the readings of each motion sensor, under the file reader's name for it."""
        readings: dict[str, list[Reading]] = {}
        for number, reading in enumerate(self.payload):
            if not isinstance(reading.get("name"), str):
                raise InputError(f"Expected Sensor Logger's push; payload.{number} has no name.")
            if (sensor := _sensor_of(reading)) in MOTION:
                readings.setdefault(sensor, []).append(reading)
        return readings


@dataclass(frozen=True, eq=False)
class _Meaning:
    """A sensor's channels, the keys that hold them, and their factors to SI with our signs."""

    channels: tuple[str, ...]
    keys: list[str]
    factors: np.ndarray


class Session:
    """One recording of the app. It may name a sensor for the first time in any push."""

    def __init__(self) -> None:
        self.last_number = -1  # The highest of its pushes so far.
        self.was_warned = False  # The app shows only one message for each recording.
        self._android = False
        self._first: dict[str, dict[str, np.ndarray]] = {}
        self._meanings: dict[str, _Meaning] = {}

    @property
    def warnings(self) -> list[Notice]:
        flipped = not self._android and not {"accelerometer", "gravity"}.isdisjoint(self._meanings)
        return [_TAKEN_FOR_IOS] if flipped else []

    def samples(self, push: Push) -> list[Samples]:
        tables = {sensor: _columns(sensor, readings) for sensor, readings in push.motion().items()}
        new = tables.keys() - self._first.keys()
        if new or (not self._android and push.shows_android):
            self._android |= push.shows_android
            for sensor in new:
                self._first[sensor] = {k: v[:_FIRST_ROWS].copy() for k, v in tables[sensor].items()}
            chosen = sorted(sensors_to_read(self._first), key=MOTION.index)
            self._meanings = {sensor: self._meaning(sensor) for sensor in chosen}
        parts = []
        for sensor, meaning in self._meanings.items():
            if table := tables.get(sensor):
                values = np.column_stack([table[key] for key in meaning.keys]) * meaning.factors
                parts.append(Samples(meaning.channels, table["time"] / 1e9, values))
            else:
                parts.append(Samples.empty(meaning.channels))
        return parts

    def _meaning(self, sensor: str) -> _Meaning:
        table = ArrowTable.of(sensor, self._first[sensor])
        take = Take("push", self._first, {"platform": "android" if self._android else "ios"}, None)
        hints = hints_of(table, sensor, take, Report())
        channels = {column: name for column, name in hints.columns.items() if name != "time"}
        factors = []
        for kind in (kind_of(sensor_of(name)) for name in channels.values()):
            sign = hints.sign if VECTOR_UNITS[kind] == "m/s^2" else 1
            factors.append(sign * (factor_of(kind, hints.units[kind]) or 1.0))
        keys = [table.names[column] for column in channels]
        return _Meaning(tuple(channels.values()), keys, np.array(factors))


def _sensor_of(reading: Reading) -> str:
    return reading["name"].lower().replace(" ", "")


def _columns(sensor: str, readings: list[Reading]) -> dict[str, np.ndarray]:
    keys, optional = (_FUSED_KEYS, _QUATERNION) if sensor in FUSED else (_XYZ, [])
    try:
        rows = []
        for reading in readings:
            values = reading.get("values", reading)
            rows.append([reading["time"], *(values[k] for k in keys), *map(values.get, optional)])
        table = np.array(rows, float).reshape(len(rows), 1 + len(keys) + len(optional))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(
            f"Expected each reading of {sensor} to have a time, and values with the numbers "
            f"{listing(keys)}, as Sensor Logger sends them. One does not."
        ) from None
    if not ((table[:, 0] >= 0) & (table[:, 0] < 1e19)).all():
        raise InputError(f"Expected each time of {sensor} in nanoseconds since 1970. One is not.")
    return dict(zip(["time", *keys, *optional], table.T, strict=True))
