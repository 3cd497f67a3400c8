"""Sensor Logger's CSV: one file for each sensor, which begins `time,seconds_elapsed`."""

import dataclasses
import re
from contextlib import suppress

from wearattn._errors import InputError
from wearattn.data.channels import AXES, VECTOR_UNITS
from wearattn.reading.files import File, Folder
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers._sensor_logger import (
    FORMAT,
    MOTION,
    Take,
    annotations,
    hints_of,
    sensors_to_read,
)
from wearattn.reading.readers.data_file import hints_for, side_rows
from wearattn.reading.tables.headers import parse_header, sensor_in_file_name
from wearattn.reading.tables.ingest import header_of, open_text, read_table

# The app's names, with anything before or after them: `Back0626WristMotion`, `Gravity (1)`.
_OWN_NAME = re.compile(
    r"(watch[ _]?)?(total[ _]?acceleration|accelerometer|gravity|gyroscope|magnetometer)"
    r"([ _]?uncalibrated)?|wrist[ _]?motion|headphones?|metadata|annotation",
    re.IGNORECASE,
)
_BY_KIND = {"acc": "accelerometer", "linacc": "accelerometer", "gravity": "gravity",
            "gyro": "gyroscope", "mag": "magnetometer"}  # fmt: skip
_ONE_SENSOR = ["time", "seconds_elapsed", "z", "y", "x"]
_FUSED_HEADER = {"accelerationx", "gravityx"}
# The motion files of each recording by sensor, under what their names have in common.
Takes = dict[str, dict[str, File]]


def read(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    header = header_of(file)
    sensor, rest = _split_name(file)
    if "seconds_elapsed" not in header:
        is_side_file = sensor == "metadata" or (not header and _is_empty(file))
        if not is_side_file or not _takes(folder).keys() & {rest, ""}:
            return None
        if sensor not in ("metadata", "annotation"):
            context.report.warn(file, "file-left-out", "left out: it is empty.")
        return []
    sensor, rest = _identify(file)
    files = _takes(folder).get(rest, {})
    if not sensor:
        return _leave_out(file, folder, header, context)
    if files.get(sensor) is not file:
        files = {sensor: file}
    if sensor not in sensors_to_read(files):
        context.report.warn(
            file, "file-left-out", "left out: the recording's other files hold the same movement."
        )
        return []
    name = file.folder_name
    if rest:
        name = str(file.below.with_name(rest)) if len(files) > 1 else file.name
    take, table = _take(name, files, rest, folder, context), open_text(file, context)
    return read_table(table, hints_of(table, sensor, take, context), context)


def _take(name: str, files: dict[str, File], rest: str, folder: Folder, context: Context) -> Take:
    named = folder.once("sensor_logger names", lambda: _by_name(folder))
    about = named.get(("metadata", rest)) or folder.get("metadata.csv")
    notes = named.get(("annotation", rest))
    # The last annotation has no end, so it must not reach another recording of the folder.
    if not rest or len(_takes(folder)) == 1:
        notes = notes or folder.get("annotation.csv")
    return Take(
        name,
        files,
        about=next(iter(side_rows(about, "platform")), {}),
        intervals=annotations(side_rows(notes, "text"), notes, context),
    )


def _by_name(folder: Folder) -> dict[tuple[str, str], File]:
    return {_split_name(file): file for file in _tables(folder)}


def _tables(folder: Folder) -> list[File]:
    files = folder.files.values()
    return [file for file in files if file.suffix in (".csv", ".tsv", ".txt")]


def _takes(folder: Folder) -> Takes:
    def find() -> Takes:
        takes: Takes = {}
        for file in _tables(folder):
            with suppress(InputError):  # The file's own turn reports it.
                sensor, rest = _identify(file)
                if sensor:
                    takes.setdefault(rest, {}).setdefault(sensor, file)
        return takes

    return folder.once(FORMAT, find)


def _split_name(file: File) -> tuple[str, str]:
    """The app's name in the file's, and the rest of that."""
    stem = file.plain.stem
    if match := _OWN_NAME.search(stem):
        sensor = re.sub("[ _]", "", match[0].lower()).replace("headphones", "headphone")
        parts = (stem[: match.start()].strip(" _-."), stem[match.end() :].strip(" _-."))
        return sensor, "_".join(filter(None, parts))
    kind, rest = sensor_in_file_name(stem)
    if kind == "acc" and "total" in stem.lower():
        return "totalacceleration", rest.strip(".")
    return _BY_KIND.get(kind, ""), rest.strip(".")


def _identify(file: File) -> tuple[str, str]:
    """The motion sensor that the file holds, if any, and the rest of its name."""
    header = set(header_of(file))
    sensor, rest = _split_name(file)
    if "seconds_elapsed" not in header:
        return "", rest
    if header >= _FUSED_HEADER:
        on_head = "devicelocation" in header or sensor == "headphone"
        found = "headphone" if on_head else "wristmotion"
        return found, rest if sensor == found else file.plain.stem
    fits = set(AXES) <= header and sensor in MOTION and sensor not in ("wristmotion", "headphone")
    return sensor if fits else "", rest


def _is_empty(file: File) -> bool:
    """The app leaves a file with no samples blank, or with only its header."""
    lines = [line for line in file.head() if line.strip()]
    return not lines or (len(lines) == 1 and "seconds_elapsed" in lines[0])


def _leave_out(
    file: File, folder: Folder, header: list[str], context: Context
) -> list[RawSamples] | None:
    """Location, orientation and the like. Without motion files beside it, it is a plain table."""
    takes = _takes(folder)
    moves = set(AXES) <= set(header) or any(parse_header(name).kind for name in header)
    if not takes or (moves and "" not in takes):
        if header != _ONE_SENSOR:
            return None
        # Its name no longer says which sensor it is, but each has one unit.
        hints = dataclasses.replace(hints_for(file, folder, "table"), units=VECTOR_UNITS)
        return read_table(open_text(file, context), hints, context)
    if _split_name(file)[0] != "annotation":
        context.report.warn(
            file,
            "file-left-out",
            "left out: it is not Sensor Logger's accelerometer, gyroscope or magnetometer.",
        )
    return []
