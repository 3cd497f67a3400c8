"""GENEActiv's files.

The CSV export has a long preamble, then time, x, y, z, light, button and temperature. The `.bin` is
text too, with a calibration and then pages of 300 samples in hexadecimal.
"""

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from wearattn.data.channels import AXES, axes_of
from wearattn.data.zones import stated_zone
from wearattn.reading.readers import _binary
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.layout import sniff_lines

_ROW = re.compile(r'"?\d{4}-\d\d?-\d\d? \d\d?:')
_COLUMNS = dict(enumerate(["time", "acc_x", "acc_y", "acc_z"]))
_PAGE_START = b"Recorded Data"
_PAGE = re.compile(
    rb"Page Time:\s*(\d{4})-(\d\d?)-(\d\d?) (\d\d?):(\d\d):(\d\d)[:.,](\d{1,3})\s.{0,400}?"
    rb"Measurement Frequency: ?(\d{1,4}(?:[.,]\d+)?)[^\n]{0,20}\n\s*([0-9A-Fa-f]+)[\s\0]*\Z",
    re.DOTALL,
)
_PAGE_ROWS, _MOST_PAGE_BYTES, _PAGES_A_BLOCK = 300, 1 << 16, 1000
# A sample is x, y and z in 12 bits each, then 12 bits of light and button.
_SAMPLE_DIGITS = 12
_STAMP_S = 0.6


def read_csv(file: DataFile) -> Streams | None:
    head = file.head()
    if not any(re.match(r'"?Device Type\W+GENEActiv', line, re.IGNORECASE) for line in head[:5]):
        return None
    first = next((number for number, line in enumerate(head) if _ROW.match(line)), None)
    layout = sniff_lines(head[first:], file, lambda cells: False) if first else None
    if first is None or layout is None or not len(_COLUMNS) <= layout.width <= 8:
        raise file.no_recording(
            "expected raw samples after GENEActiv's preamble; received none, or epoch summaries. "
            "Convert the .bin to CSV without epochs."
        )
    table = DelimitedTable(file, file.report, dataclasses.replace(layout, skip=first))
    return file.read("geneactiv", _COLUMNS, {"acc": "g"}, table, **_zones("\n".join(head[:first])))


def _zones(header: str) -> dict[str, str]:
    """The clock is set to the local time of the computer, whose offset the header gives."""
    stated = re.search(r"Time Zone\W+?((?:GMT|UTC)[^\r\n,;\0\"]{0,12})", header)
    return dict.fromkeys(("zone", "wearer_zone"), stated_zone(stated[1]) if stated else "")


class _Page(NamedTuple):
    start_s: float
    step_s: float
    samples: bytes


def read_bin(file: DataFile) -> Streams | None:
    if not re.match(rb"\W{0,3}Device Identity\s+Device Unique Serial Code:", file.first_bytes):
        return None
    header = next(_sections(file))
    gains, offsets = (_calibration(file, header, name) for name in ("gain", "offset"))
    if not (gains > 0).all():
        raise file.fault("expected gains above zero in its calibration. Extract it again.")
    blocks = ((time, (counts * 100.0 - offsets) / gains) for time, counts in _blocks(file))
    return _binary.read_blocks(
        file, "geneactiv_bin", axes_of("acc"), blocks, **_zones(header.decode("latin-1"))
    )


def _calibration(file: DataFile, header: bytes, name: str) -> np.ndarray:
    matches = [
        re.search(rf"\n{axis} {name}: *(-?\d{{1,9}})[\s\0]".encode(), header) for axis in AXES
    ]
    if not all(matches):
        raise file.fault(
            f'expected the lines "x {name}", "y {name}" and "z {name}" in GENEActiv\'s '
            "header; one is missing or damaged. Extract it from the device again."
        )
    return np.array([int(match[1]) for match in matches if match], float)


def _sections(file: DataFile) -> Iterator[bytes]:
    """Yields the header, then each page."""
    rest = b""
    for block in file.raw_blocks():
        *whole, rest = (rest + block).split(_PAGE_START)
        yield from whole
        rest = rest[-_MOST_PAGE_BYTES:]
    yield rest


def _blocks(file: DataFile) -> Iterator[_binary.Block]:
    """Yields the times and the counts of many pages at once."""
    pages = itertools.pairwise(itertools.chain(_pages(file), [None]))
    while pairs := list(itertools.islice(pages, _PAGES_A_BLOCK)):
        time = np.concatenate([_times(page, following) for page, following in pairs if page])
        packed = np.frombuffer(b"".join(page.samples for page, _ in pairs if page), np.uint8)
        yield time, _binary.twelve_bit_values(packed).reshape(-1, 4)[:, :3]


def _pages(file: DataFile) -> Iterator[_Page]:
    for text in itertools.islice(_sections(file), 1, None):
        if page := _parse_page(text):
            yield page
        else:
            _binary.count_damaged(file, 1)


def _parse_page(text: bytes) -> _Page | None:
    match = _PAGE.search(text[:_MOST_PAGE_BYTES])
    if not match or len(match[9]) < _SAMPLE_DIGITS:
        return None
    digits, rate_hz = match[9], float(match[8].replace(b",", b"."))
    if match.end(9) == len(text):  # The file is cut in this line.
        digits = digits[: len(digits) // _SAMPLE_DIGITS * _SAMPLE_DIGITS]
    # A digit that was lost anywhere else would shift every value after it.
    if len(digits) % _SAMPLE_DIGITS or len(digits) > _PAGE_ROWS * _SAMPLE_DIGITS or not rate_hz:
        return None
    year, month, day, hour, minute, second, millisecond = map(int, match.groups()[:7])
    try:
        start = datetime(year, month, day, hour, minute, second, 1000 * millisecond, UTC)
    except ValueError:
        return None
    return _Page(start.timestamp(), 1 / rate_hz, bytes.fromhex(digits.decode()))


def _times(page: _Page, following: _Page | None) -> np.ndarray:
    """Pages are stamped to half a second, so one is squeezed or stretched to meet the next."""
    rows = 2 * len(page.samples) // _SAMPLE_DIGITS
    room_s = (following.start_s - page.start_s) / rows if following else math.inf
    meets = 0.8 * page.step_s < room_s < page.step_s + _STAMP_S / rows
    step_s = room_s if meets else page.step_s
    return page.start_s + np.arange(rows) * step_s
