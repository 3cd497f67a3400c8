"""What a serial monitor or logcat saved: timestamps, banners and `name: value` lines."""

import array
import itertools
import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from wearattn._caller import arg
from wearattn._errors import listing
from wearattn.reading.files import File
from wearattn.reading.readers._rewritten import NUMBER, Tally, lines_of, rewritten, tidy
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.readers.logs.fields import split_values
from wearattn.reading.readers.logs.lines import Line, NamedLines, PlainLines, Row
from wearattn.reading.readers.logs.stamps import has_marked_stamp, sample_times, split_stamp
from wearattn.reading.tables.headers import looks_like_header, parse_header

_BANNER = re.compile(
    r"=~=~=.*PuTTY log|--- (Terminal|Miniterm) on |--- Quit: Ctrl|rst:0x\w+ \(|ESP-ROM:"
    r"|ets \w+ +\d+ \d{4}|\*\*\* Booting "
)
# Bare values that no table holds: after a tag, in brackets, or with commas after a space.
_FRAMED = re.compile(
    rf"(?:[^\W\d][\w .$/-]*[:=]\s*[(\[]?|[(\[]){NUMBER}(?:[,;\s]+{NUMBER}){{2,}}[)\]]?"
    rf"|[\d:. -]*:\d\d(?:\.\d+)?\s+{NUMBER}(?:, ?{NUMBER}){{2,}}"
)
_NAMED = re.compile(r"[^\W\d_eE]")
_WITH_VALUE = rf"(?s).*[:=]\s*{NUMBER}.*"
_FIRST_LINES = 1500
_SKETCH_RATE_HZ = _SKETCH_BURST_ROWS = 119
_SKETCH_UNITS = {"acc": "g", "gyro": "deg/s"}
# The sketch prints what the board's library gives, and that has left-handed axes.
_SKETCH_AXES = ("-x", "y", "z")


def read(file: DataFile) -> Streams | None:
    head = [line for line in map(tidy, file.head()) if line]
    last = head[-20:]
    is_json_lines = len(head) > 2 and all(line[0] + line[-1] == "{}" for line in head[:2])
    if file.json_start and not is_json_lines:
        return None
    stamped = 2 * sum(map(has_marked_stamp, last)) > len(last)
    has_header = not stamped and looks_like_header(file.header) and not file.has(_WITH_VALUE)
    framed = not has_header and 2 * sum(bool(_FRAMED.fullmatch(t)) for t in last) > len(last)
    is_log = stamped or framed or any(map(_BANNER.match, head[:50]))
    may_be_named = not has_header and any(map(_NAMED.search, last))
    if not is_log and not may_be_named:
        return None
    first = list(itertools.islice(_lines(file), _FIRST_LINES))
    named = NamedLines(first, itertools.chain(*file.options.map)) if may_be_named else None
    if named and named.header and (is_log or _names_its_axes(named, last)):
        return _read(file, named, first)
    plain = PlainLines(first) if is_log else None
    return _read(file, plain, first) if plain and plain.has_samples else None


def _names_its_axes(named: NamedLines, lines: list[str]) -> bool:
    """Tells named axes from a table's row with its label, which is also a word and numbers."""
    words = " ".join(text for line in lines for text in split_values(line)[0])
    return bool(re.search(r"(?i)[:=]|[xyz]\b|acc|gyr", words))


def _lines(file: File) -> Iterator[Line]:
    """A stamp that stands on a line of its own holds until the next one."""
    standing_s = math.nan
    for number, line in enumerate(lines_of(file), 1):
        time_s, text = split_stamp(line)
        if math.isfinite(time_s) and not text:
            standing_s = time_s
        yield Line(number, standing_s if math.isnan(time_s) else time_s, text)


def _read(file: DataFile, layout: NamedLines | PlainLines, first: list[Line]) -> Streams:
    if layout.left_out:
        file.warn("columns-left-out", f"left out {listing(layout.left_out)}: not motion.")
    tally = Tally("every sample printed alike")
    rows = itertools.islice(layout.rows(_lines(file), tally), file.options.most_rows)
    # The board's own clock is better than the time at which a line arrived.
    stamped = sum(math.isfinite(line.time_s) for line in first)
    if 2 * stamped > sum(bool(line.text) for line in first) and not layout.has_clock:
        header = layout.header and ["terminal time (s)", *layout.header]
        lines, zone = _with_times(file, rows), ""
    else:
        header, lines, zone = layout.header, (",".join(row.cells) for row in rows), None
    if header:
        lines = itertools.chain([",".join(header)], lines)
    with rewritten(file, lines, tally) as table:
        if (streams := read_gesture_sketch(table)) is not None:
            return streams
        # A sensor chip reads +1 g on the axis that points up, as Android does.
        usual = {"gyro": "deg/s"} if {"aX", "gX"} <= set(header) else {}
        return table.read_by_name("serial_log", sign=1, usual=usual, zone=zone)


def _with_times(file: DataFile, rows: Iterable[Row]) -> Iterator[str]:
    """Adds times. They depend on later stamps, so the rows wait on disk until all are known."""
    stamps = array.array("d")

    def lines() -> Iterator[str]:
        for row in rows:
            if row.cells:
                stamps.append(row.time_s)
                yield ",".join(row.cells)

    with (
        rewritten(file, lines()) as waiting,
        waiting.path.open(encoding="utf-8", newline="\n") as f,
    ):
        for time_s, line in zip(sample_times(np.array(stamps)), f, strict=True):
            yield f"{time_s:.6f},{line.rstrip()}"


def read_gesture_sketch(file: DataFile) -> Streams | None:
    """Reads the Nano 33 BLE sketch's bursts of 119 rows, in g and deg/s, with no clock."""
    has_axes = {"ax", "ay", "az", "gx", "gy", "gz"} <= set(file.header)
    # In other letter case these are anybody's names, which say nothing of rate or units.
    if not has_axes or "aX" not in file.table.names:
        return None
    if any(parse_header(name).role == "time" for name in file.table.names):
        return None
    rate_hz = file.options.input_rate_hz or _SKETCH_RATE_HZ
    file.warn(
        "rate-assumed",
        f"has no clock; took it as the Arduino sketch's separate bursts at {rate_hz:g} Hz, in g "
        f"and deg/s. {arg('input_rate_hz')} and {arg('units')} override.",
    )
    return file.read(
        "arduino_nano33",
        units=_SKETCH_UNITS,
        rate_hz=rate_hz,
        burst_rows=_SKETCH_BURST_ROWS,
        label=file.plain.stem,
        axes=_SKETCH_AXES,
    )
