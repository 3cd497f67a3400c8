"""TensorFlow's magic wand: rows of x, y, z with no clock, and `-,-,-` before each gesture."""

import re
import sys
from collections.abc import Iterator

from wearattn._caller import arg
from wearattn.reading.files import File
from wearattn.reading.readers._rewritten import NUMBER, Tally, lines_of, rewritten, tidy
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import looks_like_header

_RATE_HZ = 25
_BREAK = re.compile(r"- ?, ?- ?, ?-(,\d*)?")
_ROW = re.compile(rf"({NUMBER}) *, *({NUMBER}) *, *({NUMBER}),?")
_NAME = re.compile(r"output_([^\W_]+)(?:_(.+))?")


def read(file: DataFile) -> Streams | None:
    if not _is_wands(file):
        return None
    label, subject = _label_and_subject(file)
    if not file.options.input_rate_hz:
        file.warn(
            "rate-assumed",
            f"has no clock; took it as the magic wand's separate gestures at {_RATE_HZ} Hz. "
            f"{arg('input_rate_hz')} overrides.",
        )
    tally = Tally("rows of x,y,z")
    with rewritten(file, _rows(file, tally), tally) as table:
        return table.read(
            "magic_wand", rate_hz=_RATE_HZ, burst_rows=sys.maxsize, label=label, subject=subject
        )


def _is_wands(file: File) -> bool:
    head = file.head()
    # The files of other movement are one long stretch, with no such line.
    if not file.plain.stem.startswith("output_negative") and "-," not in "".join(head):
        return False
    lines = [line for line in map(tidy, head) if line]
    rows = sum(bool(_ROW.fullmatch(line)) for line in lines)
    if 2 * rows <= len(lines) or any(looks_like_header(line.split(",")) for line in lines[:50]):
        return False
    return file.plain.stem.startswith("output_") or any(map(_BREAK.fullmatch, lines))


def _label_and_subject(file: File) -> tuple[str, str]:
    """Parses `wing/output_wing_anna.txt`. A number in the person's place only counts files."""
    stem, folder = file.plain.stem, file.path.absolute().parent.name
    if stem.startswith(f"output_{folder}_"):
        label, person = folder, stem.removeprefix(f"output_{folder}_")
    elif match := _NAME.fullmatch(stem):
        label, person = match[1], match[2] or ""
    else:
        return "", ""
    return label, "" if person.isdecimal() else person


def _rows(file: File, tally: Tally) -> Iterator[str]:
    yield "acc x,acc y,acc z"
    for number, line in enumerate(lines_of(file), 1):
        if row := _ROW.fullmatch(line):
            tally.good += 1
            yield ",".join(row.groups())
        elif _BREAK.search(line):
            yield ""
        elif any(map(str.isdigit, line)):
            tally.damaged(number, line)
