"""Shimmer's Consensys export: names, then a row of units."""

import re

from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers.data_file import pick, require_motion
from wearattn.reading.tables.ingest import header_of, open_text, read_table

_COLUMN = re.compile(r".+_(timestamp\w*|accel_(ln|wr)_x)_cal")


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    if not any(_COLUMN.fullmatch(name) for name in header_of(file)):
        return None
    table = open_text(file, context)
    columns = pick(table.names, {"time": r".+_timestamp\w*_unix_cal"})
    columns = columns or pick(table.names, {"time": r".+_timestamp\w*_cal"})
    # The two accelerometers' axes do not line up, so only one is read.
    low_noise = pick(table.names, {"acc": ".+_accel_ln_{axis}_cal"})
    columns |= low_noise or pick(table.names, {"acc": ".+_accel(_wr)?_{axis}_cal"})
    columns |= pick(table.names, {"gyro": ".+_gyro_{axis}_cal", "mag": ".+_mag_{axis}_cal"})
    require_motion(file, columns, "Shimmer")
    units = {"time": "ms", "acc": "m/s^2", "gyro": "deg/s"}
    return read_table(table, Hints("shimmer", file.name, columns, units), context)
