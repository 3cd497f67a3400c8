"""Shimmer's Consensys export: names, then a row of units."""

from wearattn.reading.readers.data_file import DataFile, Streams


def read(file: DataFile) -> Streams | None:
    if not file.has(r".+_(timestamp\w*|accel_(ln|wr)_x)_cal"):
        return None
    columns = file.pick({"time": r".+_timestamp\w*_unix_cal"}, {"time": r".+_timestamp\w*_cal"})
    # The two accelerometers' axes do not line up, so only the one with low noise is read.
    columns |= file.pick({"acc": ".+_accel_ln_{axis}_cal"}, {"acc": ".+_accel(_wr)?_{axis}_cal"})
    columns |= file.pick({"gyro": ".+_gyro_{axis}_cal", "mag": ".+_mag_{axis}_cal"})
    file.require_motion(columns, "Shimmer")
    return file.read("shimmer", columns, {"time": "ms", "acc": "m/s^2", "gyro": "deg/s"})
