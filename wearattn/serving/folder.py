"""The folder of recordings: one plain table for each stretch or gesture.

Nothing is deleted. A removed file lies in a hidden folder, and so does a new one until it is known
to be true. One rename moves a file either way, so a kill leaves it whole in one of the two.
"""

import asyncio
import os
import re
import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from wearattn._caller import command, option
from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn._progress import log
from wearattn._text import printable
from wearattn.saving.outputs import replacing
from wearattn.serving import limits
from wearattn.serving.recorded_file import (
    Contents,
    Names,
    Table,
    cut_off,
    has_our_columns,
    read_contents,
    write_renamed,
)
from wearattn.serving.samples import Samples

# Readers pass over a hidden folder.
_UNDONE = ".undone"
# The user's text is only inside the files, where no reader takes it for a sensor's name.
_NAME = re.compile(r"live_(\d{1,9}).*\.csv")

Stamp = tuple[int, int]


@dataclass(eq=False)
class Entry:
    """One file. `stamp` tells whether it was changed, and it has a `table` while it is written."""

    path: Path
    contents: Contents
    is_removed: bool
    stamp: Stamp | None = None
    table: Table | None = None

    @property
    def key(self) -> str:
        """What a page calls it."""
        return _key(self.path.name, self.is_removed)


class Folder:
    """It is made when the first sample is recorded. `version` rises with each change."""

    def __init__(self, path: Path) -> None:
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                f"{option('record')}: expected a folder to write in; {nearest} is none. Choose "
                "another."
            )
        self.path, self.version = path, 0
        self.entries: dict[str, Entry] = {}
        self._number, self._written_bytes, self._full = 0, 0, False
        self._renaming = asyncio.Lock()
        self.rescan()

    def _place(self, is_removed: bool) -> Path:
        return self.path / _UNDONE if is_removed else self.path

    @property
    def kept(self) -> list[Entry]:
        """The files that `train` reads."""
        return [entry for entry in self.entries.values() if not entry.is_removed]

    def rescan(self) -> None:
        """Takes up whatever the user or an earlier start has added, edited or taken away."""
        found = {}
        for is_removed in (False, True):
            try:
                files = list(os.scandir(self._place(is_removed)))
            except (FileNotFoundError, NotADirectoryError):
                continue
            except OSError:
                return  # What is known holds, until the folder can be read again.
            for file in files:
                if entry := self._looked_at(file, is_removed):
                    found[_key(file.name, is_removed)] = entry
        if found.keys() != self.entries.keys():
            self.entries = found
            self.version += 1

    def _looked_at(self, file: os.DirEntry[str], is_removed: bool) -> Entry | None:
        if file.name.startswith(".") or not file.name.endswith(".csv") or not os.path.isfile(file):
            return None
        entry, stamp = self.entries.get(_key(file.name, is_removed)), _stamp(file.path)
        if entry and (entry.table or entry.stamp == stamp):
            return entry
        path = Path(file.path)
        if numbered := _NAME.fullmatch(file.name):
            self._number = max(self._number, int(numbered[1]))
        elif not (entry or has_our_columns(path)):
            return None
        entry = entry or Entry(path, Contents(), is_removed)
        self._read(entry)
        return entry

    def _read(self, entry: Entry) -> None:
        entry.stamp, entry.contents = _stamp(entry.path), read_contents(entry.path)
        self.version += 1

    def entry(self, key: str) -> Entry:
        """Gives a file that a page may look at or change."""
        entry = self.entries.get(key)
        if entry and not entry.table and entry.stamp != _stamp(entry.path):
            self.rescan()
            entry = self.entries.get(key)
        if entry is None:
            raise InputError(f"Expected a recording in {self.path}. This one has been moved.")
        if entry.table:
            raise InputError(f"{entry.path.name} is still being recorded. Wait for its end.")
        return entry

    def spelled(self, names: Names, besides: Entry | None = None) -> Names:
        """Gives the names as the other files spell them, so that `Ann` and `ann` are one wearer."""
        known = [each for e in self.kept if e is not besides for each in e.contents.seconds]
        wearers = spellings(each.wearer for each in known)
        # Letters that are written in the air may differ in nothing but their case.
        labels = spellings(each.label for each in known if len(each.label) > 1)
        return Names(
            wearers.get(names.wearer.casefold(), names.wearer),
            labels.get(names.label.casefold(), names.label),
        )

    def check_room(self, more_bytes: int = 0) -> None:
        self._full |= self._written_bytes + more_bytes > limits.RECORDED_BYTES
        if self._full:
            raise limits.PastLimit(
                507,
                f"Recorded {limits.RECORDED_BYTES / (1 << 30):g} GB, the most for one start of "
                f"{command('live')}. Start it again to record more.",
            )

    def new_file(self, names: Names, channels: Sequence[str], is_removed: bool) -> Entry:
        if len(self.entries) >= limits.RECORDED_FILES:
            raise limits.PastLimit(
                507, f"{self.path} has {limits.RECORDED_FILES:,} files. Record in another folder."
            )
        self._place(is_removed).mkdir(parents=True, exist_ok=True)
        while True:
            self._number += 1
            path = self._place(is_removed) / f"live_{self._number:04d}.csv"
            with suppress(FileExistsError):  # Another server records here too.
                table = Table(path, names, channels)
                entry = Entry(path, table.contents, is_removed, table=table)
                self.entries[entry.key] = entry
                return entry

    def append(self, entry: Entry, rows: Samples) -> None:
        assert entry.table
        encoded = entry.table.encoded(rows)
        self.check_room(len(encoded))
        entry.table.append(encoded, rows.time_s)
        self._written_bytes += len(encoded)

    def close(self, entry: Entry) -> None:
        table, entry.table = entry.table, None
        if table is None:
            return
        self.version += 1
        try:
            is_empty = not table.size
            table.close()
            entry.stamp = _stamp(entry.path)
            if is_empty:
                entry.path.unlink()
                self.rescan()
            elif not entry.is_removed:
                log.info("Recorded %s.", _described(entry))
        except OSError as error:
            warn("unsynced-file", f"{entry.path} may not be whole on the disk: {error.strerror}.")

    def holds(self, entry: Entry) -> bool:
        """Tells whether the file is still where we left it."""
        return self.entries.get(entry.key) is entry

    def cut(self, entry: Entry, end_s: float) -> None:
        cut_off(entry.path, end_s)
        self._read(entry)

    def move(self, entry: Entry, is_removed: bool) -> None:
        """Removes a file or puts it back. It never takes the place of another."""
        if entry.is_removed == is_removed:
            return
        self._place(is_removed).mkdir(exist_ok=True)
        place = self._place(is_removed) / entry.path.name
        while os.path.lexists(place):
            place = place.with_stem(place.stem + "_again")
        entry.path.rename(place)
        del self.entries[entry.key]
        entry.path, entry.is_removed = place, is_removed
        self.entries[entry.key] = entry
        self.version += 1
        log.info("%s %s.", "Set aside" if is_removed else "Kept", _described(entry))

    async def rename(self, key: str, old: Names, new: Names) -> None:
        """Changes a file's names. A whole copy replaces it, so a kill leaves one or the other."""
        async with self._renaming:
            entry = self.entry(key)
            path, stamp = entry.path, entry.stamp
            if old not in entry.contents.seconds:
                raise InputError(f"{path.name} has other names by now. Look at it again.")
            spelled = self.spelled(new, entry)
            new = Names(
                old.wearer if new.wearer == old.wearer else spelled.wearer,
                old.label if new.label == old.label else spelled.label,
            )
            with replacing(path) as draft:
                await asyncio.to_thread(write_renamed, path, draft, old, new)
                if _stamp(path) != stamp:
                    raise InputError(f"{path.name} was changed meanwhile. Look at it again.")
                shutil.copymode(path, draft)
            self._read(entry)
            log.info("Relabelled %s.", _described(entry))


def spellings(names: Iterable[str]) -> dict[str, str]:
    """Gives the commonest spelling of each name, by the name without its case."""
    by_rising_count = reversed(Counter(sorted(names)).most_common())
    return {name.casefold(): name for name, _ in by_rising_count}


def _key(name: str, is_removed: bool) -> str:
    return f"{_UNDONE}/{name}" if is_removed else name


def _stamp(path: Path | str) -> Stamp | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _described(entry: Entry) -> str:
    parts = entry.contents.seconds.items()
    held = ", ".join(f"{seconds:.1f} s of {names.label}" for names, seconds in parts)
    return printable(f"{entry.path}: {held or 'no samples'}")
