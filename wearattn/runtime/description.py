"""The description of an exported model: `model.json`, which the `.tflite` also carries."""

import json
import struct
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn._files import check_version
from wearattn.data import resample

FORMAT_VERSION = 1
METADATA_NAME = "wearattn"
UNKNOWN = "unknown"
# Field numbers in TFLite's schema.
_MODEL_BUFFERS, _MODEL_METADATA, _METADATA_NAME, _METADATA_BUFFER, _BUFFER_DATA = 4, 6, 0, 1, 0


def golden_window(description: dict[str, Any]) -> np.ndarray:
    """`center[c] + scale[c] × sin(0.05 × (c mod 7 + 1) × t + c)` at sample t of channel c."""
    golden = description["golden"]
    t = np.arange(description["window_samples"])[:, None]
    c = np.arange(len(description["channels"]))
    wave = np.sin(0.05 * (c % 7 + 1) * t + c)
    return (np.array(golden["center"]) + np.array(golden["scale"]) * wave).astype(np.float32)


def read_description(content: bytes, where: object) -> dict[str, Any]:
    if content[4:8] != b"TFL3":
        raise InputError(f"{where}: expected a .tflite model; this is another kind of file.")
    try:
        entry = _metadata_entry(content)
        description = entry and json.loads(entry)
    except (struct.error, ValueError, IndexError):
        raise InputError(
            f"{where}: the .tflite is damaged or cut short. Export it again."
        ) from None
    if not isinstance(description, dict):
        raise InputError(
            f"{where}: expected a model written by `wearattn export --tflite`; this .tflite does "
            "not say which labels, channels and rate it has."
        )
    check_version(where, description.get("format_version"), FORMAT_VERSION)
    if description["resampler"] > resample.VERSION:
        raise InputError(f"{where} needs a newer resampler than this one: upgrade wearattn.")
    return description


def _metadata_entry(content: bytes) -> bytes | None:
    """Walks the flatbuffer by hand, since tflite-runtime comes with no schema."""

    def number(at: int, code: str = "<I") -> int:
        return struct.unpack_from(code, content, at)[0]

    def field(table: int, index: int) -> int | None:
        layout = table - number(table, "<i")
        offset = number(layout + 4 + 2 * index, "<H") if 4 + 2 * index < number(layout, "<H") else 0
        return table + offset if offset else None

    def vector(table: int, index: int, width: int) -> range:
        at = field(table, index)
        if at is None:
            return range(0)
        start = at + number(at) + 4
        return range(start, start + width * number(start - 4), width)

    def text(table: int, index: int) -> bytes:
        span = vector(table, index, 1)
        return content[span.start : span.stop]

    model = number(0)
    for at in vector(model, _MODEL_METADATA, 4):
        entry = at + number(at)
        if text(entry, _METADATA_NAME) == METADATA_NAME.encode():
            buffer = vector(model, _MODEL_BUFFERS, 4)[number(field(entry, _METADATA_BUFFER) or 0)]
            return text(buffer + number(buffer), _BUFFER_DATA)
    return None
