"""x-IMU3: a folder for each device, with one CSV for each kind of message."""

import contextlib

from wearattn._errors import InputError
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick
from wearattn.reading.readers.devices import _shared
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_TIME = {"time": r"timestamp \(us\)"}
_INERTIAL = {"acc": r"accelerometer {axis} \(g\)", "gyro": r"gyroscope {axis} \(deg/s\)"}
_MAGNETOMETER = {"mag": r"{axis}( axis)? \(a\.u\.\)"}
_OTHER_MESSAGES = {
    "quaternion", "rotationmatrix", "eulerangles", "linearacceleration", "earthacceleration",
    "ahrsstatus", "highgaccelerometer", "temperature", "battery", "rssi", "serialaccessory",
    "notification", "error", "button", "sync", "ltc",
}  # fmt: skip


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    message = file.plain.stem.lower()
    if message in _OTHER_MESSAGES and _is_device(folder):
        raise file.no_recording("of an x-IMU3's files, Inertial and Magnetometer are read.")
    header = header_of(file)
    if _is_inertial(header):
        forms, units = _INERTIAL, {"acc": "g", "gyro": "deg/s"}
    elif len(pick(header, _TIME | _MAGNETOMETER)) == len(header) == 4:
        forms, units = _MAGNETOMETER, {}
        _shared.warn_of_arbitrary_field(file, context)
    else:
        return None
    in_folder = message in ("inertial", "magnetometer") and len(folder.files) > 1
    table = open_text(file, context)
    hints = Hints(
        "x_imu3",
        file.folder_name if in_folder else file.name,
        pick(table.names, _TIME | forms),
        {"time": "us", **units},
        exact_units=forms is _MAGNETOMETER,
    )
    return read_table(table, hints, context)


def _is_inertial(header: list[str]) -> bool:
    return len(pick(header, _TIME | _INERTIAL)) == len(header) == 7


def _is_device(folder: Folder) -> bool:
    inertial = folder.get("inertial.csv")
    # A file that cannot be read is reported in its own turn.
    with contextlib.suppress(InputError):
        return bool(inertial and _is_inertial(header_of(inertial)))
    return False
