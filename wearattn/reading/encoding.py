"""The one encoding of a text file. Bytes that do not fit it become `UNREADABLE`."""

import math

from wearattn._caller import arg
from wearattn.reading.faults import Fault

UNREADABLE = "\ufffd"
# Latin-1 takes any bytes, such as a serial port's noise, so one of these always fits.
WESTERN = ["cp1252", "latin_1"]


def detect(sample: bytes) -> str:
    """Names the encoding. A few words among numbers cannot tell other code pages apart."""
    import charset_normalizer

    # Units and labels look messy as prose, so the text's looks are given next to no weight.
    best = charset_normalizer.from_bytes(
        sample,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        cp_isolation=["utf_8", "utf_16", "utf_32", *WESTERN],
        preemptive_behaviour=False,
    ).best()
    assert best
    return best.encoding


def check_readable(text: str, where: object, line: int = 1) -> None:
    """Refuses text that did not fit its file's encoding. It begins on `line`."""
    if (at := text.find(UNREADABLE)) < 0:
        return
    line += text.count("\n", 0, at)
    start = max(text.rfind("\n", 0, at) + 1, at - 20)
    shown = text[start : at + 20].partition("\n")[0].strip()
    raise Fault(
        f"{where}, line {line}",
        f'expected text in one encoding, such as UTF-8 or Windows-1252; "{shown}" has bytes that '
        f"do not fit. {encoding_advice()}",
    )


def encoding_advice() -> str:
    return (
        f"Save the file as UTF-8, or name its encoding with {arg('encoding')}: for example utf-8, "
        "cp1250 (Central Europe), cp1251 (Cyrillic), gbk (Chinese) or cp932 (Japanese)."
    )
