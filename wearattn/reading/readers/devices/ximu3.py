"""x-IMU3: a folder for each device, with one CSV for each kind of message."""

import contextlib

from wearattn._errors import InputError
from wearattn.reading.files import Folder
from wearattn.reading.readers.data_file import DataFile, Streams, pick
from wearattn.reading.readers.devices.xsens import (
    warn_of_arbitrary_field,
)
from wearattn.reading.tables.layout import header_of

_TIME = {"time": r"timestamp \(us\)"}
_INERTIAL = {"acc": r"accelerometer {axis} \(g\)", "gyro": r"gyroscope {axis} \(deg/s\)"}
_MAGNETOMETER = {"mag": r"{axis}( axis)? \(a\.u\.\)"}
_UNITS = {"time": "us", "acc": "g", "gyro": "deg/s"}
_OTHER_MESSAGES = {
    "quaternion", "rotationmatrix", "eulerangles", "linearacceleration", "earthacceleration",
    "ahrsstatus", "highgaccelerometer", "temperature", "battery", "rssi", "serialaccessory",
    "notification", "error", "button", "sync", "ltc",
}  # fmt: skip


def read(file: DataFile) -> Streams | None:
    message = file.plain.stem.lower()
    if message in _OTHER_MESSAGES and _is_device(file.folder):
        raise file.no_recording("of an x-IMU3's files, Inertial and Magnetometer are read.")
    is_field = len(pick(file.header, _TIME | _MAGNETOMETER)) == len(file.header) == 4
    if is_field:
        warn_of_arbitrary_field(file)
    elif not _is_inertial(file.header):
        return None
    in_folder = message in ("inertial", "magnetometer") and len(file.folder.files) > 1
    name, columns = (
        file.named("") if in_folder else file.name,
        file.pick(_TIME | _INERTIAL | _MAGNETOMETER),
    )
    return file.read("x_imu3", columns, _UNITS, name=name, exact_units=is_field)


def _is_inertial(header: list[str]) -> bool:
    return len(pick(header, _TIME | _INERTIAL)) == len(header) == 7


def _is_device(folder: Folder) -> bool:
    inertial = folder.get("inertial.csv")
    # A file that cannot be read is reported in its own turn.
    with contextlib.suppress(InputError):
        return bool(inertial and _is_inertial(header_of(inertial)))
    return False
