"""ActiGraph's raw CSV export, and its `.gt3x` and `.agdc`.

Those are zip archives with `info.txt`, and `log.bin` or the older `activity.bin`.
"""

import json
import math
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from wearattn.data import limits
from wearattn.data.channels import axes_of
from wearattn.data.zones import UTC, stated_zone
from wearattn.reading.readers import _binary
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.dates import parse_date

_COLUMNS = {
    "time": "timestamp",
    "acc": "accelerometer {axis}",
    "gyro": "gyroscope {axis}",
    "mag": "magnetometer {axis}",
}
_UNITS = {"acc": "g", "gyro": "deg/s", "mag": "uT"}
_SEPARATOR = 0x1E
_RECORD_HEADER = struct.Struct("<BBIH")  # The separator, the type, Unix time, the payload's size.
# Types of record. Each of the first three holds a second of samples.
_PACKED_YXZ, _SHORTS_XYZ, _PACKED_XYZ, _PARAMETERS = 0, 26, 27, 21
_EVENT, _METADATA = 3, 6
_FALLS_ASLEEP, _WAKES = b"\x08", b"\x09"
# No battery lasts longer, and each second of sleep becomes samples.
_MOST_SLEEP_S, _SLEEP_PIECE_S = 100 * 86400, 3600
_SCALE_KEY = (0, 55)
_COUNTS_PER_G = {"NEO": 341.0, "CLE": 341.0, "MRA": 341.0, "MOS": 256.0, "TAS": 256.0}
_TICKS_A_SECOND, _TICKS_AT_1970 = 10**7, 621_355_968 * 10**9
# Nine bytes are two packed samples.
_PIECE_BYTES = 9 << 17


def read_csv(file: DataFile) -> Streams | None:
    """Reads the raw export, whose ten-line preamble gives the rate and the order of dates."""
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
        "actigraph", columns, _UNITS, rate_hz=rate_hz, start_s=start_s, date_order=order, zone=""
    )


class _Record(NamedTuple):
    type: int
    time_s: int
    payload: bytes


def read_gt3x(file: DataFile) -> Streams | None:
    if file.suffix not in (".gt3x", ".agdc"):
        return None
    with _binary.open_zip(file) as archive:
        names = set(archive.namelist())
        if "info.txt" not in names or not names & {"log.bin", "activity.bin"}:
            raise file.no_recording(
                "expected info.txt and log.bin or activity.bin in a .gt3x file; one is missing. "
                "Download it from the device again."
            )
        info = dict(re.findall(r"(\w[\w ]{0,40}): *([^\r\n]*)", _text(archive, "info.txt")))
        rate_hz = _number(file, info, "Sample Rate", 1, 4096)
        offset, matrix = _calibration(file, archive, rate_hz) or (
            0,
            np.eye(3) / _counts_per_g(file, archive, info),
        )
        if "log.bin" in names:
            counted = _logged_blocks(file, archive, rate_hz)
        else:
            ticks = _number(file, info, "Start Date", _TICKS_AT_1970, 2 * _TICKS_AT_1970)
            counted = _old_blocks(archive, (ticks - _TICKS_AT_1970) / _TICKS_A_SECOND, rate_hz)
        blocks = ((time, (counts - offset) @ matrix) for time, counts in counted)
        zones = _zones(archive, info)
        return _binary.read_blocks(file, "actigraph_gt3x", axes_of("acc"), blocks, **zones)


def _first_records(archive: zipfile.ZipFile, type: int) -> list[bytes]:
    if "log.bin" not in archive.namelist():
        return []
    with archive.open("log.bin") as log:
        return [record.payload for record in next(_records(log))[0] if record.type == type]


def _zones(archive: zipfile.ZipFile, info: dict[str, str]) -> dict[str, str]:
    """The clock is local, unless the device was set up through ActiGraph's portal."""
    metadata = b"".join(_first_records(archive, _METADATA)).decode("ascii", "ignore")
    local = stated_zone(info.get("TimeZone", ""))
    if not re.search(r'"UsedUtc"\s*:\s*true', metadata):
        return {"zone": local, "wearer_zone": local}
    offset = re.search(r'"SubjectTimeLog"[^}]*"UtcOffset"\s*:\s*"([^"]{1,12})"', metadata)
    return {
        "zone": UTC,
        "wearer_zone": stated_zone(offset[1]) if offset else local.removeprefix("+00:00"),
    }


