"""SensorLog for iOS: one wide table, in g with iOS's sign."""

from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.roles import role_columns

_UNIT = r"(\(.*\))?"
# Each with what stands in for it where the app was set to log fused motion only.
_SOURCES = (
    ({"acc": "accelerometerAcceleration{axis}"},
     {"linacc": "motionUserAcceleration{axis}", "gravity": "motionGravity{axis}"}),
    ({"gyro": "gyroRotation{axis}"}, {"gyro": "motionRotationRate{axis}"}),
    ({"mag": "magnetometer{axis}"}, {"mag": "motionMagneticField{axis}"}),
    ({"time": "accelerometerTimestamp_sinceReboot"}, {"time": "motionTimestamp_sinceReboot"},
     {"time": "gyroTimestamp_sinceReboot"}, {"time": "loggingTime"}),
)  # fmt: skip
_UNITS = {"acc": "g", "linacc": "g", "gravity": "g", "gyro": "rad/s", "mag": "uT", "time": "s"}


def read(file: DataFile) -> Streams | None:
    marks = ("loggingtime", "accelerometeraccelerationx", "motionuseraccelerationx")
    if not any(name.startswith(marks) for name in file.header):
        return None
    table, columns = file.table, {}
    for sources in _SOURCES:
        columns.update(file.pick(*({k: v + _UNIT for k, v in forms.items()} for forms in sources)))
    file.require_motion(columns, "SensorLog")
    if "time" not in columns.values():
        # Other apps borrow these names, and add a clock and labels of their own.
        columns |= role_columns(table, "time", "subject", "recording")
    # The app's own label is a number that stays 0 unless the wearer sets it.
    labels = file.pick({"label": "label" + _UNIT})
    is_from_the_app = file.has(r"logging.*|.*\(txt\).*")
    # Its `activity(txt)` is what iOS guessed, so only a bare `activity` is somebody's label.
    columns |= labels or ({} if is_from_the_app else role_columns(table, "label"))
    return file.read("ios_sensorlog", columns, _UNITS, sign=-1, idle_label="0")
