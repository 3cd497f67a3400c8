"""Axivity's `.cwa`, of the AX3 and AX6: a header, then sectors of 512 bytes with a checksum."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from wearattn.data.channels import axes_of
from wearattn.reading.files import temporary_folder
from wearattn.reading.readers import _binary
from wearattn.reading.readers.data_file import DataFile, Streams

_MAGIC = b"MD\xfc\x03"
_HEADER_BYTES, _SECTOR_BYTES = 1024, 512
_PIECE_BYTES = 4096 * _SECTOR_BYTES


def read(file: DataFile) -> Streams | None:
    is_named = file.suffix == ".cwa"
    if not file.first_bytes.startswith(_MAGIC[:2] if is_named else _MAGIC):
        if is_named:
            raise file.fault('expected Axivity\'s header, which begins "MD". Copy it again.')
        return None
    _binary.require_library(file, "cwa_reader_rs", "cwa-reader-rs", "export raw CSV in OmGui")
    first = next((piece for piece, _ in _sound_sectors(file) if len(piece)), None)
    has_gyro = first is not None and first[0, 25] >> 4 >= 6  # The number of axes.
    channels = axes_of("acc") + axes_of("gyro") if has_gyro else axes_of("acc")
    return _binary.read_blocks(file, "axivity_cwa", channels, _blocks(file, channels))


def _sound_sectors(file: DataFile) -> Iterator[tuple[np.ndarray, int]]:
    """Sectors of samples as rows of bytes, and how many beside them were damaged."""
    rest, skip = b"", _HEADER_BYTES
    for block in file.raw_blocks(_PIECE_BYTES):
        block, skip = rest + block[skip:], 0
        whole = len(block) // _SECTOR_BYTES * _SECTOR_BYTES
        sectors = np.frombuffer(block[:whole], np.uint8).reshape(-1, _SECTOR_BYTES)
        words, rest = sectors.view("<u2"), block[whole:]
        unwritten = (words == 0).all(axis=1) | (words == 0xFFFF).all(axis=1)
        sound = (words.sum(axis=1, dtype=np.uint16) == 0) & (words[:, 0] == 0x5841)  # "AX"
        has_samples = words[:, 14] > 0
        yield sectors[sound & has_samples], int((~sound & ~unwritten).sum())
    yield np.empty((0, _SECTOR_BYTES), np.uint8), int(bool(rest))


def _blocks(file: DataFile, channels: list[str]) -> Iterator[_binary.Block]:
    """Decodes sound pieces, since the library checks no checksum and holds all that it reads."""
    before = b""
    with temporary_folder() as folder:
        for sectors, lost in _sound_sectors(file):
            _binary.count_damaged(file, lost)
            if not len(sectors):
                continue
            # A sector's times go on from the end of the one before it.
            (folder / "piece.cwa").write_bytes(file.first_bytes + before + sectors.tobytes())
            frame = _decode(file, folder / "piece.cwa", first=int(bool(before)))
            before = sectors[-1].tobytes()
            time = frame.index.as_unit("us").asi8 / 1e6
            # Where the clock was set back, the library lets one sector's times run backward.
            rising = np.diff(time, append=np.inf) > 0
            yield time[rising], frame.reindex(columns=channels).to_numpy()[rising]


def _decode(file: DataFile, piece: Path, first: int) -> Any:
    import cwa_reader_rs

    try:
        return cwa_reader_rs.read_cwa_file(
            str(piece),
            cut=cwa_reader_rs.blocks(first),
            include_magnetometer=False,
            include_temperature=False,
            include_light=False,
            include_battery=False,
        )
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise file.fault(
            f"expected Axivity's sectors of samples; they cannot be read ({error}). Download it "
            "from the device again, or export raw CSV in OmGui."
        ) from None
