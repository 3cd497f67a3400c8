"""Recordings that are spread over a folder for each sensor: `acc/walk.csv`, `gyro/walk.csv`."""

import functools
import os
from collections.abc import Mapping, Sequence
from pathlib import PurePath

from wearattn.reading.files import File, Folder
from wearattn.reading.raw import RawSamples
from wearattn.reading.tables.headers import sensor_in_file_name

_sensor_and_rest = functools.lru_cache(maxsize=1024)(sensor_in_file_name)


def mark_sensor_folders(files: Sequence[tuple[File, Folder]]) -> None:
    """Takes a folder's name for a sensor's, where another sensor's folder lies beside it."""
    paths = {folder: PurePath(os.path.abspath(file.shown)).parent for file, folder in files}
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


def name_alike(places: Mapping[RawSamples, tuple[File, Folder]]) -> list[list[RawSamples]]:
    """Gives one name to the streams that have the same path in different sensors' folders.

    Returns each set of such streams.
    """
    sets: dict[tuple[object, ...], list[RawSamples]] = {}
    for stream, (file, folder) in places.items():
        if folder.sensor:
            top = folder.sensor_path
            inside = PurePath(os.path.abspath(file.shown)).parent.relative_to(top)
            stem = _sensor_and_rest(file.plain.stem)[1]
            column_name = "" if stream.name == stream.hints.name else stream.name
            key = (top.parent, _sensor_and_rest(top.name)[1], inside, stem, column_name)
            sets.setdefault((*key, stream.subject), []).append(stream)
    alike = [streams for streams in sets.values() if _complete_each_other(streams, places)]
    for streams in alike:
        first = streams[0]
        if len({stream.name for stream in streams}) > 1:
            name = _name_without_sensor(*places[first])
            for stream in streams:
                stream.name = name
    return alike


def _complete_each_other(
    streams: list[RawSamples], places: Mapping[RawSamples, tuple[File, Folder]]
) -> bool:
    channels = [name for stream in streams for name in stream.channels]
    folders = {places[stream][1] for stream in streams}
    return len(folders) > 1 and len(set(channels)) == len(channels)


def _name_without_sensor(file: File, folder: Folder) -> str:
    top = folder.sensor_path.name
    folders = [part for part in file.below.parent.parts if part != top]
    rest = _sensor_and_rest(top)[1] if top in file.below.parts else ""
    parts = [rest, *folders, _sensor_and_rest(file.plain.stem)[1]]
    return "/".join(filter(None, parts)) or file.name
