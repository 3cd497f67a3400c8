"""Shimmer's Consensys export: names, then a row of units."""

import re

from wearattn.reading.raw import Hints, RawSamples
from wearattn.reading.readers.data_file import DataFile

_COLUMN = re.compile(r".+_(timestamp\w*|accel_(ln|wr)_x)_cal")


def read(file: DataFile) -> list[RawSamples] | None:
    if not any(_COLUMN.fullmatch(name) for name in file.header):
        return None
    columns = file.pick({"time": r".+_timestamp\w*_unix_cal"})
    columns = columns or file.pick({"time": r".+_timestamp\w*_cal"})
    # The two accelerometers' axes do not line up, so only one is read.
    low_noise = file.pick({"acc": ".+_accel_ln_{axis}_cal"})
    columns |= low_noise or file.pick({"acc": ".+_accel(_wr)?_{axis}_cal"})
    columns |= file.pick({"gyro": ".+_gyro_{axis}_cal", "mag": ".+_mag_{axis}_cal"})
    file.require_motion(columns, "Shimmer")
    units = {"time": "ms", "acc": "m/s^2", "gyro": "deg/s"}
    return file.read(Hints("shimmer", file.name, columns, units))
