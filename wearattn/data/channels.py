"""What a channel's name says: `[position_]sensor_axis`."""

import functools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from wearattn._errors import unknown

GRAVITY = 9.80665
AXES = ("x", "y", "z")
# Sensors that measure a vector in the device's frame, and their SI units.
VECTOR_UNITS = {"acc": "m/s^2", "linacc": "m/s^2", "gravity": "m/s^2", "gyro": "rad/s", "mag": "uT"}
# The units that sensors usually give, the SI one first, and their factors to it.
ACC_FACTORS = {"m/s^2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000}
GYRO_FACTORS = {"rad/s": 1.0, "deg/s": math.pi / 180, "mrad/s": 1e-3, "mdeg/s": math.pi / 180_000}
# What else a model may read unasked. Any other column may tell it the wearer, the day or the label.
_SIGNAL = re.compile(
    r"(^|_)(hr|bpm|heart_?(rate|beat)|pulse|ibi|ppg|bvp|pleth|ecg|ekg|s?emg|eeg|eog|eda|gsr|spo2"
    r"|resp(iration)?|breath(ing)?|(skin|body)_?temp(erature)?|baro(meter)?|pressure|flex|fsr)\d*(_|$)"
)

_COMPONENT = re.compile(r"(.+)_([xyzw]|\d+)")


@functools.lru_cache(maxsize=4096)
def sensor_of(channel: str) -> str:
    """`ankle_acc_x` belongs to `ankle_acc`; `heart_rate` is a sensor of its own."""
    match = _COMPONENT.fullmatch(channel)
    return match[1] if match else channel


@functools.lru_cache(maxsize=4096)
def kind_of(sensor: str) -> str:
    """`acc` for `ankle_acc`, and for a second accelerometer such as `ankle_acc2`."""
    return sensor.rpartition("_")[2].rstrip("0123456789")


def position_of(sensor: str) -> str:
    return sensor.rpartition("_")[0]


def devices_of(sensors: Iterable[str]) -> dict[str, list[int]]:
    """The indices of the sensors at each position. Those that name none are one `device`."""
    devices: dict[str, list[int]] = {}
    for index, sensor in enumerate(sensors):
        devices.setdefault(position_of(sensor) or "device", []).append(index)
    return devices


def unit_of(channel: str) -> str:
    """The SI unit of a motion channel; empty for others, which stay as recorded."""
    return VECTOR_UNITS.get(kind_of(sensor_of(channel)), "")


def is_signal(channel: str) -> bool:
    """Tells whether the name is that of a known sensor or body signal."""
    return bool(unit_of(channel) or _SIGNAL.search(channel))


def axes_of(sensor: str) -> list[str]:
    return [f"{sensor}_{axis}" for axis in AXES]


def sensors_of(channels: Sequence[str]) -> dict[str, list[int]]:
    """Each sensor's channel indices, in order of first appearance."""
    groups: dict[str, list[int]] = {}
    for index, channel in enumerate(channels):
        groups.setdefault(sensor_of(channel), []).append(index)
    return groups


def vectors_of(channels: Sequence[str]) -> dict[str, list[int]]:
    """The x, y, z indices of every motion sensor that has all three."""
    return {
        sensor: [channels.index(name) for name in axes_of(sensor)]
        for sensor in sensors_of(channels)
        if kind_of(sensor) in VECTOR_UNITS and set(axes_of(sensor)) <= set(channels)
    }


def select(
    available: Sequence[str], wanted: Sequence[str], headers: Mapping[str, str] | None = None
) -> tuple[str, ...]:
    """Expands names of channels, sensors (`ankle_acc`), kinds (`acc`) and positions (`ankle`).

    Args:
        headers: The channel that each column of the files became, which may be named too.
    """
    by_header = {header.casefold(): channel for header, channel in (headers or {}).items()}
    chosen: list[str] = []
    for name in wanted:
        matches = [channel for channel in available if name in names_of(channel)]
        matches = matches or [c for c in available if c == by_header.get(name.casefold())]
        if not matches:
            raise unknown("channel", name, dict.fromkeys([*sensors_of(available), *available]))
        chosen += matches
    return tuple(dict.fromkeys(chosen))


def names_of(channel: str) -> set[str]:
    sensor = sensor_of(channel)
    return {channel, sensor, kind_of(sensor), position_of(sensor)}


def natural_key(text: str) -> list[tuple[int, str]]:
    """Sorts `s2` before `s10`."""
    parts = re.split(r"([0-9]{1,18})", text)
    return [(int(part), part) if index % 2 else (-1, part) for index, part in enumerate(parts)]


def gyroscopes(channels: Sequence[str]) -> list[bool]:
    return [kind_of(sensor_of(channel)) == "gyro" for channel in channels]