def _calibration(
    file: DataFile, archive: zipfile.ZipFile, rate_hz: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Gives the offset and the matrix that turn counts into g, if the device left that undone."""
    text = _text(archive, "calibration.json")
    if not re.search(r'"isCalibrated"\s*:\s*false', text):
        return None
    try:
        stored = json.loads(text)
        if stored["calibrationMethod"] != 2:
            raise ValueError("its method is not 2")
        offset = np.array([stored[f"offset{axis}_{rate_hz:g}"] for axis in "XYZ"], float)
        keys = [[f"sensitivity{min(a, b)}{max(a, b)}_{rate_hz:g}" for a in "XYZ"] for b in "XYZ"]
        counts = np.array([[stored[key] for key in row] for row in keys], float) / 100
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise file.fault(
            f"its samples need calibration.json, which cannot be used ({error!r:.80}). Export raw "
            "CSV in ActiLife."
        ) from None
    # Between two axes it stores how far the sensitivity is from 250 counts a g.
    return offset, np.where(np.eye(3), 1 / counts, 1 / (counts + 250) - 1 / 250)


def _text(archive: zipfile.ZipFile, name: str) -> str:
    if name not in archive.namelist():
        return ""
    with archive.open(name) as member:
        return member.read(limits.LINE_BYTES).decode("ascii", "ignore")


def _number(file: DataFile, info: dict[str, str], name: str, least: float, most: float) -> float:
    text = info.get(name, "").strip().replace(",", ".")
    if re.fullmatch(r"\d+(\.\d*)?", text) and least <= float(text) <= most:
        return float(text)
    raise file.fault(
        f'expected a number for "{name}" in its info.txt; received "{text[:40]}". Download it from '
        "the device again, or export raw CSV in ActiLife."
    )


def _counts_per_g(file: DataFile, archive: zipfile.ZipFile, info: dict[str, str]) -> float:
    """Finds the scale. Older firmware states it only in the log, and the oldest not at all."""
    if "Acceleration Scale" not in info:
        if "log.bin" not in archive.namelist():
            return _COUNTS_PER_G["NEO"]
        logged = next(map(_logged_scale, _first_records(archive, _PARAMETERS)), None)
        if scale := logged or _COUNTS_PER_G.get(info.get("Serial Number", "")[:3]):
            return scale
    return _number(file, info, "Acceleration Scale", 16, 32768)


def _logged_scale(payload: bytes) -> float | None:
    """Decodes the scale. A parameter's float is a fraction of 23 bits and a power of two."""
    for *key, value in struct.iter_unpack("<HHi", payload[: len(payload) // 8 * 8]):
        scale = (value & 0x7FFFFF) / (1 << 23) * 2.0 ** (value >> 24)
        if tuple(key) == _SCALE_KEY and 16 <= scale <= 32768:
            return scale
    return None


def _records(log: IO[bytes]) -> Iterator[tuple[list[_Record], int]]:
    """Yields the sound records of each piece of the log, and the number of damaged stretches."""
    rest, in_damage, ended = b"", False, False
    while not ended:
        more = log.read(_PIECE_BYTES)
        piece, ended = rest + more, not more
        # With these running sums, any stretch's checksum takes one step.
        sums = b"\0" + np.bitwise_xor.accumulate(np.frombuffer(piece, np.uint8)).tobytes()
        records, damaged, at = [], 0, 0
        while (start := piece.find(_SEPARATOR, at)) >= 0:
            header = piece[start : start + _RECORD_HEADER.size].ljust(_RECORD_HEADER.size, b"\0")
            _, type, time_s, size = _RECORD_HEADER.unpack(header)
            end = start + _RECORD_HEADER.size + size + 1
            if end > len(piece) and not ended:
                break
            sound = end <= len(piece) and sums[start] ^ sums[end] == 0xFF
            # One false start in 256 passes the checksum, so after damage the next must fit too.
            if sound and in_damage:
                sound = piece[end : end + 1] in (b"", bytes([_SEPARATOR]))
            # Zeros may lie between records.
            if not in_damage and (not sound or piece[at:start].strip(b"\0")):
                damaged += 1
            if sound:
                records.append(_Record(type, time_s, piece[end - 1 - size : end - 1]))
            in_damage, at = not sound, end if sound else start + 1
        rest = piece[start:] if start >= 0 else b""
        yield records, damaged


def _logged_blocks(
    file: DataFile, archive: zipfile.ZipFile, rate_hz: float
) -> Iterator[_binary.Block]:
    """A device that lies still may sleep, and log nothing. It then reads what it last did."""
    pending: list[_binary.Block] = []
    last, next_s, is_asleep, slept_s = None, 0, False, 0
    with archive.open("log.bin") as log:
        for records, lost in _records(log):
            _binary.count_damaged(file, lost)
            for record in records:
                counts, event = _counts(record), record.type == _EVENT and record.payload
                wakes = is_asleep and (len(counts) or event == _WAKES or record is records[-1])
                if wakes and last is not None and record.time_s > next_s:
                    if (slept_s := slept_s + record.time_s - next_s) > _MOST_SLEEP_S:
                        raise file.fault("expected at most 100 days of idle sleep. Export raw CSV.")
                    yield from _joined(pending)
                    yield from _held(last, next_s, record.time_s, rate_hz)
                    next_s = record.time_s
                if rows := len(counts):
                    pending.append((record.time_s + np.arange(rows) / max(rate_hz, rows), counts))
                    last, next_s = counts[-1], record.time_s + 1
                is_asleep = event == _FALLS_ASLEEP or (is_asleep and not rows and event != _WAKES)
            yield from _joined(pending)
    file.report.count("idle-sleep", slept_s, "filled {n} s of idle sleep with the last reading.")


def _joined(blocks: list[_binary.Block]) -> Iterator[_binary.Block]:
    """Empties the list into one block."""
    if blocks:
        times, counts = zip(*blocks, strict=True)
        blocks.clear()
        yield np.concatenate(times), np.concatenate(counts)


def _held(counts: np.ndarray, start_s: int, end_s: int, rate_hz: float) -> Iterator[_binary.Block]:
    for first_s in range(start_s, end_s, _SLEEP_PIECE_S):
        rows = round(min(end_s - first_s, _SLEEP_PIECE_S) * rate_hz)
        yield first_s + np.arange(rows) / rate_hz, np.tile(counts, (rows, 1))


def _counts(record: _Record) -> np.ndarray:
    """Unpacks a record as x, y, z. A payload of one byte only marks a USB connection."""
    if record.type == _SHORTS_XYZ:
        return np.frombuffer(record.payload, "<i2", len(record.payload) // 6 * 3).reshape(-1, 3)
    if record.type == _PACKED_XYZ:
        return _unpack(record.payload)
    if record.type == _PACKED_YXZ:
        return _unpack(record.payload)[:, [1, 0, 2]]
    return np.empty((0, 3))


def _unpack(packed: bytes) -> np.ndarray:
    rows = 2 * len(packed) // 9
    padded = np.frombuffer(packed + bytes(-len(packed) % 3), np.uint8)
    return _binary.twelve_bit_values(padded)[: 3 * rows].reshape(rows, 3)


def _old_blocks(
    archive: zipfile.ZipFile, start_s: float, rate_hz: float
) -> Iterator[_binary.Block]:
    """Unpacks `activity.bin`, which is one run of samples in the order y, x, z."""
    rows = 0
    with archive.open("activity.bin") as activity:
        while piece := activity.read(_PIECE_BYTES):
            counts = _unpack(piece)[:, [1, 0, 2]]
            yield start_s + (rows + np.arange(len(counts))) / rate_hz, counts
            rows += len(counts)
