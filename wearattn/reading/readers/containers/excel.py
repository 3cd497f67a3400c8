"""Excel workbooks, new and old. Each sheet is read as the text that Excel would save."""

import datetime
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from wearattn.reading.readers import _binary
from wearattn.reading.readers._rewritten import csv_line
from wearattn.reading.readers.containers import sheets
from wearattn.reading.readers.data_file import DataFile, Streams

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".csv")
_REFUSAL = (
    "expected a whole workbook without a password; it cannot be read ({}). Copy it again, or save "
    "it as CSV."
)


def read(file: DataFile) -> Streams | None:
    start = file.first_bytes
    if file.suffix not in _SUFFIXES or not start.startswith((_ZIP, _OLD_OFFICE)):
        return None
    if start.startswith(_ZIP):
        with _binary.open_zip(file):
            pass  # Opening it checks its unpacked size.
    return sheets.read_sheets(file, "excel", _sheets, _REFUSAL)


def _sheets(path: Path) -> Iterator[tuple[str, Iterable[str]]]:
    import python_calamine

    # Given a path, the library would go by the suffix, which exporters get wrong.
    with path.open("rb") as content:
        workbook = python_calamine.CalamineWorkbook.from_filelike(content)
    for metadata in workbook.sheets_metadata:
        if metadata.typ == python_calamine.SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(metadata.name)
            if sheet.start is not None:
                yield metadata.name, map(_line, sheet.iter_rows())


def _line(row: list[Any]) -> str:
    """Writes one line for each row, so that a message's line is the row's number."""
    cells = [_text(cell) for cell in row]
    if len(cells) == 1:  # Lines of a CSV file that were never split into columns.
        return cells[0] + "\n"
    return csv_line(cells, ";") + "\n" if any(cells) else "\n"


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e19 else repr(cell)
    if isinstance(cell, str):
        return " ".join(cell.split())
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ", "microseconds")
    if isinstance(cell, datetime.time):
        return cell.isoformat("microseconds")
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(cell)
