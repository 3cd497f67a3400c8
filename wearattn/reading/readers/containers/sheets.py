"""A file of several tables is read as a folder of such files, by the readers of those."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import pyarrow as pa

from wearattn._errors import InputError
from wearattn._process import ChildProcess
from wearattn.data import limits
from wearattn.reading.faults import NotRecording
from wearattn.reading.files import File, check_unpacked, folders_of, temporary_folder
from wearattn.reading.other_files import header_names_motion, without_motion
from wearattn.reading.readers import _binary
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.headers import sensor_in_file_name

# A table, or its text in pieces.
Content: TypeAlias = pa.Table | Iterable[str]
# From a path to each table's title and content.
Decoder = Callable[[Path], Iterator[tuple[str, Content]]]
_PHYPHOX_META = {"Metadata Device": "meta/device", "Metadata Time": "meta/time"}
# A sheet this short that cannot be read, beside others that can, holds notes or results.
_NOTES_LINES = 40
# The process serves a folder's files in turn, and ends when it has been idle for a while.
_DECODING = ChildProcess(idle_s=5)
# A library can loop for ever. Real files take about a second a megabyte.
_FREE_S, _S_PER_MB = 60.0, 30.0


def read_sheets(
    file: DataFile, format: str, decoder: Decoder, refusal: str, apart: bool = True
) -> Streams:
    """Reads the streams of all tables. Tables named after sensors are one recording.

    Args:
        refusal: The message for a file that the decoder cannot read, with `{}` for the cause.
        apart: Run the decoder in another process, since damage can crash its library.
    """
    with _binary.plain_path(file) as path, temporary_folder() as target:
        try:
            arguments = decoder, path, target, file.bare
            titles = (
                decode_apart(file, _write_tables, *arguments)
                if apart
                else _write_tables(*arguments)
            )
        except InputError:
            raise
        except Exception as error:  # Libraries fail in many ways on a damaged file.
            raise file.fault(refusal.format(" ".join(str(error).split())[:120])) from None
        sheets = [
            File(
                target / str(number),
                _place_of(file, title, alone=len(titles) == 1),
                f"{file.shown}/{title}",
                archive=file.source,
                encoding="utf-8",
                where=f'{file}, "{title}"' if title else str(file),
                sheet_of=format,
            )
            for number, title in enumerate(titles)
        ]
        by_sheet = _read_each(file, sheets)
    is_one = len({stream.hints.name for streams in by_sheet.values() for stream in streams}) == 1
    for sheet, title in zip(sheets, titles, strict=True):
        for stream in by_sheet.get(sheet, ()):
            name = file.shared_name if is_one else stream.hints.name
            if stream.name == stream.hints.name:
                stream.name = name
            elif stream.hints.has_clips:
                stream.name = f"{name}/{stream.name}"
            known_as = (
                format if stream.hints.format in ("table", "parquet") else stream.hints.format
            )
            stream.hints, stream.sheet = replace(stream.hints, name=name, format=known_as), title
    return [stream for streams in by_sheet.values() for stream in streams]


def decode_apart(file: File, function: Callable[..., list[str]], *arguments: Any) -> list[str]:
    """Calls a library that damage can crash, in the memory and time that the file is allowed."""
    import psutil

    size = file.path.stat().st_size
    most = min(limits.DECODING_BYTES, limits.DECODING_FREE_BYTES + limits.PACKING_RATIO * size)

    def watch(process_id: int) -> None:
        with suppress(psutil.Error):
            if psutil.Process(process_id).memory_info().rss > most:
                raise file.fault(
                    f"expected to read it in at most {most >> 20:,} MB of memory, the limit for a "
                    "file of its size; it needs more. Save its samples as CSV."
                )

    timeout_s = _FREE_S + _S_PER_MB * size / 1e6
    return _DECODING.call(function, *arguments, timeout_s=timeout_s, watch=watch)


def _write_tables(decoder: Decoder, path: Path, target: Path, file: File) -> list[str]:
    """Writes the tables that are not empty under their numbers, and gives their titles."""
    from pyarrow import parquet

    titles: list[str] = []
    written, packed = 0, file.path.stat().st_size
    for title, content in decoder(path):
        with (target / str(len(titles))).open("wb") as text:
            if isinstance(content, pa.Table):
                parquet.write_table(content, text, compression=None, use_dictionary=False)
            for piece in () if isinstance(content, pa.Table) else content:
                written += text.write(piece.encode(errors="replace"))
                check_unpacked(file, written, packed)
            if text.tell():
                titles.append(title)
        if len(titles) > limits.RECORDINGS:
            raise file.fault(f"expected at most {limits.RECORDINGS:,} tables. Split it.")
    return titles


def _place_of(file: File, title: str, alone: bool) -> PurePosixPath:
    """Gives the table a path, as if it were a file. `Sheet1` says less than the file's name."""
    stem = _PHYPHOX_META.get(title) or title.replace("/", "_")
    if alone and not sensor_in_file_name(title)[0]:
        stem = file.plain.stem
    return PurePosixPath(file.name, f"{stem}.csv")


def _read_each(file: DataFile, sheets: list[File]) -> dict[File, Streams]:
    folders = folders_of(sheets)
    by_sheet, refusals, lengths = {}, {}, {}
    for sheet in sheets:
        offered = DataFile(sheet, folders[sheet], file.context, file.readers)
        try:
            if streams := offered.streams():
                by_sheet[sheet] = streams
        except InputError as error:
            refusals[sheet], lengths[sheet] = error, sheet.path.read_bytes().count(b"\n")
            is_notes = lengths[sheet] <= _NOTES_LINES or header_names_motion(sheet) is False
            is_notes &= not offered.magic.startswith(b"PAR1")
            if not is_notes and not isinstance(error, NotRecording):
                raise
    if not by_sheet:
        if not refusals:
            raise file.no_recording("expected a table of samples; it holds none.")
        raise refusals[max(refusals, key=lengths.__getitem__)]
    others = without_motion(by_sheet)
    for sheet in [*refusals, *(others if len(others) < len(by_sheet) else [])]:
        message = "left out: no motion samples could be read from it."
        file.report.about(sheet).warn("file-left-out", message)
        by_sheet.pop(sheet, None)
    return by_sheet
