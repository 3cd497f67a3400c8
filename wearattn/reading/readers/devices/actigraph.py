"""ActiGraph's raw CSV export, whose ten-line preamble gives the rate and the order of dates."""

import math
import re

from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.dates import parse_date

_COLUMNS = {
    "time": "timestamp",
    "acc": "accelerometer {axis}",
    "gyro": "gyroscope {axis}",
    "mag": "magnetometer {axis}",
}
_UNITS = {"acc": "g", "gyro": "deg/s", "mag": "uT"}


def read_csv(file: DataFile) -> Streams | None:
    preamble = "\n".join(file.head()[:14])
    if not re.search(r"File Created By ActiGraph", preamble, re.IGNORECASE):
        return None
    if "data table file" in preamble.lower() or re.search(r"\(hh:mm:ss\) (?!00:00:00)\d", preamble):
        raise file.no_recording(
            "expected raw acceleration; this ActiGraph file has activity counts. In ActiLife, "
            "export the .gt3x as raw CSV."
        )
    form = re.search(r"date format (\S+)", preamble)
    order = "".join(dict.fromkeys(re.findall("[dmy]", form[1].lower()))) if form else None
    order = file.options.units.get("date", order if order and len(order) == 3 else None)
    columns = file.pick(_COLUMNS)
    if not columns and len(file.table.names) in (3, 4):  # Column headers are optional.
        columns = dict(enumerate(["time", "acc_x", "acc_y", "acc_z"][-len(file.table.names) :]))
    file.require_motion(columns, "ActiGraph")
    rate, start_s = re.search(r" at (\d+) ?Hz", preamble), 0.0
    if "time" not in columns.values():
        day, time = (re.search(rf"Start {part} ([\d:/.-]+)", preamble) for part in ("Date", "Time"))
        start_s = (
            parse_date(f"{day[1]} {time[1]}", str(file), order, line=4) if day and time else 0.0
        )
        if math.isnan(start_s):
            raise file.report.at(3).fault("expected a Start Time and a Start Date.")
    rate_hz = float(rate[1]) if rate else None
    return file.read(
        "actigraph", columns, _UNITS, rate_hz=rate_hz, start_s=start_s, date_order=order
    )
