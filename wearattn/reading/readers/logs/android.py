"""Logs with one row for each sensor event and no header: a time, the sensor's tag, and x, y, z.

Sensor Fusion, GetSensorData, GnssLogger and the Indoor Location files are of this kind.
"""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearattn._errors import listing
from wearattn.data.channels import GRAVITY, VECTOR_UNITS, axes_of, kind_of
from wearattn.data.gravity import is_gravity, typical_size
from wearattn.reading.files import File
from wearattn.reading.options import map_arg
from wearattn.reading.readers._rewritten import NUMBER, Tally, lines_of, rewritten, tidy
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.readers.logs.stamps import has_marked_stamp
from wearattn.reading.tables.columns import KINDS
from wearattn.reading.tables.headers import looks_like_header, sensor_in, snake_case

_NUMBER = re.compile(NUMBER)
_DATE = re.compile(r"([\d./-]{8,10}[ T_])?\d\d?:\d\d:\d\d[\d.:,]*(Z|[+-][\d:]+)?")
_COMMENT = ("#", "%", "//")
_UNCALIBRATED = re.compile(r"uncal(ibrated)?|raw")
_SHORT_TAGS = {"lacc": "linacc", "lin": "linacc", "gra": "gravity", "grv": "gravity"}
# The values of Android's `Sensor.getType()`.
_CODES = {"1": "accelerometer", "2": "magnetic field", "4": "gyroscope", "9": "gravity",
          "10": "linear acceleration", "14": "magnetic field uncalibrated",
          "16": "gyroscope uncalibrated", "35": "accelerometer uncalibrated"}  # fmt: skip
# Tags that only Android's loggers write, so that the units are Android's.
_ANDROID = re.compile(r"TYPE_\w+|android\.sensor\..+|ACCE|MAGN|Uncal[A-Z]\w+|RAW[A-Z]{3}|ORI")
_GNSS_LOGGER = re.compile(r"# (Uncal)?Accel,utcTimeMillis")
_FIRST_LINES = 3000
_MOST_SENSORS = 32


@dataclass(frozen=True)
class _Layout:
    """Cell numbers. `values` is that of x, which y and z follow."""

    tag: int
    time: int
    values: int
    label: int | None
    by_code: bool


@dataclass(frozen=True)
class _Sensor:
    kind: str
    place: str
    uncalibrated: bool


def read(file: DataFile) -> Streams | None:
    numbered = any(value.isdecimal() for _, value in file.options.map)
    if numbered or not _may_be_events(file):
        return None
    first = [_cells(line) for line in itertools.islice(lines_of(file), _FIRST_LINES)]
    layout = _find_layout([cells for cells in first if cells])
    if layout is None:
        return None
    tags = Counter(cells[layout.tag] for _, cells in _events(file, layout))
    chosen = _choose(tags, layout)
    if others := [tag for tag in tags if tag not in chosen and tags[tag] > 1]:
        file.warn("sensors-left-out", f"left out {listing(others)}: not motion, or the same again.")
    if layout.label is not None:
        file.warn(
            "labels-guessed",
            f"took the last column as the label; {map_arg('label', 'none')} overrides.",
        )
    sign = 1 if layout.by_code or any(map(_ANDROID.fullmatch, tags)) else 0
    return [s for tag in chosen for s in _read_sensor(file, layout, tag, chosen[tag], sign)]


