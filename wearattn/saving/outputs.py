"""Writing so that nothing is lost: lock the output, build it beside the old one, then replace.

One rename replaces a file, or makes a new folder. A folder that exists may hold the user's files,
so ours are moved in one by one. Before that, one rename marks the draft as whole; if the process
is killed after it, the next command to open the folder completes the move.
"""

import errno
import json
import os
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

import filelock

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.saving.ownership import PARTIAL, OwnFiles

PathLike = str | os.PathLike[str]

_OBSOLETE = ".obsolete.json"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_RIGHT = (errno.EACCES, errno.EPERM, errno.EROFS)
_SETTLING_S = 10


class _Busy(InputError):
    pass


class Outputs(ExitStack):
    """All that one command writes. It takes effect only if the `with` block ends without error.

    Args:
        force: The user allows earlier output to be replaced.
        inputs: What the command reads; see `protect`.
    """

    def __init__(self, force: bool, *inputs: object) -> None:
        super().__init__()
        self.force = force
        self._inputs: set[tuple[int, int]] = set()
        self._replaced: list[Path] = []
        self._places: list[Path] = []
        self.protect(inputs)

    def __enter__(self) -> Self:
        self.enter_context(_explained(self._places))
        return self

    def protect(self, inputs: Iterable[object]) -> None:
        """Refuses to replace these paths, under any name. Lists are searched; the rest ignored."""
        for item in inputs:
            if isinstance(item, list | tuple):
                self.protect(item)
            elif isinstance(item, str | os.PathLike) and os.path.isfile(item):
                self._inputs.add(_identity(item))
        for path in self._replaced:
            if path.is_file() and _identity(path) in self._inputs:
                raise InputError(
                    f"{path} is an input of this command, so not even {arg('force', True)} "
                    "replaces it. Choose another place to write."
                )

    def lock(self, path: Path) -> None:
        """Keeps other writers away from `path`."""
        self._places.append(path)
        missing = [place for place in _real(path).parents if not place.exists()]
        home = path if path.is_dir() else _real(path).parents[len(missing)]
        if not home.is_dir() or not os.access(home, os.W_OK):
            raise InputError(f"Cannot write {path}: {home} is not a folder you may write to.")
        # The folders that are made for it go again if they stay empty.
        self.callback(_remove_if_empty, missing)
        _real(path).parent.mkdir(parents=True, exist_ok=True)
        self.enter_context(_locked(path, 0))
        _move_in(path)

    def try_lock(self, path: Path) -> bool:
        try:
            self.lock(path)
        except _Busy:
            self._places.remove(path)
            return False
        return True

    def scratch(self) -> Path:
        """A folder that goes when the command ends."""
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="wearattn-")))

    def remove_on_success(self, folder: Path) -> None:
        """For work in progress, which goes once the drafts made after this call are in place."""
        self._on_success(lambda: shutil.rmtree(folder, ignore_errors=True))

    def lock_folder(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path}: expected a folder to write to; this is a file.")
        self.lock(path)

    def file(self, path: Path) -> Path:
        """Locks a file that the user named, and returns the place to build it."""
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "a device or a pipe"
            raise InputError(f"{path}: expected the name of a file to write; this is {kind}.")
        self.lock(path)
        self._will_replace([path])
        if path.exists() and not self.force:
            raise InputError(
                f"{path} exists. Choose another place, or add {arg('force', True)} to replace it."
            )
        draft = self._draft(path) / path.name
        self._on_success(lambda: _replace(_real(path), draft))
        return draft

    def folder(self, path: Path, ours_in: OwnFiles, names: Iterable[str]) -> Path:
        """Returns the place to build a folder that is locked. Its files replace `ours_in(path)`.

        Args:
            names: The files that will be written, to refuse a foreign one before any long work.
        """
        refuse_foreign(path, names, ours_in(path))
        self._will_replace([path / name for name in ours_in(path)])
        draft = self._draft(path)
        self._on_success(lambda: _replace_folder(path, draft, ours_in(path)))
        return draft

    def _draft(self, path: Path) -> Path:
        draft = beside(path, "draft")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        self.callback(shutil.rmtree, draft, ignore_errors=True)
        return draft

    def _on_success(self, action: Callable[[], None]) -> None:
        self.push(lambda error_type, *_: None if error_type else action())

    def _will_replace(self, paths: list[Path]) -> None:
        self._replaced += paths
        self.protect(())


