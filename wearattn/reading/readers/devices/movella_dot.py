"""Movella (Xsens) DOT, whose clock `SampleTimeFine` is a 32-bit counter."""

import numpy as np

from wearattn.reading.files import File, Folder
from wearattn.reading.options import units_arg
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick, require_motion
from wearattn.reading.readers.devices import _shared
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_UNIT = r"\s*([(\[].*)?"
_COLUMNS = {
    "time": "sampletimefine" + _UNIT,
    "acc": "acc_{axis}" + _UNIT,
    "linacc": "freeacc_{axis}" + _UNIT,
    "gyro": "gyr_{axis}" + _UNIT,
    "mag": "mag_{axis}" + _UNIT,
}
# It sends 1 to 120 rows a second, so steps in microseconds are never this short.
_SHORTEST_STEP_US = 2000


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    if not pick(header_of(file), {"time": _COLUMNS["time"]}):
        return None
    table = open_text(file, context)
    columns = pick(table.names, _COLUMNS)
    require_motion(file, columns, "Movella DOT")
    ticks = table.first_numbers(next(iter(columns)))
    units = {"time": "us", "acc": "m/s^2", "linacc": "m/s^2", "gyro": "deg/s"}
    if len(ticks) > 1 and np.nanmedian(np.diff(ticks)) < _SHORTEST_STEP_US:
        # MT Manager's rows have such ticks too, with the gyroscope in rad/s.
        units["time"] = "0.1ms"
        del units["gyro"]
        context.report.warn(
            file,
            "time-unit-guessed",
            f"took SampleTimeFine as ticks of 0.1 ms; {units_arg('time', 'us')} overrides.",
        )
    if "linacc_x" in columns.values():
        _shared.warn_of_free_acceleration(file, context)
    hints = Hints("movella_dot", file.name, columns, units, usual={"gyro": "deg/s"}, wrap=2.0**32)
    return read_table(table, hints, context)
