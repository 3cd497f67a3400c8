"""Reading one file of DATA, with the files beside it and what its path says."""

import dataclasses
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wearattn._caller import arg
from wearattn.reading.files import File, Folder, folders_of
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers import read_file
from wearattn.reading.sensor_folders import mark_sensor_folders
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.headers import snake_case

# They say how the files beside them were recorded, so they count even if they are not named.
SIDE_FILES = ("Metadata.csv", "Annotation.csv", "info.labels", "meta/device.csv", "meta/time.csv")
_WITH_SHEETS = (".xlsx", ".xlsm", ".xls", ".mat")
_DATA_SUFFIX = re.compile(
    r"|\.(csv|tsv|tab|txt|dat|data|log|json|jsonl|ndjson|cbor|parquet|pq|h5|hdf5|xls[xm]?|mat|cwa"
    r"|bin|gt3x|acc|gyro?|mag|imu|sfs)"
)
_OTHER_SUFFIX = re.compile(
    r"\.(md|rst|pdf|docx?|pptx?|rtf|tex|html?|xml|ya?ml|toml|ini|cfg|png|jpe?g|gif|svg|bmp|heic"
    r"|tiff?|mp[34]|mov|avi|mkv|wav|m4a|py|ipynb|m|r|c|cpp|h|ino|java|js|sh|bat|tflite|keras|labels)"
)
_DOCUMENT = re.compile(r"(read_?me|licen[cs]e|copying|changelog|requirements|makefile)(_.*)?")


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


def entries_of(arguments: Sequence[tuple[Path, list[File]]]) -> list[Entry]:
    """Files that are named one by one, as a shell's `*` does, are read like their folder."""
    entries = []
    named: dict[str, Folder] = {}
    for path, files in arguments:
        if [file.path for file in files] == [path]:
            origin = os.path.abspath(path.parent)
            if origin not in named:
                named[origin] = Folder(side_files=_side_files(files[0]))
            named[origin].files[files[0].plain.name.lower()] = files[0]
            entries.append(Entry(files[0], named[origin], origin, named=True))
        else:
            folders, origin = folders_of(files), os.path.abspath(path)
            entries += [Entry(f, folders[f.below.parent], origin, named=False) for f in files]
    mark_sensor_folders([(entry.file, entry.folder) for entry in entries])
    return entries


def _side_files(file: File) -> dict[str, File]:
    return {name.lower(): side for name in SIDE_FILES if (side := file.above(0, name))}


def read_entry(entry: Entry, context: Context) -> list[RawSamples] | None:
    """Reads the file's streams; `None` if its path does not fit `--pattern`."""
    file, pattern = entry.file, context.options.pattern
    path = Path(file.shown).absolute()
    # As in `{subject}.xlsx/{label}`, a workbook may stand for a folder of its sheets.
    by_sheet = pattern and file.suffix in _WITH_SHEETS and f"{file.suffix}/" in pattern.text.lower()
    # The pattern may be about the file's path, or about that of its folder or archive.
    forms = [path, path.with_name(file.plain.name), path.parent, Path(f"{path.parent}.zip")]
    fields = {} if by_sheet else _fields(forms, file, context)
    if fields is None:
        return None
    try:
        streams = read_file(file, entry.folder, context)
    except PermissionError as error:
        raise file.fault(f"cannot be read ({error.strerror}). Change its permissions.") from None
    context.inputs.extend([file.source, *(side.path for side in entry.folder.side_files.values())])
    fitting = []
    for stream in streams:
        if by_sheet:
            fields = _fields([path / stream.sheet.replace("/", "_")], file, context)
        if fields is None:
            message = f"skipped: the sheet does not fit {arg('pattern')}."
            stream.report.warn("outside-pattern", message)
        else:
            _take_fields(stream, fields, context)
            fitting.append(stream)
    return None if by_sheet and not fitting else fitting


def _fields(forms: list[Path], file: File, context: Context) -> dict[str, str] | None:
    """Tells what `--pattern` finds in the first path that it fits."""
    pattern = context.options.pattern
    if not pattern:
        return {}
    for form in forms:
        if match := pattern.match(form.as_posix()):
            if match[1]:
                context.report.about(file).warn(
                    "ambiguous-pattern",
                    f"{arg('pattern')} fits in several ways, so each field is as short as it can "
                    "be. To keep stairs_up whole, say what follows it: '{label}_[0-9]*.csv'.",
                )
            return match[0]
    return None


def _take_fields(stream: RawSamples, fields: dict[str, str], context: Context) -> None:
    """Applies the path, which beats what a format guesses from names, but not a column."""
    hints = stream.hints
    is_in_file = {
        "subject": stream.subject != hints.subject,
        "recording": stream.name != hints.name,
        "label": any(stream.labels) or bool(hints.intervals),
    }
    for name in fields:
        if is_in_file.get(name):
            message = f"gives its own {name}, which beats {{{name}}} in {arg('pattern')}."
            stream.report.warn("pattern-overruled", message)
    if not is_in_file["subject"]:
        stream.subject = parse_name(fields.get("subject", stream.subject))
    if not is_in_file["recording"]:
        stream.name = fields.get("recording", stream.name)
    if (label := parse_name(fields.get("label", hints.label))) != hints.label:
        stream.hints = dataclasses.replace(hints, label=label)
    if "position" in fields:
        stream.place(snake_case(fields["position"]))


def worth_reading(entries: Sequence[Entry]) -> list[Entry]:
    """Chooses by name. An unknown suffix is tried if the user named it, or there is no other."""
    if len(entries) == 1:
        return list(entries)
    possible = [
        entry
        for entry in entries
        if not _OTHER_SUFFIX.fullmatch(entry.file.suffix)
        and not _DOCUMENT.fullmatch(snake_case(entry.file.plain.stem))
    ]
    known = {e for e in possible if _DATA_SUFFIX.fullmatch(e.file.suffix)}
    with_known = {entry.origin for entry in known}
    return [e for e in possible if e in known or e.named or e.origin not in with_known]
