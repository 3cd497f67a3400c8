"""Reading one file of DATA, with the files beside it and what its path says.

A recording may be spread over a folder for each sensor: `acc/walk.csv`, `gyro/walk.csv`.
"""

import dataclasses
import functools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path, PurePath

from wearattn._caller import arg
from wearattn.reading.files import File, Folder, folders_of, grouped
from wearattn.reading.pattern import Paths
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.readers import READERS
from wearattn.reading.readers.data_file import DataFile
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.headers import sensor_in_file_name, snake_case

# They say how the files beside them were recorded, so they count even if they are not named.
SIDE_FILES = ("Metadata.csv", "Annotation.csv", "info.labels", "meta/device.csv", "meta/time.csv")
_WITH_SHEETS = (".xlsx", ".xlsm", ".xls", ".mat", ".npz", ".json")
_DATA_SUFFIX = re.compile(
    r"|\.(csv|tsv|tab|txt|dat|data|log|json|jsonl|ndjson|cbor|parquet|pq|h5|hdf5|xls[xm]?|mat|cwa"
    r"|bin|gt3x|agdc|fit|np[yz]|acc|gyro?|mag|imu|sfs)"
)
_OTHER_SUFFIX = re.compile(
    r"\.(md|rst|pdf|docx?|pptx?|rtf|tex|html?|xml|ya?ml|toml|ini|cfg|png|jpe?g|gif|svg|bmp|heic"
    r"|tiff?|mp[34]|mov|avi|mkv|wav|m4a|py|ipynb|m|r|c|cpp|h|ino|java|js|sh|bat|tflite|keras|labels)"
)
_DOCUMENT = re.compile(r"(read_?me|licen[cs]e|copying|changelog|requirements|makefile)(_.*)?")
_sensor_and_rest = functools.lru_cache(maxsize=1024)(sensor_in_file_name)


def in_folders(arguments: Sequence[tuple[Path, list[File]]]) -> dict[File, Folder]:
    """Gives each file its folder. Those named one by one, as a shell's `*` does, share theirs."""
    folders: dict[File, Folder] = {}
    named: dict[str, Folder] = {}
    for path, files in arguments:
        if [file.path for file in files] != [path]:
            folders |= folders_of(files, os.path.abspath(path))
            continue
        file, origin = files[0], os.path.abspath(path.parent)
        if origin not in named:
            sides = {name.lower(): side for name in SIDE_FILES if (side := file.above(0, name))}
            named[origin] = Folder(origin, is_named=True, side_files=sides)
        named[origin].files[file.plain.name.lower()] = file
        folders[file] = named[origin]
    _mark_sensor_folders(folders)
    return folders


def paths_of(file: File) -> Paths:
    """A pattern may be about the file's path, or about that of its folder or archive."""
    path = Path(file.shown).absolute()
    forms = [path, path.with_name(file.plain.name), path.parent, Path(f"{path.parent}.zip")]
    return [(form, len(path.parts) - len(file.below.parts)) for form in dict.fromkeys(forms)]


def read_file(file: File, folder: Folder, context: Context) -> list[RawSamples] | None:
    """Reads the file's streams; `None` if its path does not fit `--pattern`."""
    offered, pattern = DataFile(file, folder, context, READERS), context.options.pattern
    # As in `{subject}.xlsx/{label}`, a workbook may stand for a folder of its sheets.
    by_sheet = pattern and file.suffix in _WITH_SHEETS and f"{file.suffix}/" in pattern.text.lower()
    paths = paths_of(file)
    fields = pattern.fields(paths, offered.report) if pattern and not by_sheet else {}
    if fields is None:
        return None
    try:
        streams = offered.streams()
    except PermissionError as error:
        raise file.fault(f"cannot be read ({error.strerror}). Change its permissions.") from None
    context.inputs.extend([file.source, *(side.path for side in folder.side_files.values())])
    fitting = []
    for stream in streams:
        if pattern and by_sheet:
            path, below = paths[0]
            sheet = path / stream.sheet.replace("/", "_")
            fields = pattern.fields([(sheet, below)], offered.report)
        if fields is None:
            message = f"skipped: the sheet does not fit {arg('pattern')}."
            stream.report.warn("outside-pattern", message)
        else:
            _take_fields(stream, fields)
            fitting.append(stream)
    return None if by_sheet and not fitting else fitting


def _take_fields(stream: RawSamples, fields: dict[str, str]) -> None:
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


def worth_reading(folders: Mapping[File, Folder]) -> list[File]:
    """Chooses by name. An unknown suffix is tried if the user named it, or there is no other."""
    if len(folders) == 1:
        return list(folders)
    possible = [
        file
        for file in folders
        if not _OTHER_SUFFIX.fullmatch(file.suffix)
        and not _DOCUMENT.fullmatch(snake_case(file.plain.stem))
    ]
    known = {file for file in possible if _DATA_SUFFIX.fullmatch(file.suffix)}
    with_known = {folders[file].origin for file in known}
    return [
        f
        for f in possible
        if f in known or folders[f].is_named or folders[f].origin not in with_known
    ]


def _mark_sensor_folders(folders: Mapping[File, Folder]) -> None:
    """Takes a folder's name for a sensor's, where another sensor's folder lies beside it."""
    paths = {
        folder: PurePath(os.path.abspath(file.shown)).parent for file, folder in folders.items()
    }
    siblings: dict[tuple[PurePath, str], set[str]] = {}
    candidates = []
    for folder, path in paths.items():
        for above in (path, *path.parents):
            sensor, rest = _sensor_and_rest(above.name)
            if sensor:
                siblings.setdefault((above.parent, rest), set()).add(sensor)
                candidates.append((folder, above, sensor, rest))
    for folder, above, sensor, rest in candidates:
        if len(siblings[above.parent, rest]) > 1 and not folder.sensor:
            folder.sensor, folder.sensor_path = sensor, above


def name_alike(
    files: Mapping[RawSamples, File], folders: Mapping[File, Folder]
) -> Iterator[list[RawSamples]]:
    """Gives one name to the streams that have the same path in different sensors' folders.

    Yields each set of such streams.
    """

    def place(stream: RawSamples) -> tuple[object, ...]:
        file, top = files[stream], folders[files[stream]].sensor_path
        inside = PurePath(os.path.abspath(file.shown)).parent.relative_to(top)
        folder, stem = (_sensor_and_rest(name)[1] for name in (top.name, file.plain.stem))
        column_name = "" if stream.name == stream.hints.name else stream.name
        return top.parent, folder, inside, stem, column_name, stream.subject

    for streams in grouped((s for s in files if folders[files[s]].sensor), place).values():
        channels = [name for stream in streams for name in stream.channels]
        if len({folders[files[s]] for s in streams}) > 1 and len(set(channels)) == len(channels):
            if len({stream.name for stream in streams}) > 1:
                name = _name_without_sensor(files[streams[0]], folders[files[streams[0]]])
                for stream in streams:
                    stream.name = name
            yield streams


def _name_without_sensor(file: File, folder: Folder) -> str:
    top = folder.sensor_path.name
    folders = [part for part in file.below.parent.parts if part != top]
    rest = _sensor_and_rest(top)[1] if top in file.below.parts else ""
    parts = [rest, *folders, _sensor_and_rest(file.plain.stem)[1]]
    return "/".join(filter(None, parts)) or file.name
