"""ELAN's own `.eaf` and its exported text. Audacity's text has the same shape, with no tiers.

A row is `[tier] [participant] TIMES annotation [file]`. The times are the begin, end and duration,
or two of them, each in up to four formats. With a header, each tier has a column after the times.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np

from wearattn._errors import InputError
from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import ANY_UNIT, LabelFile, Mark
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.layout import Row

_TIME = re.compile(r"(?:(\d{1,3}):)?(?:(\d\d?):)?(-?\d{1,19}(?:[.,]\d{1,19}(?:[eE][-+]\d\d)?)?)")
_FRAMES = re.compile(r"(\d\d):(\d\d):(\d\d)[:;](\d\d)")
_FRAME_RATES = {"PAL": 25.0, "PAL-50fps": 50.0, "NTSC": 30.0}
_ANNOTATION_ID = re.compile(r"\s*\[a(nn)?\d+\]$")
# A tier, a participant, twelve times, and two more to look at.
_MOST_COLUMNS = 16
_MOST_DEPTH = 20


class _Times(NamedTuple):
    """Where the times stand: `parts` groups of `formats` columns, from column `first`."""

    first: int
    formats: int
    parts: int

    @property
    def after(self) -> int:
        return self.first + self.formats * self.parts


def is_header(cells: list[str]) -> bool:
    """Knows names such as `Begin Time - ss.msec`, in any of ELAN's languages."""
    return sum(" - " in cell for cell in cells) >= 2 and not any(map(_TIME.fullmatch, cells))


def read_export(path: Path, header: list[str], rows: list[Row], report: Report) -> LabelFile | None:
    """Reads the rows; `None` if they have another shape."""
    annotations = list(_annotations(path, rows))
    table = [cells for _, _, cells in annotations]
    if not table:
        return None
    columns = [
        _seconds([cells[c] if c < len(cells) else "" for cells in table], header[c : c + 1])
        for c in range(_MOST_COLUMNS)
    ]
    times = next((t for t in _places(table, header) if _fits(t, columns)), None)
    if times is None or (lasts := _is_duration(times, columns, header)) is None:
        return None
    first, second = times.first, times.first + times.formats
    marks = []
    for row, (line, document, cells) in enumerate(annotations):
        check_readable(" ".join(cells), path, line)
        documents = [cell for cell in cells[times.after :] if cell.lower().endswith(".eaf")]
        recording = documents[-1] if documents else document
        # A plain table's times may be times of day, which only their own text shows.
        start, other = (
            repr(float(columns[c][row])) if first or header else cells[c] for c in (first, second)
        )
        for tier, label in _labels(path, line, cells, times, header, documents):
            label = parse_name(_ANNOTATION_ID.sub("", label))
            end, duration = ("", other) if lasts else (other, "")
            marks.append(Mark(f"line {line}", start, end, label, recording, "", tier, duration))
    extra = (cell for cells in table for cell in cells[times.after + 1 :])
    if times.first and any(cell and not cell.lower().endswith(".eaf") for cell in extra):
        report.warn(
            "label-columns-guessed",
            f"took column {times.after + 1} for the label, and ignored later ones.",
        )
    if lasts and not header:
        report.warn("label-columns-guessed", "took its two times for the begin and the duration.")
    return LabelFile(path, report, marks, "media", _units(table, times, header))


def _annotations(path: Path, rows: list[Row]) -> Iterator[tuple[int, str, list[str]]]:
    """Yields each row's line, the ELAN file that a line above it names, and its cells."""
    counts = [sum(map(_is_time, cells)) for _, cells in rows]
    if max(counts, default=0) < 2:
        return
    document, has_begun = "", False
    for (line, cells), count in zip(rows, counts, strict=True):
        is_title = not has_begun and not any(cells[1:])
        is_comment = cells[0].startswith("#") and (not count or len(cells) < 3)
        if cells[0].lower().endswith(".eaf") and not count:
            document = cells[0].lstrip("#")
        # After a backslash, Audacity gives the frequencies of the label above.
        elif cells[0] == "\\" or is_title or is_comment:
            continue
        elif count >= 2:
            has_begun = True
            yield line, document, cells
        elif has_begun:
            raise InputError(
                f"{path}, line {line}: expected a start, an end and a label; received "
                f'"{" ".join(cells)[:60]}". Correct or remove the line.'
            )
        else:
            return


