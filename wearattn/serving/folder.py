"""The folder of recordings: one plain table for each stretch or gesture."""

import csv
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from io import FileIO, StringIO
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from wearattn._caller import command, option
from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn._progress import log
from wearattn.data.resample import BRIDGED_S
from wearattn.serving import limits
from wearattn.serving.samples import Samples

# Readers pass over a hidden folder.
_UNDONE = ".undone"
# The user's text is only inside the files, where no reader takes it for a sensor's name.
_NAME = re.compile(r"live_(\d{1,9})\.csv")


@dataclass(eq=False)
class Entry:
    """One file. `stream` is empty for a file from an earlier start."""

    path: Path
    wearer: str
    label: str
    stream: str = ""
    seconds: float = 0.0


class Folder:
    """It is made when the first sample is recorded."""

    def __init__(self, path: Path) -> None:
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(
                f"{option('record')}: expected a folder to write in; {nearest} is none. Choose "
                "another."
            )
        self.path, self.written_bytes = path, 0
        self._entries: dict[str, Entry] = {}
        self._number, self._full = 0, False
        self.rescan()

    def rescan(self) -> None:
        """Counts the files of earlier starts, and forgets those that the user took away."""
        names = {file.name for file in self.path.glob("live_*.csv")}
        self._entries = {name: entry for name, entry in self._entries.items() if name in names}
        for name in names - self._entries.keys():
            if entry := _read_entry(self.path / name):
                self._entries[name] = entry
        names |= {file.name for file in (self.path / _UNDONE).glob("live_*.csv")}
        numbers = (int(match[1]) for name in names if (match := _NAME.fullmatch(name)))
        self._number = max([self._number, *numbers])

    def classes(self) -> list[dict[str, Any]]:
        """How much each label has."""
        by_label: dict[str, list[Entry]] = {}
        for entry in self._entries.values():
            by_label.setdefault(entry.label, []).append(entry)
        return [
            {
                "label": label,
                "seconds": round(sum(entry.seconds for entry in entries), 1),
                "files": len(entries),
                "wearers": sorted({entry.wearer for entry in entries}),
            }
            for label, entries in sorted(by_label.items())
        ]

    def last_of(self, stream: str) -> Entry | None:
        """The stream's last file, or for a page that watches none, the last since the start."""
        entries = (entry for entry in reversed(self._entries.values()) if entry.stream)
        return next((entry for entry in entries if stream in ("", entry.stream)), None)

    def check_room(self, more_bytes: int = 0) -> None:
        self._full |= self.written_bytes + more_bytes > limits.RECORDED_BYTES
        if self._full:
            raise limits.PastLimit(
                507,
                f"Recorded {limits.RECORDED_BYTES / (1 << 30):g} GB, the most for one start of "
                f"{command('live')}. Start it again to record more.",
            )

    def new_file(self, wearer: str, label: str, stream: str) -> tuple[Entry, FileIO]:
        if len(self._entries) >= limits.RECORDED_FILES:
            raise limits.PastLimit(
                507, f"{self.path} has {limits.RECORDED_FILES:,} files. Record in another folder."
            )
        self.path.mkdir(parents=True, exist_ok=True)
        while True:
            self._number += 1
            path = self.path / f"live_{self._number:04d}.csv"
            with suppress(FileExistsError):  # Another server records here too.
                file = FileIO(path, "x")
                self._entries[path.name] = Entry(path, wearer, label, stream)
                return self._entries[path.name], file

    def entry(self, name: str) -> Entry:
        entry = self._entries.get(name)
        if entry is None or not entry.stream:
            raise InputError("Expected a file that was recorded since the start, and not undone.")
        return entry

    def set_aside(self, entry: Entry) -> None:
        """Nothing is deleted, so an undo can itself be undone by moving the file back."""
        (self.path / _UNDONE).mkdir(exist_ok=True)
        place = self.path / _UNDONE / entry.path.name
        while place.exists():
            place = place.with_stem(place.stem + "_again")
        entry.path.rename(place)
        del self._entries[entry.path.name]
        log.info("Moved %s to %s.", entry.path, place)


class Table:
    """A file being recorded. Rows reach the system whole and unbuffered, so a kill loses none."""

    def __init__(
        self, folder: Folder, wearer: str, label: str, stream: str, channels: Sequence[str]
    ) -> None:
        self._folder = folder
        self.entry, self._file = folder.new_file(wearer, label, stream)
        self._header = _line(["time_s", "subject", "label", *channels], csv.QUOTE_MINIMAL) + "\n"
        self._names = _line([wearer, label], csv.QUOTE_ALL)
        self._last_s = np.nan

    def append(self, rows: Samples) -> None:
        lines = [
            f"{time_s:.6f},{self._names},{','.join(map(_cell, values))}\n"
            for time_s, values in zip(rows.time_s.tolist(), rows.values.tolist(), strict=True)
        ]
        size = self._file.tell()
        content = "".join(lines if size else [self._header, *lines]).encode()
        self._folder.check_room(len(content))
        try:
            written = 0
            while written < len(content):
                written += self._file.write(content[written:])
        except OSError:
            self._file.truncate(size)
            self._file.seek(size)
            raise
        self._folder.written_bytes += len(content)
        self.entry.seconds += _seconds(np.append(self._last_s, rows.time_s))
        self._last_s = rows.time_s[-1]

    def close(self) -> None:
        entry, empty = self.entry, not self._file.tell()
        try:
            with self._file:
                os.fsync(self._file.fileno())
            if empty:
                entry.path.unlink()
                self._folder.rescan()
            else:
                log.info("Recorded %s: %.1f s of %s.", entry.path, entry.seconds, entry.label)
        except OSError as error:
            warn("unsynced-file", f"{entry.path} may not be whole on the disk: {error.strerror}.")


def _line(cells: Sequence[str], quoting: Any) -> str:
    text = StringIO()
    csv.writer(text, quoting=quoting, lineterminator="").writerow(cells)
    return text.getvalue()


def _cell(value: float) -> str:
    return "" if value != value else f"{value + 0.0:.7g}"


def _seconds(time_s: np.ndarray) -> float:
    """Gaps do not count."""
    steps = np.diff(time_s)
    return float(steps[steps <= BRIDGED_S].sum())


def _read_entry(path: Path) -> Entry | None:
    """`None` for a file that is no longer as we wrote it, which only `train` need understand."""
    types = {"time_s": pa.float64(), "subject": pa.string(), "label": pa.string()}
    options = pyarrow.csv.ConvertOptions(column_types=types, include_columns=list(types))
    try:
        table = pyarrow.csv.read_csv(path, convert_options=options)
        wearer, label = table["subject"][0].as_py(), table["label"][0].as_py()
    except (pa.ArrowException, OSError, IndexError):
        return None
    return Entry(path, wearer, label, seconds=_seconds(table["time_s"].to_numpy()))
