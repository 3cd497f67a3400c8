"""ELAN's own files, `.eaf`."""

import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from wearattn._errors import InputError
from wearattn.reading.encoding import check_readable
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name

_MOST_DEPTH = 20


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


def _linked(document: ElementTree.Element) -> tuple[str, int]:
    """Finds the table shown beside the video, and how far into it the annotations begin."""
    for linked in document.iterfind("HEADER/LINKED_FILE_DESCRIPTOR"):
        url, origin = unquote(linked.get("LINK_URL", "")), linked.get("TIME_ORIGIN", "")
        if url.lower().endswith((".csv", ".tsv", ".txt")):
            return url, int(origin) if re.fullmatch(r"-?\d{1,15}", origin) else 0
    media = document.find("HEADER/MEDIA_DESCRIPTOR")
    return "" if media is None else unquote(media.get("MEDIA_URL", "")), 0