def _cells(line: str) -> list[str]:
    if line.startswith(_COMMENT):
        return []
    separator = next((mark for mark in "\t;," if line.rstrip(";").count(mark) >= 3), None)
    if separator is None or "[" in line:
        cells = re.split(r"[\t;,]" if re.search(r"[\t;,]", line) else " +", line)
    else:
        cells = line.rstrip(";").split(separator)
    cells = [cell.strip(' "[]') for cell in cells]
    if separator != "," and "," in line:
        cells = [re.sub(r"^(-?\d+),(\d+(E-?\d+)?)$", r"\1.\2", cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@functools.lru_cache(maxsize=256)
def _sensor_of(tag: str, by_code: bool = False) -> _Sensor | None:
    name = snake_case(_CODES.get(tag, "") if by_code else tag[:100])
    plain = _UNCALIBRATED.sub("", name).strip("_")
    named = (_SHORT_TAGS[plain], "") if plain in _SHORT_TAGS else sensor_in(plain)
    if not named or re.search(
        r"rotation_vector|bias|accuracy|(^|_)[xyz]$|[:=]", f"{name}{tag[-1]}"
    ):
        return None
    return _Sensor(named[0], named[1].strip("_"), plain != name)


def _may_be_events(file: File) -> bool:
    """Takes a quick look, since most files are plain tables."""
    head = [line for line in map(tidy, file.head()) if line]
    if file.json_start or any(map(has_marked_stamp, head[-3:])):
        return False
    if any(map(_GNSS_LOGGER.match, head)):
        return True
    rows = filter(None, map(_cells, head[:10]))
    last = [cells for cells in map(_cells, head[-40:-1]) if cells]
    for cells in rows:
        is_header = len(cells) > 2 and not any(map(_NUMBER.fullmatch, cells))
        fits = len(cells) >= max(map(len, last), default=0)
        if is_header and (fits and (looks_like_header(cells) or "sensor" in str(cells).lower())):
            return False
    named = any(_sensor_of(c) for cells in last for c in cells[:3] if not _NUMBER.fullmatch(c))
    return named or any({"1", "4"} <= {cells[n] for cells in last if cells[2:]} for n in (0, 1))


def _find_layout(rows: list[list[str]]) -> _Layout | None:
    """Learns the layout from the rows of the sensor that has most."""
    for by_code in (False, True):
        counts = Counter(
            (column, cell, len(cells))
            for cells in rows
            for column, cell in enumerate(cells[: 2 if by_code else 3])
            if len(cells) >= 5 and (cell == "1" if by_code else _sensor_of(cell))
        )
        for (column, tag, width), count in counts.most_common(2):
            of_tag = [cells for cells in rows if len(cells) == width and cells[column] == tag]
            layout = _layout_of(of_tag, column, by_code) if count >= 3 else None
            if layout and (not by_code or _codes_take_turns(rows, of_tag, layout)):
                return layout
    return None


def _layout_of(rows: list[list[str]], tag: int, by_code: bool) -> _Layout | None:
    columns = [column for column in range(len(rows[0])) if column != tag]
    numbers = {c: values for c in columns if (values := _numbers(rows, c)) is not None}
    dates = [c for c in columns if _DATE.fullmatch(rows[0][c])]
    texts = [c for c in columns if c not in numbers and c not in dates]
    if texts not in ([], columns[-1:]):
        return None
    cells = list(numbers)
    clocks: list[int] = []
    # Of an app's clock and the sensor's, the sensor's comes second, and is the better.
    while len(cells) > 3 and _rises(numbers[cells[0]], numbers[clocks[0]] if clocks else None):
        clocks.append(cells.pop(0))
    if not clocks and len(cells) > 3 and _rises(numbers[cells[-1]], None):
        clocks.append(cells.pop())
    if not (clocks or dates) or len(cells) < 3 or cells[2] != cells[0] + 2:
        return None
    return _Layout(tag, (clocks or dates)[-1], cells[0], texts[0] if texts else None, by_code)


def _numbers(rows: list[list[str]], column: int) -> np.ndarray | None:
    values = [float(cells[column]) for cells in rows if _NUMBER.fullmatch(cells[column])]
    return np.clip(values, -1e30, 1e30) if len(values) > 0.8 * len(rows) else None


def _rises(values: np.ndarray, clock: np.ndarray | None) -> bool:
    """Tells whether the values are a clock, and if one is known, keep pace with it in some unit."""
    steps = np.diff(values)
    if (steps >= 0).mean() < 0.95 or not values[-1] > values[0]:
        return False
    if clock is None:
        return True
    thousands = np.log10((values[-1] - values[0]) / (clock[-1] - clock[0])) / 3
    return bool(abs(thousands - round(thousands)) < 0.05)


def _codes_take_turns(rows: list[list[str]], acc: list[list[str]], layout: _Layout) -> bool:
    """Tells codes from labels: sensors take turns, and only one shows gravity."""
    tags = [cells[layout.tag] for cells in rows if len(cells) > layout.tag]
    gyro = [cells for cells in rows if len(cells) == len(acc[0]) and cells[layout.tag] == "4"]
    turns = sum(a != b for a, b in itertools.pairwise(tags))
    is_turning = _size(gyro, layout) < GRAVITY / 2
    return turns > len(tags) / 20 and is_gravity(_size(acc, layout)) and is_turning


def _size(rows: list[list[str]], layout: _Layout) -> float:
    vectors = (cells[layout.values : layout.values + 3] for cells in rows)
    known = np.array([v for v in vectors if all(map(_NUMBER.fullmatch, v))], float)
    return typical_size(np.clip(known, -1e30, 1e30)) if len(known) else np.nan


def _events(file: File, layout: _Layout) -> Iterator[tuple[int, list[str]]]:
    rows = enumerate(map(_cells, lines_of(file)), 1)
    return ((number, cells) for number, cells in rows if len(cells) > layout.tag)


def _choose(tags: Counter[str], layout: _Layout) -> dict[str, str]:
    """Names each tag that is read. An uncalibrated sensor only stands in for its twin."""
    sensors = {tag: sensor for tag in tags if (sensor := _sensor_of(tag, layout.by_code))}
    # A tag that is cut short or damaged occurs once or twice.
    least = min(max((tags[tag] for tag in sensors), default=0) / 50, 10)
    sensors = {tag: sensor for tag, sensor in sensors.items() if tags[tag] > least}
    calibrated = {sensor.kind for sensor in sensors.values() if not sensor.uncalibrated}
    sensors = {t: s for t, s in sensors.items() if not (s.uncalibrated and s.kind in calibrated)}
    twice = max(Counter(sensor.kind for sensor in sensors.values()).values(), default=0) > 1
    names = {t: f"{s.place}_{s.kind}" if twice and s.place else s.kind for t, s in sensors.items()}

    ranked = sorted(names, key=lambda tag: KINDS.index(kind_of(names[tag])))
    return {tag: names[tag] for tag in ranked[:_MOST_SENSORS]}


def _read_sensor(file: DataFile, layout: _Layout, tag: str, sensor: str, sign: int) -> Streams:
    """Reads one tag's rows. Where the sign is Android's, so are the units."""
    tally = Tally(f"a time and x, y, z in each row of {tag}")
    roles = ["time", *axes_of(sensor)]
    if layout.label is not None:
        roles.append("label")

    def lines() -> Iterator[str]:
        # With spaces, the names are not the plain table's, which would mean SI units.
        yield "\t".join(role.replace("_", " ") for role in roles)
        for number, cells in _events(file, layout):
            if cells[layout.tag] != tag:
                continue
            time = "".join(cells[layout.time : layout.time + 1])
            values = cells[layout.values : layout.values + 3]
            has_time = _NUMBER.fullmatch(time) or _DATE.fullmatch(time)
            if not has_time or len(values) < 3 or not all(map(_NUMBER.fullmatch, values)):
                tally.damaged(number, " ".join(cells))
                continue
            tally.good += 1
            label = "" if _NUMBER.fullmatch(cells[-1]) else cells[-1].replace('"', "")
            yield "\t".join([time, *values, label][: len(roles)])
            if tally.good == file.options.most_rows:
                return

    columns, units = dict(enumerate(roles)), VECTOR_UNITS if sign else {}
    with rewritten(file, lines(), tally) as table:
        return table.read_by_name("android_events", columns=columns, units=units, sign=sign)
