"""Input files, plain or compressed, as streams of UTF-8."""

import bz2
import codecs
import functools
import gzip
import json
import lzma
import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PurePosixPath
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from wearattn._errors import InputError, listing
from wearattn.data import limits
from wearattn.reading.encoding import UNREADABLE, WESTERN, check_readable, detect, encoding_advice
from wearattn.reading.faults import Fault, NotRecording
from wearattn.reading.report import Report

T = TypeVar("T")
V = TypeVar("V")

_HEAD_BYTES = 1 << 17
_BLOCK_BYTES = 1 << 23
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda path, mode: pa.input_stream(str(path), compression="zstd"),
}
_DAMAGED = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError,
            NotImplementedError, RuntimeError, ValueError)  # fmt: skip


def check_unpacked(where: object, unpacked: int, packed: int, members: int = 1) -> None:
    """Refuses what unpacks to more bytes or files than its size allows."""
    most = min(limits.UNPACKED_BYTES, max(limits.PACKING_FREE_BYTES, packed * limits.PACKING_RATIO))
    if unpacked > most:
        raise Fault(
            where,
            f"expected to unpack to at most {most >> 20:,} MB, the limit for a packed file of its "
            "size; it holds more. If you trust it, unpack it yourself.",
        )
    if members > limits.ARCHIVE_MEMBERS:
        raise Fault(where, f"expected at most {limits.ARCHIVE_MEMBERS:,} files in an archive.")


