"""What the DATA arguments of one call stand for."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn.data.editing import with_channels
from wearattn.data.recording import Dataset
from wearattn.data.store import NotAStore, read_store
from wearattn.reading import datasets
from wearattn.reading.datasets import cache, sample
from wearattn.reading.discover import Walk
from wearattn.reading.faults import NotRecording
from wearattn.reading.files import File
from wearattn.reading.folder import in_folders
from wearattn.reading.options import ReadOptions
from wearattn.reading.raw import Context


class Sources:
    """Found once, so that they can be read several times with other options.

    Attributes:
        context: What the public sets used, and the archives and stores that cannot be opened.
        folders: The files left to read, each with its folder.
        public: Public data sets, which have been read with the user's options.
        whole: Those, stores and data sets in memory, in the order of the arguments.
        skipped: HDF5 files that are no stores, such as a saved model.
    """

    def __init__(
        self, items: Sequence[Any], labels: Path | None, options: ReadOptions, cleanup: ExitStack
    ) -> None:
        self.labels, self.context = labels, Context(options)
        self._walk = Walk(cleanup, self.context)
        self.excluded = self._walk.excluded
        self.names: list[str] = []
        self.frames: list[Any] = []
        self.public: list[Dataset] = []
        self.whole: list[Dataset] = []
        self.skipped: dict[str, NotRecording] = {}
        arguments: list[tuple[Path, list[File]]] = []
        for item in items:
            if isinstance(item, Dataset):
                self.whole.append(item)
            elif hasattr(item, "columns") and hasattr(item, "index"):
                self.frames.append(item)
            elif isinstance(item, str | os.PathLike):
                self.names.append(name := os.fspath(item))
                if len(items) == 1 or not self.excluded.cover(name):
                    arguments.append((Path(name), self._open(name)))
            else:
                raise InputError(
                    f"data: expected a path, a data set's name or a DataFrame; received "
                    f"{type(item).__name__}. For arrays, use wearattn.from_arrays."
                )
        # Messages need the whole path of a file whose name another argument has too.
        namesakes = Counter(file.below for _, files in arguments for file in files)
        for _, files in arguments:
            files[:] = [replace(f, where=f.shown) if namesakes[f.below] > 1 else f for f in files]
        self.folders = in_folders(arguments)

    def _open(self, item: str) -> list[File]:
        """Opens a path, or a name such as `pamap2:zeng@PATH`. Returns the files left to read."""
        public, variant, path = None, "", Path(item)
        if not os.path.lexists(item):
            if item == "sample":
                self.context.inputs.append(sample.PATH)
                self.whole.append(sample.read())
                return []
            name, _, place = item.partition("@")
            public, variant = datasets.parse_name(name)
            if public:
                path = Path(place).expanduser() if place else cache.download(public)
        if not item or not path.exists():
            raise InputError(
                f"Expected a file, a folder or the name of a data set; {path} does not exist. "
                f"{command('list_datasets')} shows the names."
            )
        files = self._walk.files_at(path)
        if not files and path.as_posix() in self.context.faults:
            return []
        if public := public or datasets.recognise(files):
            self.public.append(datasets.read_public(public, variant, files, self.context))
            self.whole.append(self.public[-1])
            return []
        if self.labels is not None:
            files = _without_labels(files, path, self.labels.resolve())
        return [file for file in files if not self._took_store(file, file.path == path)]

    def _took_store(self, file: File, is_argument: bool) -> bool:
        """Reads the file if it is a store. One that two arguments lead to counts once."""
        if not is_argument and file.path.suffix.lower() not in ("", ".h5", ".hdf5"):
            return False
        if not os.access(file.path, os.R_OK) or not file.magic.startswith(b"\x89HDF"):
            return False
        if file.archive or not any(map(file.path.samefile, self.context.inputs)):
            with self.context.faults.of(file.shown):
                try:
                    self.whole.append(_as_asked(read_store(file.path), self.context.options))
                except NotAStore:
                    if is_argument:
                        raise
                    why = "it is another program's HDF5 file. Save any samples in it as CSV."
                    self.skipped[str(file)] = file.no_recording(why)
                self.context.inputs.append(file.source)
        return True


def _as_asked(store: Dataset, options: ReadOptions) -> Dataset:
    """Hides the columns that an earlier release stored unasked, unless they are asked for now."""
    mapped = {old for _, old in options.map}
    hidden = {n for n in store.other_columns if not options.asks_for(n) and n not in mapped}
    kept = [name for name in store.channels if name not in hidden]
    return with_channels(store, kept) if kept else store


def _without_labels(files: list[File], argument: Path, labels: Path) -> list[File]:
    """Leaves out the file or folder of labels, unless that holds the recordings too."""
    if labels.is_dir() and not argument.resolve().is_relative_to(labels):
        return [file for file in files if not file.path.resolve().is_relative_to(labels)]
    return [f for f in files if f.path.name != labels.name or f.path.resolve() != labels]
