"""Listing the files that a DATA argument means: archives unpacked, and `--exclude` left out."""

import dataclasses
import fnmatch
import os
import re
import shutil
import tarfile
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path, PurePosixPath
from typing import IO

from wearattn.data import limits
from wearattn.data.channels import natural_key
from wearattn.reading.faults import Fault
from wearattn.reading.files import File, check_unpacked, temporary_folder, unpacking
from wearattn.reading.raw import Context
from wearattn.saving.ownership import export_files, prune_files, run_files

_ARCHIVE = re.compile(r"\.(zip|tar|tgz|tbz2?|txz|tar\.(gz|bz2|xz))$", re.IGNORECASE)
_HIDDEN = (".", "~$", "__MACOSX")
_UTF8_FLAG = 0x800


class Exclusions:
    """Globs that match the end of a path, or all of it if they begin with `/`, `./` or `../`."""

    def __init__(self, globs: Sequence[str]) -> None:
        anchored = [glob for glob in globs if glob.replace("\\", "/").startswith(("./", "../"))]
        self._forms = {g: _plain(os.path.abspath(g) if g in anchored else g) for g in globs}
        self.unmatched = list(self._forms)

    def cover(self, path: str) -> bool:
        if not self._forms:
            return False
        whole = _plain(os.path.abspath(path))
        fitting = [glob for glob, form in self._forms.items() if _fits(whole, form)]
        self.unmatched = [glob for glob in self.unmatched if glob not in fitting]
        return bool(fitting)


def _plain(path: str) -> str:
    return unicodedata.normalize("NFC", Path(path).as_posix())


def _fits(path: str, glob: str) -> bool:
    # A file's own name may hold brackets, which a glob takes for a choice.
    if path == glob or (path.endswith(f"/{glob}") and not glob.startswith("/")):
        return True
    if "**" in glob:
        return any(
            fnmatch.fnmatchcase(path, start + form)
            for form in (glob, glob.replace("**/", ""))
            for start in ("", "*/")
        )
    return PurePosixPath(path).match(glob)


class Walk:
    """Lists files in natural order. An archive counts as a folder, and lasts as long as `cleanup`.

    The context's `faults` gets the archives and folders that cannot be opened, by `shown` path.
    """

    def __init__(self, cleanup: ExitStack, context: Context) -> None:
        self._cleanup, self._faults = cleanup, context.faults
        self._encoding, self.excluded = (
            context.options.encoding,
            Exclusions(context.options.exclude),
        )
        # Of the outermost archive, so that nesting gains nothing.
        self._packed = self._unpacked = self._members = 0

    def files_at(self, path: Path) -> list[File]:
        walk = self._folder if path.is_dir() else self._file
        return list(walk(path, PurePosixPath(), path.as_posix(), 0))

    def _folder(self, path: Path, below: PurePosixPath, shown: str, depth: int) -> Iterator[File]:
        visited = set()
        for root, folders, names in os.walk(path, followlinks=True, onerror=self._unreadable):
            real = os.path.realpath(root)
            if real in visited:
                folders.clear()  # A loop of links.
                continue
            visited.add(real)
            here = f"{shown}/{Path(root).relative_to(path).as_posix()}"
            folders[:] = self._wanted(here, folders)
            ours = _our_files(Path(root), names)
            for name in self._wanted(here, set(names) - ours):
                inside = (Path(root) / name).relative_to(path).as_posix()
                if (path / inside).is_file():
                    yield from self._file(path / inside, below / inside, f"{shown}/{inside}", depth)

    def _wanted(self, folder: str, names: Iterable[str]) -> list[str]:
        visible = sorted((n for n in names if not n.startswith(_HIDDEN)), key=natural_key)
        return [name for name in visible if not self.excluded.cover(f"{folder}/{name}")]

    def _unreadable(self, error: OSError) -> None:
        why = (
            f"cannot be read ({error.strerror}), and may hold recordings. Change its permissions, "
            "or name the other folders."
        )
        self._faults[error.filename] = [Fault(error.filename, why)]

    def _file(self, path: Path, below: PurePosixPath, shown: str, depth: int) -> list[File]:
        """Lists the file, or its members under `below`, which is empty for the argument itself."""
        if not _ARCHIVE.search(path.name):
            below = below if below.name else below / path.name
            return [File(path, below, shown, encoding=self._encoding)]
        # A fault stops the outermost archive, so that its limits hold.
        with nullcontext() if depth else self._faults.of(shown):
            return list(self._archive(path, below, shown, depth))
        return []

    def _archive(self, path: Path, below: PurePosixPath, shown: str, depth: int) -> Iterator[File]:
        if depth >= limits.ARCHIVE_DEPTH:
            raise Fault(shown, f"expected archives at most {depth} deep; unpack it.")
        if depth == 0:
            self._packed, self._unpacked, self._members = path.stat().st_size, 0, 0
        target = self._cleanup.enter_context(temporary_folder())
        with unpacking(shown):
            (self._unzip if path.suffix.lower() == ".zip" else self._untar)(path, target, shown)
        if below.name:
            below = below.with_name(_ARCHIVE.sub("", below.name) or "archive")
        for file in self._folder(target, below, _ARCHIVE.sub("", shown), depth + 1):
            yield dataclasses.replace(file, archive=path)

    def _unzip(self, path: Path, target: Path, shown: str) -> None:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            # zipfile never gives more than a member declares, so sizes can be checked first.
            places = [self._admit(_name_of(m), m.file_size, target, shown) for m in members]
            for member, place in zip(members, places, strict=True):
                with archive.open(member) as source:
                    _write(source, place)

    def _untar(self, path: Path, target: Path, shown: str) -> None:
        with tarfile.open(path) as archive:
            for member in archive:
                place = self._admit(member.name, member.size, target, shown)
                # Links and devices are never made, so nothing can lead out of the folder.
                if member.isfile() and (source := archive.extractfile(member)):
                    _write(source, place)

    def _admit(self, name: str, size: int, target: Path, shown: str) -> Path:
        self._unpacked, self._members = self._unpacked + size, self._members + 1
        check_unpacked(shown, self._unpacked, self._packed, self._members)
        inside = PurePosixPath(name.replace("\\", "/"))
        is_outside = inside.is_absolute() or not (target / inside).is_relative_to(target)
        if is_outside or ".." in inside.parts:
            raise Fault(
                shown,
                f'expected paths inside the archive; "{name}" leads outside it. Nothing was '
                "written there. Pack the files again.",
            )
        return target / inside


def _our_files(folder: Path, names: list[str]) -> set[str]:
    """Runs and exports are no recordings, but recordings may lie beside them."""
    if {"config.json", "model.json", "stream.json", "prune.json"}.isdisjoint(names):
        return set()
    return {*run_files(folder), *export_files(folder), *prune_files(folder)}


def _name_of(member: zipfile.ZipInfo) -> str:
    """Decodes a name. macOS writes UTF-8 without saying so, and zipfile then takes cp437."""
    if not member.flag_bits & _UTF8_FLAG:
        with suppress(UnicodeError):
            return member.filename.encode("cp437").decode()
    return member.filename


def _write(source: IO[bytes], place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    with place.open("wb") as file:
        shutil.copyfileobj(source, file, 1 << 20)