@contextmanager
def unpacking(where: object) -> Iterator[None]:
    """Explains whatever a damaged archive makes its library raise."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGED as error:
        raise Fault(where, f"cannot be unpacked ({error}). Copy it again.") from None


@dataclass(frozen=True, eq=False)
class File:
    """A file on disk.

    Attributes:
        below: Its path below DATA, or its name.
        shown: Its path as the user would write it.
        archive: The file that it was unpacked from.
        encoding: What `--encoding` says.
        where: Its name in messages, if `below` is not enough.
        sheet_of: The format of the file that holds it as one of its tables.
    """

    path: Path
    below: PurePosixPath
    shown: str
    archive: Path | None = None
    encoding: str | None = None
    where: str = ""
    sheet_of: str = ""

    @property
    def source(self) -> Path:
        """The user's own file that holds it."""
        return self.archive or self.path

    def __str__(self) -> str:
        return self.where or str(self.below)

    def fault(self, why: str) -> Fault:
        return Fault(self, why)

    def no_recording(self, why: str) -> NotRecording:
        return NotRecording(self, why)

    @property
    def suffix(self) -> str:
        """That of the content, in lower case."""
        return self.plain.suffix.lower()

    @property
    def plain(self) -> PurePosixPath:
        """`below` without a compression suffix."""
        compressed = self.below.suffix.lower() in COMPRESSED_SUFFIXES
        return self.below.with_suffix("") if compressed else self.below

    @property
    def name(self) -> str:
        """The recording's name: the path below DATA, less the extension."""
        return str(self.plain.with_suffix(""))

    def above(self, levels: int, name: str) -> "File | None":
        """Finds `name` in the folder that is `levels` above this file's."""
        steps = f"{'../' * levels}{name}"
        path = Path(os.path.normpath(self.path.absolute().parent / steps))
        if (self.archive and levels >= len(self.below.parts)) or not os.path.isfile(path):
            return None
        below = PurePosixPath(Path(os.path.normpath(self.below.parent / steps)).as_posix())
        shown = os.path.normpath(Path(self.shown).parent / steps)
        return File(path, below, shown, self.archive, self.encoding)

    @functools.cached_property
    def json_start(self) -> str:
        """The beginning of a JSON file; empty for any other."""
        start = next(self.utf8_blocks(1 << 14), b"").decode().lstrip()
        return start if re.match(r'\{\s*"|\[\s*[{\[]', start) else ""

    @functools.cached_property
    def magic(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(8)

    def head(self) -> list[str]:
        """Gives the first lines."""
        return _head(self)

    def raw_blocks(self, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
        opener = next((o for magic, o in _OPENERS.items() if self.magic.startswith(magic)), None)
        total, packed = 0, self.path.stat().st_size
        try:
            with (opener or open)(self.path, "rb") as file:
                while block := file.read(size):
                    total += len(block)
                    if opener:
                        check_unpacked(self, total, packed)
                    yield block
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise self.fault(f"cannot be read to its end ({error}). Copy it again.") from None

    @functools.cached_property
    def codec(self) -> str:
        """The file's one encoding. The first block that is more than ASCII settles it."""
        if self.encoding:
            return self.encoding
        blocks = self.raw_blocks(_HEAD_BYTES)
        sample = next((block for block in blocks if not block.isascii()), b"")
        if sample[-1:] >= b"\x80":
            # Its last character may go on in the next block. These steps keep UTF-16 whole too.
            more = next(blocks, b"")
            ends = (end for end in range(4, len(more), 4) if more[end - 1] < 0x80)
            sample += more[: next(ends, len(more))]
        return detect(sample)

    def check_names(self, names: Iterable[str], report: Report) -> None:
        """Shows the user the labels and names that rest on a guess at the file's code page."""
        guessed = [name for name in dict.fromkeys(names) if not name.isascii()]
        if guessed and not self.encoding and self.codec in WESTERN:
            report.warn(
                "guessed-encoding",
                f"read as Windows-1252, which gives {listing(guessed, 6)}. Is that wrong? "
                + encoding_advice(),
            )

    def utf8_blocks(self, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
        """Yields the content as UTF-8 without a byte-order mark, in whole characters."""
        decoder = None
        for number, block in enumerate(self.raw_blocks(size)):
            # ASCII is UTF-8 already, so most files are never decoded.
            if not decoder and (self.encoding or not block.isascii()):
                decoder = codecs.getincrementaldecoder(self.codec)("replace")
            try:
                block = decoder.decode(block).encode() if decoder else block
            except UnicodeError as error:
                raise self.fault(
                    f"cannot be read as {self.codec} ({error}). {encoding_advice()}"
                ) from None
            yield block if number else block.removeprefix(codecs.BOM_UTF8)
        if decoder and decoder.getstate()[0]:
            yield UNREADABLE.encode()

    def whole(self, blocks: Iterable[bytes], most: int, kind: str) -> bytearray:
        """Joins the blocks of a format that must be in memory whole, up to `most` bytes."""
        content = bytearray()
        for block in blocks:
            content += block
            if len(content) > most:
                raise self.fault(f"expected at most {most >> 20} MB of {kind}. Save it as CSV.")
        return content

    def lines(self) -> list[str]:
        """Gives all lines of a small file."""
        return b"".join(self.line_blocks()).decode().split("\n")

    def line_blocks(self, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
        """Yields whole lines ending in LF, but for the last, without NULs."""
        rest, lines, newline = b"", 0, b""
        for block in self.utf8_blocks(size):
            newline = newline or (b"\n" if b"\n" in block else b"\r" if b"\r" in block else b"")
            block = rest + (block.replace(b"\r", b"\n") if newline == b"\r" else block)
            self._check_line_lengths(block, lines)
            end = block.rfind(b"\n") + 1
            block, rest = block[:end], block[end:]
            lines += count_lines(block)
            if block:
                yield block.replace(b"\0", b"") if b"\0" in block else block
        if rest := rest.replace(b"\0", b""):
            yield rest

    def _check_line_lengths(self, block: bytes, lines_before: int) -> None:
        # A line that is too long covers the whole of some stretch of half that length.
        half = limits.LINE_BYTES // 2
        if all(block.find(b"\n", at, at + half) >= 0 for at in range(0, len(block) - half, half)):
            return
        ends = np.flatnonzero(np.frombuffer(block, np.uint8) == ord("\n"))
        too_long = np.diff(ends, prepend=-1, append=len(block) - 1) > limits.LINE_BYTES
        if too_long.any():
            raise Fault(
                f"{self}, line {lines_before + too_long.argmax() + 1}",
                f"expected a line of at most {limits.LINE_BYTES >> 20} MB; this one is longer. "
                "Save one sample a line.",
            )


def count_lines(block: bytes) -> int:
    """Several times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


# Every reader looks at a file's head in turn; a folder's worth of heads would fill memory.
@functools.lru_cache(maxsize=16)
def _head(file: File) -> list[str]:
    if file.json_start and "\n" not in file.json_start:
        return [file.json_start]  # JSON may be one line of any length.
    block = next(file.line_blocks(_HEAD_BYTES), b"")
    return [line.rstrip("\r") for line in block.decode().removesuffix("\n").split("\n")[:250]]


@dataclass(eq=False)
class Folder:
    """The files of one folder, by name in lower case.

    Attributes:
        origin: The DATA argument that holds it, or its own path if its files are arguments.
        is_named: Its files are arguments themselves.
        side_files: Lie beside such files, and say how they were recorded.
        sensor, sensor_path: The sensor whose folder this is or lies in, if any, and that folder.
    """

    origin: str = ""
    is_named: bool = False
    files: dict[str, File] = field(default_factory=dict)
    subfolders: dict[str, "Folder"] = field(default_factory=dict)
    side_files: dict[str, File] = field(default_factory=dict)
    sensor: str = ""
    sensor_path: PurePath = field(default_factory=PurePath)
    _kept: dict[Hashable, Any] = field(default_factory=dict)

    def get(self, path: str) -> File | None:
        first, _, rest = path.lower().partition("/")
        if rest and first in self.subfolders:
            return self.subfolders[first].get(rest)
        return self.files.get(path.lower()) or self.side_files.get(path.lower())

    def once(self, key: Hashable, work: Callable[[], T]) -> T:
        """Keeps what every file of the folder would otherwise work out again."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]

    def grouped(self, key_of: Callable[[File], T | None]) -> dict[T, list[File]]:
        """Groups the files, once for each function. Those whose key is `None` are left out."""
        return self.once(key_of, lambda: grouped(self.files.values(), key_of))


def folders_of(files: Sequence[File], origin: str = "") -> dict[File, Folder]:
    """Gives each file its folder."""
    folders = {file.below.parent: Folder(origin) for file in files}
    for file in files:
        folders[file.below.parent].files[file.plain.name.lower()] = file
    for path, folder in folders.items():
        if path.name and path.parent in folders:
            folders[path.parent].subfolders[path.name.lower()] = folder
    return {file: folders[file.below.parent] for file in files}


def grouped(items: Iterable[V], key_of: Callable[[V], T | None]) -> dict[T, list[V]]:
    """Groups items by a key, in their order. Those whose key is `None` are left out."""
    groups: dict[T, list[V]] = {}
    for item in items:
        if (key := key_of(item)) is not None:
            groups.setdefault(key, []).append(item)
    return groups


def read_json(file: File) -> Any:
    text = file.whole(file.utf8_blocks(), limits.JSON_BYTES, "JSON").decode()
    check_readable(text, file)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise Fault(
            f"{file}, line {error.lineno}",
            f"expected valid JSON; {error.msg.lower()} at character {error.colno}. If the file was "
            "cut short, copy it again.",
        ) from None
    except (RecursionError, ValueError):
        raise file.fault("expected JSON with sensor samples; it cannot be read.") from None


@contextmanager
def temporary_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
        yield Path(name)
