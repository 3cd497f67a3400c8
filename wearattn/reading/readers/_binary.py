"""What the readers of binary files need."""

import contextlib
import importlib.util
import itertools
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from wearattn.reading.files import File, check_unpacked, temporary_folder, unpacking
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import ArrowTable

# Each row's time in seconds, and its channels in g and deg/s.
Block = tuple[np.ndarray, np.ndarray]


@contextlib.contextmanager
def plain_path(file: DataFile) -> Iterator[Path]:
    """Gives where the content lies uncompressed, for libraries that seek in it."""
    if file.first_bytes.startswith(file.magic):
        yield file.path
        return
    with temporary_folder() as folder:
        with (folder / "plain").open("wb") as plain:
            plain.writelines(file.raw_blocks())
        yield folder / "plain"


@contextlib.contextmanager
def open_zip(file: DataFile) -> Iterator[zipfile.ZipFile]:
    """Opens a format that is a zip archive inside. The limits of archives hold for it."""
    with plain_path(file) as path, unpacking(file), zipfile.ZipFile(path) as archive:
        sizes = [member.file_size for member in archive.infolist()]
        check_unpacked(file, sum(sizes), file.path.stat().st_size, len(sizes))
        yield archive


def require_library(file: File, module: str, package: str, instead: str) -> None:
    """Refuses a file whose library is absent, as some are on platforms with no wheel."""
    if importlib.util.find_spec(module) is None:
        raise file.fault(
            f"reading it needs the package {package}, which is not installed; it has no ready "
            f"build for some platforms. Try `pip install {package}`, or {instead}."
        )


def read_blocks(
    file: DataFile, format: str, channels: Sequence[str], blocks: Iterable[Block], **facts: Any
) -> Streams:
    """Reads a logger's file, which passes in blocks whatever its length. Its clock is local."""
    names = ["time", *channels]
    blocks = (block for block in blocks if len(block[0]))
    if (first := next(blocks, None)) is None:
        raise file.no_recording("expected raw samples; it has none, or only damaged ones.")
    batches = (
        pa.record_batch([time, *np.ascontiguousarray(values.T)], names=names)
        for time, values in itertools.chain([first], blocks)
    )
    units = {"time": "s", "acc": "g", "gyro": "deg/s"}
    table = ArrowTable(str(file), names, batches)
    facts = {"exact_units": True, "zone": "", **facts}
    return file.read(format, dict(enumerate(names)), units, table, **facts)


def count_damaged(file: DataFile, blocks: int) -> None:
    file.report.count("damaged-blocks", blocks, "left out {n} damaged or cut block(s) of samples.")


def twelve_bit_values(packed: np.ndarray) -> np.ndarray:
    """Unpacks signed numbers, two in every three bytes of the last axis, high bits first."""
    triples = packed.reshape(*packed.shape[:-1], packed.shape[-1] // 3, 3).astype(np.uint16)
    first, middle, last = np.moveaxis(triples, -1, 0)
    pairs = np.stack([first << 8 | middle, middle << 12 | last << 4], axis=-1)
    return (pairs.view(np.int16) >> 4).reshape(*packed.shape[:-1], 2 * triples.shape[-2])
