"""What the DATA arguments of one call stand for."""

import dataclasses
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn.data.recording import Dataset
from wearattn.data.store import NotAStore, read_store
from wearattn.reading import datasets
from wearattn.reading.datasets import cache, sample
from wearattn.reading.discover import discover
from wearattn.reading.exclusions import Exclusions
from wearattn.reading.faults import Faults
from wearattn.reading.files import File
from wearattn.reading.folder import Entry, entries_of
from wearattn.reading.options import ReadOptions
from wearattn.reading.raw import Context


@dataclass(eq=False)
class Sources:
    """Found once, so that they can be read several times with other flags.

    Attributes:
        public: Public data sets, which have been read with the user's flags.
        whole: Those, stores and data sets in memory, in the order of the arguments.
        faults: Archives, folders and stores that cannot be opened.
        skipped: HDF5 files that are no stores, such as a saved model.
        mapped: The `--map` pairs that the public sets used.
    """

    names: list[str]
    excluded: Exclusions
    labels: Path | None
    entries: list[Entry] = field(default_factory=list)
    frames: list[Any] = field(default_factory=list)
    public: list[Dataset] = field(default_factory=list)
    whole: list[Dataset] = field(default_factory=list)
    faults: Faults = field(default_factory=Faults)
    skipped: dict[str, str] = field(default_factory=dict)
    mapped: set[tuple[str, str]] = field(default_factory=set)
    given: set[str] = field(default_factory=set)
    inputs: list[Path] = field(default_factory=list)


class _FullyNamed(File):
    """Messages need the whole path of a file whose name another argument has too."""

    def __str__(self) -> str:
        return self.shown


def find_sources(
    items: Sequence[Any], labels: Path | None, options: ReadOptions, cleanup: ExitStack
) -> Sources:
    sources = Sources([], Exclusions(options.exclude), labels)
    found: list[tuple[Path, list[File]]] = []
    for item in items:
        if isinstance(item, Dataset):
            sources.whole.append(item)
        elif hasattr(item, "columns") and hasattr(item, "index"):
            sources.frames.append(item)
        elif isinstance(item, str | os.PathLike):
            name = os.fspath(item)
            sources.names.append(name)
            if len(items) == 1 or not sources.excluded.cover(name):
                found.append(_open(name, sources, options, cleanup))
        else:
            raise InputError(
                f"data: expected a path, a data set's name or a DataFrame; received "
                f"{type(item).__name__}. For arrays, use wearattn.from_arrays."
            )
    namesakes = Counter(file.below for _, files in found for file in files)
    for _, files in found:
        files[:] = [_FullyNamed(**_fields(f)) if namesakes[f.below] > 1 else f for f in files]
    sources.entries = entries_of(found)
    return sources


def _fields(file: File) -> dict[str, Any]:
    return {each.name: getattr(file, each.name) for each in dataclasses.fields(file)}


def _open(
    item: str, sources: Sources, options: ReadOptions, cleanup: ExitStack
) -> tuple[Path, list[File]]:
    """A path; or a data set's name, as `pamap2:zeng` or, with its files, `pamap2:zeng@PATH`.

    Returns the path, and its files that are still to be read.
    """
    named, path = None, Path(item)
    if not os.path.lexists(item):
        if item == "sample":
            sources.inputs.append(sample.PATH)
            sources.whole.append(sample.read())
            return path, []
        name, _, place = item.partition("@")
        if named := datasets.parse_name(name):
            path = Path(place).expanduser() if place else cache.download(named[0])
    if not item or not path.exists():
        raise InputError(
            f"Expected a file, a folder or the name of a data set; {path} does not exist. "
            f"{command('list_datasets')} shows the names."
        )
    files = discover(path, cleanup, sources.excluded, sources.faults)
    if not files and path.as_posix() in sources.faults.found:
        return path, []
    if options.encoding:
        files = [dataclasses.replace(file, encoding=options.encoding) for file in files]
    if public := named[0] if named else datasets.recognise(files):
        context = Context(
            options, mapped=sources.mapped, given=sources.given, inputs=sources.inputs
        )
        sources.public.append(
            datasets.read_public(public, named[1] if named else "", files, context)
        )
        sources.whole.append(sources.public[-1])
        return path, []
    if sources.labels is not None:
        files = _without_labels(files, path, sources.labels.resolve())
    return path, [file for file in files if not _took_store(file, path, sources)]


def _without_labels(files: list[File], argument: Path, labels: Path) -> list[File]:
    """`labels` is a file, or a folder of them. That folder may hold the recordings too."""
    if labels.is_dir() and not argument.resolve().is_relative_to(labels):
        return [file for file in files if not file.path.resolve().is_relative_to(labels)]
    return [f for f in files if f.path.name != labels.name or f.path.resolve() != labels]


def _took_store(file: File, argument: Path, sources: Sources) -> bool:
    """Reads the file if it is a store. One that two arguments lead to counts once."""
    if file.path != argument and file.path.suffix.lower() not in ("", ".h5", ".hdf5"):
        return False
    if not os.access(file.path, os.R_OK) or not file.magic.startswith(b"\x89HDF"):
        return False
    if file.archive or not any(map(file.path.samefile, sources.inputs)):
        with sources.faults.of(file.shown):
            try:
                sources.whole.append(read_store(file.path))
            except NotAStore:
                if file.path == argument:
                    raise
                sources.skipped[str(file)] = (
                    "it is another program's HDF5 file. Save any samples in it as CSV."
                )
            sources.inputs.append(file.source)
    return True