def _is_time(cell: str) -> bool:
    return bool(_TIME.fullmatch(cell) or _FRAMES.fullmatch(cell))


def _seconds(cells: list[str], name: list[str]) -> np.ndarray:
    """Parses a column's times, with NaN for other cells. Milliseconds stay as they are."""
    frames = [_FRAMES.fullmatch(cell) for cell in cells]
    most = max((int(match[4]) for match in frames if match), default=0)
    rate = _FRAME_RATES.get("".join(name).rpartition(" - ")[2])
    rate = rate or min(rate for rate in (*_FRAME_RATES.values(), 100) if rate > most)
    seconds = np.full(len(cells), np.nan)
    for row, (cell, frame) in enumerate(zip(cells, frames, strict=True)):
        if frame:
            seconds[row] = np.dot([int(part) for part in frame.groups()], [3600, 60, 1, 1 / rate])
        elif match := _TIME.fullmatch(cell):
            parts = [float(part.replace(",", ".")) for part in match.groups() if part]
            if max(parts[1:], default=0) <= 60:
                seconds[row] = np.polyval(parts, 60)
    return seconds


def _places(table: list[list[str]], header: list[str]) -> Iterator[_Times]:
    """Yields where the times could be, the likeliest first."""
    firsts = [0]
    if not any(_is_time(cells[0]) for cells in table):
        # A participant may have a number for a name, but it is the same all through a tier.
        pairs = {tuple(cells[:2]) for cells in table}
        has_participant = len(pairs) == len({cells[0] for cells in table}) and not any(
            _TIME.fullmatch(cells[-1]) and not cells[-1].isdecimal() for cells in pairs
        )
        firsts = [2, 1] if has_participant else [1, 2]
    width = len(header) or max(map(len, table))
    shapes = [(formats, parts) for formats in (4, 3, 2, 1) for parts in (3, 2)]
    places = [_Times(first, *shape) for shape in shapes for first in firsts]
    yield from (place for place in places if place.after < width)
    # With no annotation after the times, the first cell is the label.
    yield from (place for place in places if place.after == width and place.first)


def _fits(times: _Times, columns: list[np.ndarray]) -> bool:
    values = np.array(columns[times.first : times.after]).reshape(times.parts, times.formats, -1)
    if np.isnan(values).any():
        return False
    main = values[:, 0]
    for other in values.transpose(1, 0, 2)[1:]:
        # A time in frames is right only to the second, unless a header gives their rate.
        if not any(np.allclose(other / scale, main, 1e-3, 1) for scale in (1, 1000)):
            return False
    # Other times where the annotation should be show that these were cut in the wrong places.
    if times.first and not np.isnan(columns[times.after : times.after + 2]).any():
        return False
    return times.parts == 2 or np.allclose(main[1] - main[0], main[2], 0, 0.09)


def _is_duration(times: _Times, columns: list[np.ndarray], header: list[str]) -> bool | None:
    """Tells whether the second time is a duration; `None` if it is neither that nor an end."""
    first, second = times.first, times.first + times.formats
    if times.parts == 3 or not (header or first):
        return False
    if header and re.match(r"(?i)end", header[first]):
        return None
    if header and re.match(r"(?i)d(ur|uur|auer)", header[second]):
        return True
    return bool((columns[second] < columns[first]).mean() > 0.3)


def _labels(
    path: Path, line: int, cells: list[str], times: _Times, header: list[str], documents: list[str]
) -> Iterator[tuple[str, str]]:
    """Yields the tiers and annotations of one row."""
    values = ["" if cell in documents else cell for cell in cells[times.after :]] or [""]
    if times.first:
        yield parse_name(cells[0]), values[0]
    elif header:
        tiers = zip(header[times.after :], values, strict=False)
        yield from ((parse_name(tier), value) for tier, value in tiers if value)
    elif any(values[1:]) or "\n" in values[0]:
        raise InputError(
            f"{path}, line {line}: expected a start, an end and one label; there is more. Add a "
            "header such as start_s,end_s,label, and close any quotes."
        )
    else:
        yield "", values[0]


