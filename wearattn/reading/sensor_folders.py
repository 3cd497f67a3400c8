"""Recordings that are spread over a folder for each sensor: `acc/walk.csv`, `gyro/walk.csv`."""

import functools
import os
from collections.abc import Iterator, Mapping
from pathlib import PurePath

from wearattn.reading.files import File, Folder, grouped
from wearattn.reading.raw import RawSamples
from wearattn.reading.tables.headers import sensor_in_file_name

_sensor_and_rest = functools.lru_cache(maxsize=1024)(sensor_in_file_name)


def mark_sensor_folders(folders: Mapping[File, Folder]) -> None:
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
