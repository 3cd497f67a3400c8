"""Movesense JSON, logged or streamed: blocks of samples that share one timestamp in ms."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from wearattn.data.channels import AXES, axes_of
from wearattn.reading.files import read_json
from wearattn.reading.physics.clock import typical_step
from wearattn.reading.readers.data_file import DataFile, Streams
from wearattn.reading.tables.arrow import ArrowTable

_ARRAYS = {"arrayacc": "acc", "arraygyro": "gyro", "arraymagn": "mag"}
_UNITS = {"time": "ms", "acc": "m/s^2", "gyro": "deg/s", "mag": "uT"}


def read(file: DataFile) -> Streams | None:
    if not re.search(r'"(Meas|Array(Acc|Gyro|Magn))"', file.json_start, re.IGNORECASE):
        return None
    content, name, streams = read_json(file), file.shared_name, []
    try:
        blocks = list(_blocks(content))
        tables = {
            sensor: _columns(sensor, [block for block in blocks if block.get(key)], key)
            for key, sensor in _ARRAYS.items()
            if any(block.get(key) for block in blocks)
        }
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise file.fault(
            "expected at least two Movesense blocks, each with a Timestamp and samples of x, y and "
            f"z; {type(error).__name__}: {error}."
        ) from None
    for columns in tables.values():
        table, names = ArrowTable.of(str(file), columns), dict(enumerate(columns))
        streams += file.read("movesense", names, _UNITS, table, name=name, wrap=2.0**32)
    return streams


def _blocks(node: Any) -> Iterator[dict[str, Any]]:
    """Yields the objects that hold samples, however the file nests them."""
    if isinstance(node, dict):
        block = {key.lower(): value for key, value in node.items()}
        if block.keys() & _ARRAYS.keys():
            yield block
            return
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _blocks(child)


def _columns(sensor: str, blocks: list[dict[str, Any]], key: str) -> dict[str, np.ndarray]:
    stamps = np.array([block["timestamp"] for block in blocks], float)
    sizes = np.array([len(block[key]) for block in blocks])
    step = typical_step(stamps) / np.median(sizes)
    if not step > 0:
        raise ValueError("the time does not advance")
    # A stamp is that of its block's first sample. After a lost block, the usual step stands in.
    measured = np.diff(stamps, append=np.inf) / sizes
    steps = np.where(np.abs(measured - step) < 0.25 * step, measured, step)
    time = np.concatenate(
        [t + np.arange(n) * s for t, n, s in zip(stamps, sizes, steps, strict=True)]
    )
    values = np.array(
        [[row[axis] for axis in AXES] for block in blocks for row in block[key]], float
    )
    return {"time": time, **dict(zip(axes_of(sensor), values.T, strict=True))}
