"""A file of several tables is read as a folder of text files, by the readers of those."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path, PurePosixPath

from wearattn._errors import InputError
from wearattn.data import limits
from wearattn.reading.faults import Fault, NotRecording
from wearattn.reading.files import File, Folder, check_unpacked, folders_of
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers import _binary
from wearattn.reading.readers.containers import worker
from wearattn.reading.readers.data_file import hints_for
from wearattn.reading.tables.headers import sensor_in_file_name

# From a path to each table's title and its text, in pieces. It runs in another process.
Decoder = Callable[[Path], Iterator[tuple[str, Iterable[str]]]]
_PHYPHOX_META = {"Metadata Device": "meta/device", "Metadata Time": "meta/time"}
# A sheet this short that cannot be read, beside others that can, holds notes or results.
_NOTES_LINES = 40


def read_sheets(
    file: File, folder: Folder, context: Context, format: str, decoder: Decoder, path: Path
) -> list[RawSamples]:
    """The streams of all tables. Tables named after sensors are one recording."""
    with _binary.temporary_folder() as target:
        size = file.path.stat().st_size
        work = functools.partial(_write_tables, decoder, path.absolute(), target, str(file), size)
        tables = worker.run(file, work)
        sheets = [
            File(
                target / str(number),
                _place_of(file, title, alone=len(tables) == 1),
                f"{file.shown}/{title}",
                archive=file.source,
                encoding="utf-8",
                sheet_of=format,
                where=f'{file}, "{title}"',
            )
            for number, (title, line_count) in enumerate(tables)
        ]
        streams = _read_each(file, sheets, context)
    titles = {str(sheet): title for sheet, (title, _) in zip(sheets, tables, strict=True)}
    is_one = len({stream.hints.name for stream in streams}) == 1
    for stream in streams:
        name = hints_for(file, folder, format).name if is_one else stream.hints.name
        if stream.name == stream.hints.name:
            stream.name = name
        stream.sheet = titles.get(stream.where, "")
        known_as = format if stream.hints.format == "table" else stream.hints.format
        stream.hints = dataclasses.replace(stream.hints, name=name, format=known_as)
    return streams


def _write_tables(
    decoder: Decoder, path: Path, target: Path, where: str, packed: int
) -> list[tuple[str, int]]:
    """Writes the tables that are not empty under their numbers, and gives titles and lengths."""
    tables: list[tuple[str, int]] = []
    written = 0
    for title, pieces in decoder(path):
        lines = 0
        with (target / str(len(tables))).open("wb") as text:
            for piece in pieces:
                written += text.write(piece.encode(errors="replace"))
                lines += piece.count("\n")
                check_unpacked(where, written, packed)
        if lines:
            tables.append((title, lines))
        if len(tables) > limits.RECORDINGS:
            raise Fault(where, f"expected at most {limits.RECORDINGS:,} tables. Split it.")
    return tables


def _place_of(file: File, title: str, alone: bool) -> PurePosixPath:
    """The path that the table would have as a file. `Sheet1` says less than the file's name."""
    stem = _PHYPHOX_META.get(title) or title.replace("/", "_")
    if alone and not sensor_in_file_name(title)[0]:
        stem = file.plain.stem
    return PurePosixPath(file.name, f"{stem}.csv")


def _read_each(file: File, sheets: list[File], context: Context) -> list[RawSamples]:
    # Both lead to the registry, which imports this module.
    from wearattn.reading.other_files import header_names_motion, without_motion
    from wearattn.reading.readers import read_file

    folders = folders_of(sheets)
    found: dict[File, list[RawSamples]] = {}
    refusals: dict[File, InputError] = {}
    for sheet in sheets:
        try:
            found[sheet] = read_file(sheet, folders[sheet.below.parent], context)
        except InputError as error:
            is_notes = len(sheet.lines()) <= _NOTES_LINES or header_names_motion(sheet) is False
            if not is_notes and not isinstance(error, NotRecording):
                raise
            refusals[sheet] = error
    if not any(found.values()):
        if not refusals:
            raise file.no_recording("expected a table of samples; it holds none.")
        raise refusals[max(refusals, key=lambda sheet: len(sheet.lines()))]
    found = {sheet: streams for sheet, streams in found.items() if streams}
    others = without_motion(found)
    for sheet in [*refusals, *(others if len(others) < len(found) else [])]:
        context.report.warn(
            sheet, "file-left-out", "left out: no motion samples could be read from it."
        )
        found.pop(sheet, None)
    return [stream for streams in found.values() for stream in streams]
