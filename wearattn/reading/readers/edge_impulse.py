"""Edge Impulse, CSV and JSON. The label is the file's name up to the first dot."""

import re
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn.data.intervals import Intervals
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.readers._common import header_of, json_start, read_json
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.tables.ingest import open_text, read_table


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    label = file.plain.name.partition(".")[0]
    if start := json_start(file):
        known = re.search(r'"(payload|interval_ms)"', start)
        return _read_json(file, folder, label, context) if known else None
    header = header_of(file)
    if not {"timestamp", "accx", "accy", "accz"} <= set(header):
        return None
    if not (context.options.pattern or "label" in header):
        context.report.warn(file, "took the file's name up to the first dot as the label.")
    hints = Hints(
        "edge_impulse_csv", file.name, sign=0, label=label, usual={"time": "ms", "gyro": "deg/s"}
    )
    return read_table(open_text(file, context), hints, context)


def _read_json(file: File, folder: Folder, label: str, context: Context) -> list[RawSamples]:
    content = read_json(file)
    try:
        payload = content.get("payload", content)
        names = [str(sensor["name"]) for sensor in payload["sensors"]]
        values = np.array(payload["values"], float).reshape(len(payload["values"]), len(names))
        rate_hz = 1000 / float(payload["interval_ms"])
        if not 0 < rate_hz < np.inf:
            raise ValueError("interval_ms is not positive")
        units = [str(sensor.get("units", "")) for sensor in payload["sensors"]]
        label, intervals = _listed_label(file, folder, rate_hz) or (label, None)
    except (AttributeError, KeyError, TypeError, ValueError, ZeroDivisionError) as error:
        raise InputError(
            f"{file}: expected Edge Impulse's payload with interval_ms, sensors, and one value "
            f"for each sensor in every row of values; {type(error).__name__}: {error}."
        ) from None
    table = ArrowTable.of(str(file), dict(zip(names, values.T, strict=True)))
    table.units = units[: len(table.names)]
    hints = Hints(
        "edge_impulse_json",
        file.name,
        sign=0,
        rate_hz=rate_hz,
        label=label,
        intervals=intervals,
        usual={"gyro": "deg/s"},
    )
    return read_table(table, hints, context)


def _listed_label(
    file: File, folder: Folder, rate_hz: float
) -> tuple[str, Intervals | None] | None:
    """An export's `info.labels` holds labels that were changed after upload."""

    def index() -> dict[str, Any]:
        listing = folder.get("info.labels")
        entries = read_json(listing).get("files", []) if listing else []
        return {entry["path"].rpartition("/")[2]: entry.get("label") or {} for entry in entries}

    entry = folder.once("info.labels", index).get(file.plain.name)
    if not entry:
        return None
    spans = entry.get("labels", [])
    intervals = Intervals.of(
        [span["startIndex"] / rate_hz for span in spans],
        [(span["endIndex"] + 1) / rate_hz for span in spans],
        [str(span["label"]) for span in spans],
    )
    return str(entry.get("label", "")), intervals
