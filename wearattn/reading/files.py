"""Input files, plain or compressed, as streams of UTF-8."""

import bz2
import codecs
import functools
import gzip
import lzma
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

import pyarrow as pa

from wearattn._errors import InputError
from wearattn.data import limits
from wearattn.reading.encoding import UNREADABLE, detect, encoding_advice

T = TypeVar("T")

_HEAD_BYTES = 1 << 17
_BLOCK_BYTES = 1 << 23
COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_OPENERS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda path, mode: pa.input_stream(str(path), compression="zstd"),
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"MATLAB": "a MATLAB file",
}


class NotRecording(InputError):
    """The file holds no sensor samples. In a folder, it is skipped with a warning."""


def check_unpacked(where: object, unpacked: int, packed: int) -> None:
    most = min(limits.UNPACKED_BYTES, max(limits.PACKING_FREE_BYTES, packed * limits.PACKING_RATIO))
    if unpacked > most:
        raise InputError(
            f"{where}: expected to unpack to at most {most >> 20:,} MB, the limit for a packed "
            "file of its size; it holds more. If you trust it, unpack it yourself."
        )


def decode(content: bytes) -> str:
    """Text from any part of a `File`'s blocks, which are UTF-8."""
    return content.decode(errors="replace")


@dataclass(frozen=True, eq=False)
class File:
    """A file on disk.

    Attributes:
        below: Its path below DATA, or its name.
        shown: Its path as the user would write it.
        archive: The file that it was unpacked from.
        encoding: What `--encoding` says.
    """

    path: Path
    below: PurePosixPath
    shown: str
    archive: Path | None = None
    encoding: str | None = None

    @property
    def source(self) -> Path:
        """The user's own file that holds it."""
        return self.archive or self.path

    def __str__(self) -> str:
        return str(self.below)

    @property
    def plain(self) -> PurePosixPath:
        """`below` without a compression suffix."""
        compressed = self.below.suffix.lower() in COMPRESSED_SUFFIXES
        return self.below.with_suffix("") if compressed else self.below

    @property
    def name(self) -> str:
        """The recording's name: the path below DATA, less the extension."""
        return str(self.plain.with_suffix(""))

    @property
    def folder_name(self) -> str:
        """The name of a recording that is this file's whole folder."""
        if self.below.parent.name:
            return str(self.below.parent)
        return Path(self.shown).absolute().resolve().parent.name

    @functools.cached_property
    def magic(self) -> bytes:
        with self.path.open("rb") as file:
            return file.read(8)

    def head(self) -> list[str]:
        """The first lines."""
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
            raise InputError(
                f"{self}: cannot be read to its end ({error}). Copy it again."
            ) from None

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
                raise InputError(
                    f"{self}: cannot be read as {self.codec} ({error}). {encoding_advice()}"
                ) from None
            yield block if number else block.removeprefix(codecs.BOM_UTF8)
        if decoder and decoder.getstate()[0]:
            yield UNREADABLE.encode()

    def lines(self) -> list[str]:
        """All lines of a small file."""
        return b"".join(self.line_blocks()).decode().split("\n")

    def line_blocks(self, size: int = _BLOCK_BYTES) -> Iterator[bytes]:
        """Whole lines ending in LF, but for the last, without NULs."""
        rest, lines, newline = b"", 0, b""
        for block in self.utf8_blocks(size):
            newline = newline or (b"\n" if b"\n" in block else b"\r" if b"\r" in block else b"")
            block = rest + (block.replace(b"\r", b"\n") if newline == b"\r" else block)
            end = block.rfind(b"\n") + 1
            block, rest = block[:end], block[end:]
            self._check_line_length(block, rest, lines)
            lines += block.count(b"\n")
            if block:
                yield block.replace(b"\0", b"") if b"\0" in block else block
        if rest := rest.replace(b"\0", b""):
            yield rest

    def _check_line_length(self, block: bytes, rest: bytes, lines: int) -> None:
        at = 0
        while len(block) - at > limits.LINE_BYTES:
            end = block.rfind(b"\n", at, at + limits.LINE_BYTES)
            if end < 0:
                break
            at = end + 1
        else:
            if len(rest) <= limits.LINE_BYTES:
                return
            at = len(block)
        number = lines + block.count(b"\n", 0, at) + 1
        raise InputError(
            f"{self}, line {number}: expected a line of at most {limits.LINE_BYTES >> 20} MB; "
            "this one is longer. Save one sample a line."
        )


# Every reader looks at a file's head in turn; a folder's worth of heads would fill memory.
@functools.lru_cache(maxsize=16)
def _head(file: File) -> list[str]:
    for magic, kind in _NOT_TEXT.items():
        if file.magic.startswith(magic):
            raise NotRecording(f"{file}: expected delimited text; this is {kind}. Save it as CSV.")
    block = next(file.line_blocks(_HEAD_BYTES), b"")
    return [line.rstrip("\r") for line in block.decode().removesuffix("\n").split("\n")[:250]]


class Folder:
    """The files of one folder, by name in lower case."""

    def __init__(self) -> None:
        self.files: dict[str, File] = {}
        self.subfolders: dict[str, Folder] = {}
        self._kept: dict[str, Any] = {}

    def get(self, path: str) -> File | None:
        first, _, rest = path.lower().partition("/")
        if not rest:
            return self.files.get(first)
        return self.subfolders[first].get(rest) if first in self.subfolders else None

    def once(self, key: str, work: Callable[[], T]) -> T:
        """Keeps what every file of the folder would otherwise work out again."""
        if key not in self._kept:
            self._kept[key] = work()
        return self._kept[key]


def folders_of(files: Sequence[File]) -> dict[PurePosixPath, Folder]:
    folders: dict[PurePosixPath, Folder] = {}
    for file in files:
        folders.setdefault(file.below.parent, Folder()).files[file.plain.name.lower()] = file
    for path, folder in folders.items():
        if path.name and path.parent in folders:
            folders[path.parent].subfolders[path.name.lower()] = folder
    return folders
