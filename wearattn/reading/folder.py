"""Reading one file of DATA, with the files beside it and what its path says."""

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn.reading.files import File, Folder, folders_of
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers import read_file
from wearattn.reading.sensor_folders import mark_sensor_folders
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.headers import snake_case

# They say how the files beside them were recorded, so they count even if they are not named.
SIDE_FILES = ("Metadata.csv", "Annotation.csv", "info.labels", "meta/device.csv", "meta/time.csv")
_WITH_SHEETS = (".xlsx", ".xlsm", ".xls", ".mat")


@dataclass(frozen=True, eq=False)
class Entry:
    """A file to read.

    Attributes:
        origin: The DATA argument that holds it, or its folder if it is an argument itself.
        named: It is an argument itself.
    """

    file: File
    folder: Folder
    origin: str
    named: bool


class _NamedFiles(Folder):
    """The arguments that lie in one folder. Readers also find its side files, but no others."""

    def __init__(self) -> None:
        super().__init__()
        self.side_files: dict[str, File] = {}

    def add(self, file: File) -> None:
        for name in () if self.files else SIDE_FILES:
            if (path := file.path.parent / name).is_file():
                side = File(path, PurePosixPath(name), path.as_posix(), encoding=file.encoding)
                self.side_files[name.lower()] = side
        self.files[file.plain.name.lower()] = file

    def get(self, path: str) -> File | None:
        return super().get(path) or self.side_files.get(path.lower())


def entries_of(arguments: Sequence[tuple[Path, list[File]]]) -> list[Entry]:
    """Files that are named one by one, as a shell's `*` does, are read like their folder."""
    entries = []
    named: dict[str, _NamedFiles] = {}
    for path, files in arguments:
        if [file.path for file in files] == [path]:
            origin = os.path.abspath(path.parent)
            named.setdefault(origin, _NamedFiles()).add(files[0])
            entries.append(Entry(files[0], named[origin], origin, named=True))
        else:
            folders, origin = folders_of(files), os.path.abspath(path)
            entries += [Entry(f, folders[f.below.parent], origin, named=False) for f in files]
    mark_sensor_folders([(entry.file, entry.folder) for entry in entries])
    return entries


def read_entry(entry: Entry, context: Context) -> list[RawSamples] | None:
    """The file's streams; `None` if its path does not fit `--pattern`."""
    file, pattern = entry.file, context.options.pattern
    # As in `{subject}.xlsx/{label}`, a workbook may stand for a folder of its sheets.
    suffix = file.plain.suffix.lower()
    by_sheet = pattern and suffix in _WITH_SHEETS and f"{suffix}/" in pattern.text.lower()
    fields = _fields(_forms_of(file), file, context) if pattern and not by_sheet else {}
    if fields is None:
        return None
    try:
        streams = read_file(file, entry.folder, context)
    except PermissionError as error:
        raise InputError(
            f"{file}: cannot be read ({error.strerror}). Change its permissions."
        ) from None
    context.inputs.append(file.source)
    if isinstance(entry.folder, _NamedFiles):
        context.inputs.extend(side.path for side in entry.folder.side_files.values())
    if by_sheet:
        return [stream for stream in streams if _took_sheet(stream, file, context)] or None
    for stream in streams:
        _take_fields(stream, fields, context)
    return streams


def _took_sheet(stream: RawSamples, file: File, context: Context) -> bool:
    title = stream.where.removeprefix(str(file)).removeprefix(', "').removesuffix('"')
    path = Path(file.shown, title.replace("/", "_")).absolute()
    if (fields := _fields([path], file, context)) is None:
        context.report.warn(
            stream.where, "outside-pattern", f"skipped: the sheet does not fit {arg('pattern')}."
        )
    else:
        _take_fields(stream, fields, context)
    return fields is not None


def _forms_of(file: File) -> list[Path]:
    """`--pattern` may be about the file's path, or about that of its folder or archive."""
    path = Path(file.shown).absolute()
    return [path, path.with_name(file.plain.name), path.parent, Path(f"{path.parent}.zip")]


def _fields(forms: list[Path], file: File, context: Context) -> dict[str, str] | None:
    """What `--pattern` finds in the first path that it fits."""
    pattern = context.options.pattern
    assert pattern
    for form in forms:
        if match := pattern.match(form.as_posix()):
            if match[1]:
                context.report.warn(
                    file,
                    "ambiguous-pattern",
                    f"{arg('pattern')} fits in several ways, so each field is as short as it can "
                    "be. To keep stairs_up whole, say what follows it: '{label}_[0-9]*.csv'.",
                )
            return match[0]
    return None


def _take_fields(stream: RawSamples, fields: dict[str, str], context: Context) -> None:
    """The path beats what a format guesses from names, and a column beats the path."""
    hints = stream.hints
    has_own = {
        "subject": stream.subject != hints.subject,
        "recording": stream.name != hints.name,
        "label": any(stream.labels) or bool(hints.intervals),
    }
    for name in fields:
        if has_own.get(name):
            message = f"gives its own {name}, which beats {{{name}}} in {arg('pattern')}."
            context.report.warn(stream.where, "pattern-overruled", message)
    if not has_own["subject"]:
        stream.subject = parse_name(fields.get("subject", stream.subject))
    if not has_own["recording"]:
        stream.name = fields.get("recording", stream.name)
    if (label := parse_name(fields.get("label", hints.label))) != hints.label:
        stream.hints = dataclasses.replace(hints, label=label)
    if "position" in fields:
        stream.place(snake_case(fields["position"]))
