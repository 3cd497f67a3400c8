"""WISDM's raw text: `user,activity,timestamp,x,y,z;` with no header."""

import re
from collections.abc import Iterator

from wearattn.data.channels import VECTOR_UNITS, axes_of
from wearattn.reading.readers._rewritten import NUMBER, Tally, lines_of, rewritten, tidy
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import sensor_in_file_name

_RECORD = re.compile(rf"(\d+), ?([^\W\d][\w ]*), ?(\d+)((?:, ?{NUMBER}){{3}}),?")
_ACTIVITY = re.compile(r"Walking|Jogging|Upstairs|Downstairs|Sitting|Standing|Stairs|LyingDown")
# The set of 2019 has a file for each person, sensor and device.
_NAME_2019 = re.compile(r"data_\d+_(accel|gyro)_(phone|watch)")
_OTHER_DEVICE = {"phone": "watch", "watch": "phone"}


def read(file: DataFile) -> Streams | None:
    if not _is_wisdm(file):
        return None
    match = _NAME_2019.fullmatch(file.plain.stem)
    kind = "gyro" if sensor_in_file_name(file.plain.stem)[0] == "gyro" else "acc"
    sensor = f"{match[2]}_{kind}" if match and _has_both_devices(file, match[2]) else kind
    roles = ["subject", "label", "time", *axes_of(sensor)]
    units = dict(VECTOR_UNITS)
    if match:
        roles.append("recording")
        units["time"] = "ns"
    tally = Tally("user,activity,timestamp,x,y,z;")
    with rewritten(file, _rows(file, roles, match[2] if match else "", tally), tally) as table:
        return table.read("wisdm", dict(enumerate(roles)), units, usual={"time": "ns"})


def _is_wisdm(file: DataFile) -> bool:
    lines = [line for line in map(tidy, file.head()[:20]) if line]
    records = [match for line in lines if (match := _RECORD.fullmatch(line.removesuffix(";")))]
    if 2 * len(records) <= len(lines):
        return False
    if 2 * sum(line.endswith(";") for line in lines) > len(lines):
        return True
    # A copy without the semicolons is a plain table, unless only these names say what it holds.
    named = _NAME_2019.fullmatch(file.plain.stem) or _ACTIVITY.fullmatch(records[0][2])
    return bool(named) and len(records) == len(lines) and not file.options.map


def _has_both_devices(file: DataFile, device: str) -> bool:
    """Tells whether a phone and a watch are read together, and so need different channels."""
    twin = file.folder.get(file.plain.name.replace(device, _OTHER_DEVICE[device]))
    if twin or file.below.parts[-3:-2] != (device,):
        return bool(twin)
    return (file.path.absolute().parents[2] / _OTHER_DEVICE[device]).is_dir()


def _activity_key(file: DataFile) -> dict[str, str]:
    """Gives the set's own list, with lines such as `walking = A`."""
    key = file.nearest(3, "activity_key.txt")
    pairs = (line.partition("=") for line in (key.lines() if key else []))
    return {code.strip(): re.sub(r"\W+", " ", name).strip() for name, _, code in pairs}


def _rows(file: DataFile, roles: list[str], device: str, tally: Tally) -> Iterator[str]:
    yield ",".join(roles)
    names = _activity_key(file) if device else {}
    for number, line in enumerate(lines_of(file), 1):
        # Version 1.1 has lines with two records, and records that lack z.
        for text in filter(None, map(str.strip, line.split(";"))):
            record = _RECORD.fullmatch(text)
            if not record:
                if number > 1 or text[0].isdigit():
                    tally.damaged(number, text)
                continue
            user, activity, time, values = record.groups()
            if tally.good and not time.strip("0"):
                message = "dropped {n} row(s) whose timestamp is 0."
                file.report.count("rows-without-time", 1, message)
                continue
            tally.good += 1
            row = f"{user},{names.get(activity, activity)},{time}{values}"
            # Each activity was recorded apart, and its two sensors' files share its clock.
            yield f"{row},{device}_{user}_{activity}" if device else row
        if tally.good == file.options.most_rows:
            return
