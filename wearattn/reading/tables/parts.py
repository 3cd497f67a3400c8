"""Tables with one row for each reading: naming the sensors and devices that take turns in them."""

import dataclasses
from collections import Counter

from wearattn._errors import listing
from wearattn.data.channels import VECTOR_UNITS, kind_of
from wearattn.data.gravity import holds_gravity
from wearattn.reading.physics.sensor import Sensor
from wearattn.reading.raw import UNNAMED, Context, RawSamples
from wearattn.reading.tables.headers import sensor_in, snake_case

# The constants of Android's `Sensor` class, and the uncalibrated ones that stand in for them.
_ANDROID = {"1": "acc", "2": "mag", "4": "gyro", "9": "gravity", "10": "linacc"}
_UNCALIBRATED = {"35": "acc", "14": "mag", "16": "gyro"}
_LETTERS = {"a": "acc", "g": "gyro", "m": "mag"}


def name_parts(streams: list[RawSamples], context: Context) -> list[RawSamples]:
    """Rows of several sensors or devices in one table get channels of their own."""
    parts = {stream: snake_case(stream.part).removeprefix("type_") for stream in streams}
    if UNNAMED in streams[0].units:
        if codes := _codes(parts, context):
            return _by_codes(parts, codes, context)
        parts = {s: part.removeprefix("android_sensor_") for s, part in parts.items()}
    by_sensor = any(sensor_in(part) for part in parts.values())
    counts = Counter((stream.subject, stream.name) for stream in streams)
    for stream, part in parts.items():
        if by_sensor and UNNAMED in stream.units:
            found = sensor_in(part)
            stream.rename({UNNAMED: "_".join(filter(None, found[::-1])) if found else part})
        elif counts[stream.subject, stream.name] > 1:
            stream.place(part or "device")
    return streams


def _codes(parts: dict[RawSamples, str], context: Context) -> dict[str, str]:
    """What the numbers or letters mean, if they name sensors and not devices."""
    names = set(parts.values())
    if len(names) < 2:
        return {}
    sensors = (Sensor(stream, UNNAMED, [stream], context) for stream in parts)
    if all(holds_gravity(sensor.size, sensor.whole_numbers) for sensor in sensors):
        return {}
    if "a" in names and names <= set(_LETTERS):
        return _LETTERS
    if not (all(name.isdecimal() for name in names) and names & {"1", "10", "35"}) or "0" in names:
        return {}
    present = {kind for code, kind in _ANDROID.items() if code in names}
    return _ANDROID | {code: kind for code, kind in _UNCALIBRATED.items() if kind not in present}


def _by_codes(
    parts: dict[RawSamples, str], codes: dict[str, str], context: Context
) -> list[RawSamples]:
    kept = [stream for stream, part in parts.items() if part in codes]
    where = kept[0].where
    meanings = dict.fromkeys(f"{parts[stream]} as {codes[parts[stream]]}" for stream in kept)
    message = f"took the sensor types {listing(meanings)}."
    if others := dict.fromkeys(part for part in parts.values() if part not in codes):
        message += f" Left out the type(s) {listing(others)}."
    context.report.warn(where, "sensor-guessed", message)
    for stream in kept:
        sensor = codes[parts[stream]]
        stream.rename({UNNAMED: sensor})
        if codes is not _LETTERS:
            stream.hints = dataclasses.replace(stream.hints, sign=1)
            stream.units[sensor] = stream.units[sensor] or VECTOR_UNITS[kind_of(sensor)]
    return kept
