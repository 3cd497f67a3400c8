"""What several readers need."""

import functools
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from wearattn.data import limits
from wearattn.data.channels import AXES
from wearattn.reading.encoding import check_readable
from wearattn.reading.faults import Fault, NotRecording
from wearattn.reading.files import File
from wearattn.reading.tables.headers import looks_like_header
from wearattn.reading.tables.layout import sniff, split_table


def header_of(file: File) -> list[str]:
    """The column names in lower case; none if the file is not a table."""
    if json_start(file):
        return []
    try:
        return [name.lower() for name in sniff(file, looks_like_header).names if name]
    except NotRecording:
        return []


def side_rows(file: File | None, column: str) -> list[dict[str, str]]:
    """The rows of a small side file that has `column`, by lower-case header."""
    if not file:
        return []
    header, rows = split_table(file.lines(), lambda cells: column in map(str.lower, cells))
    names = [name.lower() for name in header]
    found = []
    for line, cells in rows if names else []:
        found.append(dict(zip(names, cells, strict=False)))
        check_readable(found[-1].get(column, ""), file, line)
    return found


def pick(names: Sequence[str], forms: Mapping[str, str]) -> dict[int, str]:
    """Columns by regular expression. A form with `{axis}` stands for a sensor's three."""
    wanted = {
        name + f"_{axis}" * bool(axis): form.replace("{axis}", axis)
        for name, form in forms.items()
        for axis in (AXES if "{axis}" in form else [""])
    }
    found = {}
    for name, form in wanted.items():
        matches = [n for n, text in enumerate(names) if re.fullmatch(form, text, re.IGNORECASE)]
        if matches:
            found[matches[0]] = name
    return found


def require_motion(file: File, columns: Mapping[int, str], device: str) -> None:
    if not any(name.endswith("_x") for name in columns.values()):
        raise file.no_recording(
            f"expected motion columns in this {device} file; it has none. Record or export it with "
            "the accelerometer or gyroscope on."
        )


@functools.lru_cache(maxsize=16)
def json_start(file: File) -> str:
    """The beginning of a JSON file; empty for any other."""
    start = next(file.utf8_blocks(1 << 14), b"").decode().lstrip()
    return start if re.match(r'\{\s*"|\[\s*[{\[]', start) else ""


def read_json(file: File) -> Any:
    content = bytearray()
    for block in file.utf8_blocks():
        content += block
        if len(content) > limits.JSON_BYTES:
            raise file.fault(
                f"expected at most {limits.JSON_BYTES >> 20} MB of JSON. Save it as CSV."
            )
    text = content.decode()
    check_readable(text, file)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise Fault(
            f"{file}, line {error.lineno}",
            f"expected valid JSON; {error.msg.lower()} at character {error.colno}. If the file was "
            "cut short, copy it again.",
        ) from None
    except (RecursionError, ValueError):
        raise file.fault("expected JSON with sensor samples; it cannot be read.") from None
