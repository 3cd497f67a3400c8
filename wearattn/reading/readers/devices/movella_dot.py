"""Movella (Xsens) DOT, whose clock `SampleTimeFine` is a 32-bit counter."""

import numpy as np

from wearattn.reading.options import units_arg
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.readers.devices._shared import (
    warn_of_free_acceleration,
)

_ANY_UNIT = r"\s*([(\[].*)?"
_DOT_COLUMNS = {
    "time": "sampletimefine" + _ANY_UNIT,
    "acc": "acc_{axis}" + _ANY_UNIT,
    "linacc": "freeacc_{axis}" + _ANY_UNIT,
    "gyro": "gyr_{axis}" + _ANY_UNIT,
    "mag": "mag_{axis}" + _ANY_UNIT,
}
# It sends 1 to 120 rows a second, so steps in microseconds are never this short.
_SHORTEST_STEP_US = 2000


def read_dot(file: DataFile) -> Streams | None:
    if not file.has(_DOT_COLUMNS["time"]):
        return None
    columns = file.pick(_DOT_COLUMNS)
    file.require_motion(columns, "Movella DOT")
    ticks = file.table.first_numbers(next(iter(columns)))
    units = {"time": "us", "acc": "m/s^2", "linacc": "m/s^2", "gyro": "deg/s"}
    if len(ticks) > 1 and np.nanmedian(np.diff(ticks)) < _SHORTEST_STEP_US:
        # MT Manager's rows have such ticks too, with the gyroscope in rad/s.
        units["time"] = "0.1ms"
        del units["gyro"]
        file.warn(
            "time-unit-guessed",
            f"took SampleTimeFine as ticks of 0.1 ms; {units_arg('time', 'us')} overrides.",
        )
    if "linacc_x" in columns.values():
        warn_of_free_acceleration(file)
    return file.read("movella_dot", columns, units, usual={"gyro": "deg/s"}, wrap=2.0**32)
