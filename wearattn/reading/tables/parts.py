"""Tables with one row for each reading: naming the sensors and devices that take turns in them."""

import copy
import dataclasses
from collections import Counter
from collections.abc import Iterable

from wearattn._errors import listing
from wearattn.data.channels import VECTOR_UNITS
from wearattn.data.gravity import holds_gravity
from wearattn.reading.physics.sensor import UNNAMED, Sensor
from wearattn.reading.raw import RawSamples
from wearattn.reading.tables.headers import sensor_in, snake_case

# The constants of Android's `Sensor` class, and the uncalibrated ones that stand in for them.
_ANDROID = {"1": "acc", "2": "mag", "4": "gyro", "9": "gravity", "10": "linacc"}
_UNCALIBRATED = {"35": "acc", "14": "mag", "16": "gyro"}
_LETTERS = {"a": "acc", "g": "gyro", "m": "mag"}


def name_parts(streams: list[RawSamples]) -> list[RawSamples]:
    """Gives the rows of several sensors or devices in one table channels of their own."""
    parts = {stream: snake_case(stream.part).removeprefix("type_") for stream in streams}
    unnamed = {stream: s for stream in streams for s in stream.sensors if s.name == UNNAMED}
    if unnamed:
        if codes := _codes(set(parts.values()), unnamed.values()):
            return _by_codes(parts, codes, unnamed)
        parts = {stream: part.removeprefix("android_sensor_") for stream, part in parts.items()}
    by_sensor = unnamed and any(map(sensor_in, parts.values()))
    counts = Counter(stream.identity for stream in streams)
    for stream, part in parts.items():
        if by_sensor:
            kind, place = sensor_in(part) or (part, "")
            stream.rename(unnamed[stream], f"{place}_{kind}" if place else kind)
        elif counts[stream.identity] > 1:
            stream.place(part or "device")
    return streams


def _codes(names: set[str], sensors: Iterable[Sensor]) -> dict[str, str]:
    """Tells what the numbers or letters mean, if they name sensors and not devices."""
    # A copy's size is not kept, since the clock is still unsettled.
    copies = map(copy.copy, sensors)
    if len(names) < 2 or all(holds_gravity(each.size, each.whole_numbers) for each in copies):
        return {}
    if "a" in names and names <= set(_LETTERS):
        return _LETTERS
    if not (all(name.isdecimal() for name in names) and names & {"1", "10", "35"}) or "0" in names:
        return {}
    present = {kind for code, kind in _ANDROID.items() if code in names}
    return _ANDROID | {code: kind for code, kind in _UNCALIBRATED.items() if kind not in present}


def _by_codes(
    parts: dict[RawSamples, str], codes: dict[str, str], sensors: dict[RawSamples, Sensor]
) -> list[RawSamples]:
    kinds = {stream: codes[part] for stream, part in parts.items() if part in codes}
    for stream, kind in kinds.items():
        stream.rename(sensors[stream], kind)
        if codes is not _LETTERS:
            stream.hints = dataclasses.replace(stream.hints, sign=1)
            sensors[stream].written_unit = sensors[stream].written_unit or VECTOR_UNITS[kind]
    meanings = dict.fromkeys(f"{parts[stream]} as {kind}" for stream, kind in kinds.items())
    message = f"took the sensor types {listing(meanings)}."
    if others := dict.fromkeys(part for part in parts.values() if part not in codes):
        message += f" Left out the type(s) {listing(others)}."
    next(iter(kinds)).report.warn("sensor-guessed", message)
    return list(kinds)