def beside(path: Path, role: str) -> Path:
    """A hidden place for work on `path`, from which a rename reaches it."""
    real = _real(path)
    home = real.parent
    if real.is_dir() and (os.path.ismount(real) or not os.access(home, os.W_OK)):
        home = real
    return home / f".{real.name[:40]}-{zlib.crc32(os.fsencode(real.name)):08x}.{role}"


def settle(folder: Path) -> None:
    """Completes a replacement that is under way, or whose process was killed."""
    if beside(folder, "whole").exists():
        with _explained([folder]), _locked(folder, _SETTLING_S):
            _move_in(folder)


def holds_anything(folder: Path) -> bool:
    """Whether it has more than what a killed writer left."""
    ours = {beside(folder, role).name for role in ("lock", "draft", "unfinished")}
    names = {path.name for path in folder.glob("*") if not path.name.startswith(PARTIAL)}
    return bool(names - ours)


def refuse_foreign(folder: Path, names: Iterable[str], ours: list[str]) -> None:
    foreign = [name for name in names if name not in ours and os.path.lexists(folder / name)]
    if foreign:
        raise InputError(
            f"{folder} holds {listing(foreign)}, which wearattn did not write, so not even "
            f"{arg('force', True)} replaces that. Choose another place, or move it away."
        )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """For a file inside a locked output: a temporary name that becomes `path` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The suffix stays last, since Keras and NumPy choose the format by it.
    partial = path.with_name(PARTIAL + path.name)
    try:
        yield partial
        _replace(path, partial)
    finally:
        partial.unlink(missing_ok=True)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _identity(path: PathLike) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _flush(path: Path) -> None:
    """Without this, a power cut could keep the rename and lose the bytes."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _replace(path: Path, draft: Path) -> None:
    _flush(draft)
    draft.replace(path)


def _remove_if_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _files_below(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]


@contextmanager
def _explained(places: list[Path]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            what, remedy = listing(places), "Make room there and in the temporary folder"
        elif error.errno in _NO_RIGHT:
            what, remedy = error.filename or listing(places), "Change its permissions"
        else:
            raise
        raise InputError(
            f"{what}: {os.strerror(error.errno)}. Nothing was replaced. {remedy}, or choose "
            "another place."
        ) from None


@contextmanager
def _locked(path: Path, patience_s: float) -> Iterator[None]:
    """The system holds the lock, so it ends with the process, however that ends."""
    place = beside(path, "lock")
    try:
        held = filelock.FileLock(place).acquire(timeout=patience_s)
    except filelock.Timeout:
        raise _Busy(
            f"{path} is being written by another wearattn command. Wait until that has finished, "
            "or choose another place."
        ) from None
    with held:
        try:
            yield
        finally:
            # Windows refuses this, and there filelock removes the file itself.
            with suppress(OSError):
                place.unlink()


def _replace_folder(path: Path, draft: Path, old: list[str]) -> None:
    new = _files_below(draft)
    for name in new:
        _flush(draft / name)
    if not path.exists():
        draft.rename(_real(path))
        return
    # The user may have saved something there while we worked.
    refuse_foreign(path, new, old)
    for name in (*new, *old):
        home = next(place for place in (path / name).parents if place.exists())
        if not home.is_dir() or not os.access(home, os.W_OK):
            raise PermissionError(errno.EACCES, "not a writable folder", str(home))
    (draft / _OBSOLETE).write_text(json.dumps(sorted(set(old) - set(new))))
    _flush(draft / _OBSOLETE)
    draft.rename(beside(path, "whole"))
    _move_in(path)


def _move_in(folder: Path) -> None:
    """Moves a whole draft into its folder. It can be stopped anywhere and run again."""
    whole = beside(folder, "whole")
    if not whole.exists():
        return
    if (whole / _OBSOLETE).exists():
        for name in json.loads((whole / _OBSOLETE).read_text()):
            (folder / name).unlink(missing_ok=True)
            _remove_if_empty(folder / parent for parent in Path(name).parents[:-1])
        (whole / _OBSOLETE).unlink()
    for name in _files_below(whole):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (whole / name).replace(folder / name)
    shutil.rmtree(whole)
