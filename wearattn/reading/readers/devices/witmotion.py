"""WitMotion. Its chip's clock may be unset, so the time of arrival is used."""

from wearattn.reading.readers.data_file import DataFile, Streams

_COLUMNS = {
    "time": r"time(\(s\))?",
    "stream": "device ?name|address",
    "acc": r"(acceleration |acc|a){axis} ?\(.*",
    "gyro": r"(angular velocity |as|w){axis} ?\(.*",
    "mag": r"(magnetic field |h){axis}( ?\(.*)?",
}


def read(file: DataFile) -> Streams | None:
    if not any(name.startswith(("chip time", "chiptime", "asx(")) for name in file.header):
        return None
    columns = file.pick(_COLUMNS)
    file.require_motion(columns, "WitMotion")
    return file.read("witmotion", columns, {"acc": "g", "gyro": "deg/s"})
