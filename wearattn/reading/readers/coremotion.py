"""Tables of Apple's CoreMotion, however an app spells them: g with iOS's sign, and rad/s."""

import re
from collections.abc import Sequence
from pathlib import Path

from wearattn._errors import listing
from wearattn.data.channels import AXES, VECTOR_UNITS, axes_of, kind_of, sensor_of
from wearattn.data.gravity import gravity_unit
from wearattn.reading.options import map_arg
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import parse_header
from wearattn.reading.tables.roles import role_columns
from wearattn.reading.tables.table import SampleTable

_USER = r"user[\W_]*acc|^u(ser|a)[\W_]*[xyz]$"
_APPLE = rf"{_USER}|attitude|rot(ation)?[\W_]*rate"
# Short forms that mean these sensors only beside Apple's other names.
_SHORT = {"user": "linacc", "ua": "linacc", "rotation": "gyro", "rot": "gyro", "rr": "gyro"}
_NO_POSITION = {"device", "dm", "cm", "core"}
_MOTION_SENSE = re.compile(r"(dws|ups|wlk|jog|sit|std)_\d+/sub_(\d+)\.csv")
_MOTION_SENSE_HZ = 50


def read(file: DataFile) -> Streams | None:
    if not any(re.search(_APPLE, name) for name in file.header):
        return None
    table = file.table
    columns = _motion_columns(table.names)
    units = {sensor: gravity_unit(table.first_rows(axes)) for sensor, axes in columns.items()}
    if not _is_apples(table, columns, units):
        return None
    for sensor in list(columns):
        # Some apps call the user's acceleration just that, beside gravity.
        linear, gravity = (sensor.removesuffix("acc") + kind for kind in ("linacc", "gravity"))
        plain = sensor.rpartition("_")[2] == "acc"
        if plain and gravity in columns and linear not in columns:
            rows = table.first_rows([*columns[sensor], *columns[gravity]])
            along_gravity = (rows[:, :3] * rows[:, 3:]).sum(axis=1).mean() if len(rows) else 0
            if abs(along_gravity) <= 0.6:
                columns[linear] = columns.pop(sensor)
    return _read(file, _chosen_columns(file, columns))


def _motion_columns(names: Sequence[str]) -> dict[str, list[int]]:
    """Gives the x, y and z columns of each sensor."""
    columns: dict[str, int] = {}
    for column, name in enumerate(names):
        header = parse_header(re.sub(r"(?i)^(user|ua|rotation|rot|rr)([xyz])$", r"\1_\2", name))
        words = [word for word in header.position.split("_") if word not in ("", *_NO_POSITION)]
        kind = header.kind or (_SHORT.get(words.pop(), "") if words else "")
        if header.role != "axis" or kind_of(kind) not in VECTOR_UNITS:
            continue
        channel = "_".join([*words, kind, header.axis])
        # The fused rotation rate is free of bias, and the raw one is not.
        if channel not in columns or "rate" in header.name:
            columns[channel] = column
    sensors = dict.fromkeys(map(sensor_of, columns))
    whole = [sensor for sensor in sensors if set(axes_of(sensor)) <= set(columns)]
    # A quaternion is called rotation too.
    if any(re.fullmatch(r"(?i)rot(ation)?[\W_]*w", name) for name in names):
        whole = [
            s for s in whole if not re.match(r"(?i)rot(ation)?[\W_]*x", names[columns[s + "_x"]])
        ]
    return {sensor: [columns[name] for name in axes_of(sensor)] for sensor in whole}


def _is_apples(table: SampleTable, columns: dict[str, list[int]], units: dict[str, str]) -> bool:
    """Tells Apple from Flutter and the web, which have such names too but values in m/s²."""
    kinds = {kind_of(sensor): units[sensor] for sensor in columns}
    names = " ".join(table.names).lower()
    if "gravity" in kinds:
        return kinds["gravity"] == "g"
    if "acc" in kinds:
        both = "attitude" in names and re.search(r"rotation[\W_]*rate", names)
        has_user = any(re.search(_USER, name.lower()) for name in table.names)
        return kinds["acc"] == "g" and bool(both or has_user)
    in_si = any("m/s" in name for name in (*table.names, *table.units))
    spelled_out = re.search(r"user[\W_]*acceleration", names)
    beside = re.search(r"attitude|rotation[\W_]*rate", names) and re.search(_USER, names)
    return "linacc" in kinds and bool(spelled_out or beside) and not in_si


def _chosen_columns(file: DataFile, columns: dict[str, list[int]]) -> dict[int, str]:
    chosen = role_columns(file.table, "time", "date", "subject", "recording", "label")
    if "time" not in chosen.values():
        chosen = {c: "time" if role == "date" else role for c, role in chosen.items()}
    for sensor, axes in columns.items():
        chosen |= {c: f"{sensor}_{axis}" for c, axis in zip(axes, AXES, strict=True)}
    if others := [name for c, name in enumerate(file.table.names) if name and c not in chosen]:
        message = f"left out the columns {listing(others)}; {map_arg()} reads one."
        file.warn("columns-left-out", message)
    return chosen


def _read(file: DataFile, columns: dict[int, str]) -> Streams:
    units = dict.fromkeys(("acc", "linacc", "gravity"), "g")
    gyro_names = [file.table.names[c] for c, name in columns.items() if "gyro" in name]
    if all("rate" in name.lower() for name in gyro_names):
        units["gyro"] = "rad/s"
    facts: dict[str, object] = {"sign": -1, "usual": {"gyro": "rad/s"}}
    # The MotionSense data set has no clock, and says the rest in its paths.
    path = "/".join(Path(file.shown).absolute().parts[-2:])
    if "time" not in columns.values() and (match := _MOTION_SENSE.fullmatch(path)):
        facts |= {"rate_hz": _MOTION_SENSE_HZ, "label": match[1], "subject": match[2]}
    return file.read_by_name("coremotion", columns=columns, units=units, **facts)