def _units(table: list[list[str]], times: _Times, header: list[str]) -> tuple[str, ...]:
    if header and header[times.first].endswith("- msec"):
        return ("ms",)
    pairs = (cells[times.first : times.after : times.formats] for cells in table)
    if not all(cell.isdecimal() for pair in pairs for cell in pair):
        return ("s",)
    # ELAN writes seconds with a point, so whole numbers beside a tier are milliseconds.
    return ("ms", "s") if times.first else ANY_UNIT


def read_eaf(path: Path, text: str, report: Report) -> LabelFile:
    check_readable(text, path)
    if "<!DOCTYPE" in text:  # It could define entities that fill the memory.
        raise InputError(f"{path}: expected no DOCTYPE in an ELAN file. Save it again with ELAN.")
    try:
        document = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(
            f"{path}: expected ELAN's XML; {error}. If the file was cut short, copy it again."
        ) from None
    recording, origin_ms = _linked(document)
    slots = {
        slot.get("TIME_SLOT_ID"): str(int(value) + origin_ms)
        for slot in document.iter("TIME_SLOT")
        if re.fullmatch(r"\d{1,15}", value := slot.get("TIME_VALUE", ""))
    }
    by_id = {item.get("ANNOTATION_ID"): item for item in document.iterfind("TIER/ANNOTATION/*")}
    marks = []
    for tier in document.iterfind("TIER"):
        name = parse_name(tier.get("TIER_ID", ""))
        _fill_slots(tier, slots)
        for item in tier.iterfind("ANNOTATION/*"):
            # An annotation on a dependent tier has the times of the one that it refers to.
            timed = item
            for _ in range(_MOST_DEPTH):
                timed = by_id.get(timed.get("ANNOTATION_REF", ""), timed)
            start, end = (slots.get(timed.get(f"TIME_SLOT_REF{n}"), "") for n in (1, 2))
            label = parse_name(item.findtext("ANNOTATION_VALUE", ""))
            place = f"annotation {item.get('ANNOTATION_ID', '')[:40]}"
            marks.append(Mark(place, start, end, label, recording, tier=name))
    if origin_ms:
        report.warn(
            "labels-moved",
            f"moved the labels by the linked table's offset, {origin_ms / 1000:g} s.",
        )
    return LabelFile(path, report, marks, "media", ("ms",))


def _fill_slots(tier: ElementTree.Element, slots: dict[str | None, str]) -> None:
    """A subdivision need not say where its parts meet. ELAN then shows them equally long."""
    items = tier.iterfind("ANNOTATION/ALIGNABLE_ANNOTATION")
    chain = list(dict.fromkeys(item.get(f"TIME_SLOT_REF{n}") for item in items for n in (1, 2)))
    if known := [place for place, slot in enumerate(chain) if slot in slots]:
        times = np.interp(range(len(chain)), known, [float(slots[chain[n]]) for n in known])
        for place in range(known[0], known[-1]):
            slots.setdefault(chain[place], str(round(times[place])))


def _linked(document: ElementTree.Element) -> tuple[str, int]:
    """Finds the table shown beside the video, and how far into it the annotations begin."""
    for linked in document.iterfind("HEADER/LINKED_FILE_DESCRIPTOR"):
        url, origin = unquote(linked.get("LINK_URL", "")), linked.get("TIME_ORIGIN", "")
        if url.lower().endswith((".csv", ".tsv", ".txt")):
            return url, int(origin) if re.fullmatch(r"-?\d{1,15}", origin) else 0
    media = document.find("HEADER/MEDIA_DESCRIPTOR")
    return "" if media is None else unquote(media.get("MEDIA_URL", "")), 0
