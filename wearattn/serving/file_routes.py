"""The requests that list, show, relabel and remove recordings."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any

from pydantic import Field

from wearattn._errors import InputError
from wearattn.data.channels import natural_key
from wearattn.data.recording import Recording
from wearattn.serving.folder import Entry, Folder, Stamp
from wearattn.serving.guard import Body
from wearattn.serving.overview import Overview
from wearattn.serving.recorded_file import Names, recordings_in
from wearattn.serving.take import checked_names

Reply = dict[str, Any]
# It takes a request's body.
Action = Callable[[bytes], Awaitable[Reply]]


class _File(Body):
    file: str


class _Look(_File):
    """`wearer` chooses the recording, in a file that was edited to hold several."""

    wearer: str = ""


class _Signal(_Look):
    start_s: float
    end_s: float
    pixels: int = Field(ge=1)


class _Relabel(_File):
    old: Names
    wearer: str
    label: str


class FileRoutes:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        # The file that was last looked at. One is read at a time, which bounds the memory.
        self._seen: tuple[Entry, Stamp | None, str] | None = None
        self._view: tuple[Recording, Overview] | None = None
        self._reading = asyncio.Lock()

    def actions(self) -> dict[str, Action]:
        return {
            "files": self._files,
            "look": self._look,
            "signal": self._signal,
            "relabel": self._relabel,
            "remove": self._remove,
            "restore": self._restore,
        }

    async def _files(self, body: bytes) -> Reply:
        """Lists them, the newest first."""
        entries = [entry for entry in self._folder.entries.values() if not entry.table]
        entries.sort(key=lambda entry: natural_key(entry.path.name), reverse=True)
        return {"files": list(map(_listed, entries))}

    async def _viewed(self, asked: _Look) -> tuple[Recording, Overview]:
        async with self._reading:
            entry = self._folder.entry(asked.file)
            wanted = (entry, entry.stamp, asked.wearer)
            if self._view is None or self._seen != wanted:
                found = await asyncio.to_thread(recordings_in, entry.path)
                recording = next((each for each in found if each.subject == asked.wearer), found[0])
                self._seen, self._view = wanted, (recording, Overview(recording))
            return self._view

    async def _look(self, body: bytes) -> Reply:
        recording, overview = await self._viewed(_Look.parse(body, "a file"))
        labels = recording.labels
        spans = zip(labels.start_s.tolist(), labels.end_s.tolist(), labels.labels(), strict=True)
        return {
            "facts": overview.facts(),
            "spans": [
                {"start_s": start, "end_s": end, "label": name} for start, end, name in spans
            ],
        }

    async def _signal(self, body: bytes) -> Reply:
        asked = _Signal.parse(body, "a stretch of a file")
        if asked.end_s <= asked.start_s:
            raise InputError("Expected a stretch that ends after its start.")
        _, overview = await self._viewed(asked)
        return overview.between(asked.start_s, asked.end_s, asked.pixels)

    async def _relabel(self, body: bytes) -> Reply:
        asked = _Relabel.parse(body, "a file and its new names")
        await self._folder.rename(asked.file, asked.old, checked_names(asked.wearer, asked.label))
        return _listed(self._folder.entry(asked.file))

    async def _remove(self, body: bytes) -> Reply:
        return self._move(body, is_removed=True)

    async def _restore(self, body: bytes) -> Reply:
        return self._move(body, is_removed=False)

    def _move(self, body: bytes, is_removed: bool) -> Reply:
        entry = self._folder.entry(_File.parse(body, "a file").file)
        self._folder.move(entry, is_removed)
        return _listed(entry)


def _listed(entry: Entry) -> Reply:
    contents = entry.contents
    return {
        "file": entry.key,
        "name": entry.path.name,
        "removed": entry.is_removed,
        "stamp": str(entry.stamp),
        "start_s": contents.start_s,
        "parts": [{**names._asdict(), "seconds": s} for names, s in contents.seconds.items()],
        "problem": contents.problem,
    }
