"""Writing the C library: `wearattn_model.h` and `wearattn_model.c`."""

import hashlib
import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from wearattn._caller import arg
from wearattn._notices import Notice
from wearattn._version import __version__
from wearattn.data.channels import AXES, sensor_of, unit_of
from wearattn.data.readings import HELD_S, accelerometers, slow_columns
from wearattn.data.resample import max_gap_s, restart_s
from wearattn.firmware.network import STATISTICS, Network, Unsupported, read_network
from wearattn.firmware.reference import reference_outputs, self_test_rows
from wearattn.firmware.size import lanes_of
from wearattn.firmware.tables import Tables, lay_out
from wearattn.runtime import lessons
from wearattn.runtime.description import Description, rejection_label
from wearattn.runtime.gravity import upright_of
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.rules import FLOOR, UnknownRule

HEADER, SOURCE = "wearattn_model.h", "wearattn_model.c"
TEMPLATES = Path(__file__).with_name("templates")
# In 16 bits, a frame's mean may then reach 13 g or 1,800 deg/s.
_CODES_A_UNIT = {"m/s^2": 256, "rad/s": 1024}


@dataclass(frozen=True)
class Shape:
    """The sizes of the model. A lane holds the steps of windows whose frames coincide.

    The state keeps `rows` samples: a frame, or all the frames that give gravity.
    """

    frame_samples: int
    rows: int
    steps: int
    parts: int
    lanes: int


@dataclass(frozen=True, eq=False)
class Library:
    """`content` is the `.tflite`. `files` has the text of the header and the source, by name."""

    content: bytes
    description: Description
    network: Network
    shape: Shape
    files: dict[str, str]

    @property
    def warnings(self) -> list[Notice]:
        frame, hop, lanes = self.shape.frame_samples, self.description.hop_samples, self.shape.lanes
        if lanes == 1:
            return []
        better_s = max(round(hop / frame), 1) * frame / self.description.rate_hz
        text = (
            f"A hop of {hop} samples is not whole frames of {frame}, so the C library needs up to "
            f"{lanes} times the work and the state. {arg('hop_s', better_s)} avoids that."
        )
        return [Notice("hop-splits-frames", text)]

    def write(self, folder: Path) -> None:
        for name, text in self.files.items():
            (folder / name).write_bytes(text.encode("ascii"))


def render(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        c_braces=c_braces, c_float=c_float, c_lines=c_lines, c_string=c_string
    )
    return environment.get_template(template).render(version=__version__, **values)


def make_library(content: bytes, description: Description) -> Library:
    """From an int8 `.tflite` of the evidence model. Raises `Unsupported`."""
    network = read_network(content)
    shape, tables = _shape(network, description), lay_out(network)
    channels = _channel_table(network)
    expected = reference_outputs(content, self_test_rows(network, description.window_samples)[None])
    logits = expected["evidence"][0].sum(axis=(0, 1))
    values = {
        "description": description,
        "network": network,
        "shape": shape,
        "tables": tables,
        "channels": channels.tolist(),
        "channel_axes": _channel_axes(description),
        "sources": _sources(description),
        "shares": _sensor_shares(network, description).tolist(),
        "coarse_decay": _decay(network, 16),
        "fine_decay": _decay(network, 1),
        "degree": (len(network.parts[0].head.weights) - 1) // len(description.labels) - 1,
        "events": description.events,
        "gap_us": round(max_gap_s(description.rate_hz) * 1e6),
        "gap_rows": math.floor(max_gap_s(description.rate_hz) * description.rate_hz + 1e-9),
        "restart_us": round(restart_s(description.rate_hz) * 1e6),
        "accelerometers": accelerometers(description.channels),
        "slow": slow_columns(description.channels),
        "held_us": round(HELD_S * 1e6),
        "held_rows": math.floor(HELD_S * description.rate_hz + 1e-9),
        "steady": description.steady,
        "lessons": lessons,
        "watched": _watched(network, description),
        **unknown_values(description),
        "periods_per_us": round(description.rate_hz * 2**48 / 1e6),
        "model_id": hashlib.sha256(content).hexdigest()[:8],
        "checksum": _checksum(tables, channels, description.unknown),
        "test_logits": (logits - logits[0]).tolist(),
        "test_probabilities": expected["probabilities"][0].tolist(),
    }
    files = {name: render(f"library/{name}.j2", **values) for name in (HEADER, SOURCE)}
    return Library(content, description, network, shape, files)


def unknown_values(description: Description) -> dict[str, Any]:
    """What a template needs to answer `unknown`, which is label -1."""
    code = Labeller.of(description).none_of_these
    return {
        "unknown": description.unknown,
        "unknown_label": rejection_label(description.labels),
        "none_of_these": code if code < len(description.labels) else -1,
        "floor": FLOOR,
    }


def _watched(network: Network, description: Description) -> list[list[float]]:
    """The rows of `watched` in the C source."""
    rule, rows = description.unknown, []
    for number, channel in enumerate(rule.channels if rule else ()):
        codes = _CODES_A_UNIT[description.units[channel]]
        shows_movement = int(bool(rule and 3 * number + 1 in rule.swaying))
        gain, shift = codes / network.sample_gain[channel], -codes * network.sample_shift[channel]
        rows.append([channel, shows_movement, float(gain), float(shift), 1 / codes])
    return rows


def _shape(network: Network, description: Description) -> Shape:
    if description.time_attention is None:
        raise Unsupported("it does not say how long its frames are")
    frame = description.time_attention.stride
    window, hop = description.window_samples, description.hop_samples
    return Shape(
        frame_samples=frame,
        rows=frame * (description.gravity_frames or 1),
        steps=(window - description.time_attention.field) // frame + 1,
        parts=len(network.parts),
        lanes=lanes_of(frame, window, hop),
    )


def _channel_table(network: Network) -> np.ndarray:
    """Each channel's shift and gain, and each input's gains and shifts. Zeros fill the fewer."""
    by_statistic = np.concatenate([network.feature_gain, network.feature_shift])
    rows = [network.sample_shift, network.sample_gain, *by_statistic.reshape(2 * STATISTICS, -1)]
    count = max(map(len, rows))
    return np.stack([np.pad(row, (0, count - len(row))) for row in rows], axis=1)


def _sources(description: Description) -> list[list]:
    """The rows of `sources` in the C source. A model with a fixed orientation has none."""
    if not description.gravity_frames:
        return []
    layout, rows = upright_of(description.channels), list[list]()
    for n, (channels, upright) in enumerate(zip(*layout, strict=True)):
        if upright < 0:
            rows += [[1, [channel], [0]] for channel in channels]
        else:
            rows.append([layout.input_sensors.count(n), channels, layout.sensors[upright]])
    return rows


def _channel_axes(description: Description) -> list[int]:
    """For each channel, which of Android's axes it has: 1 to 3, negative if it is mirrored."""
    numbers = []
    for name in description.channels:
        axes = (description.axes or {}).get(sensor_of(name), AXES)
        axis = dict(zip(AXES, axes, strict=True)).get(name[-1]) if unit_of(name) else None
        numbers.append((AXES.index(axis[-1]) + 1) * (-1 if axis[0] == "-" else 1) if axis else 0)
    return numbers


def _decay(network: Network, stride: int) -> list[float]:
    """How attention falls with each `stride` codes that a score lies under the highest."""
    scale = network.parts[0].head.output.scale
    # Compilers warn of a constant that rounds to 0.
    return [math.exp(max(-scale * stride * count, -80)) for count in range(16)]


def _sensor_shares(network: Network, description: Description) -> np.ndarray:
    """`(parts, sensors)`: a part's attention is shared evenly among its sensors."""
    shares = np.zeros((len(network.parts), len(description.sensors)))
    owners = [description.sensors.index(sensor_of(name)) for name in description.channels]
    if description.gravity_frames:
        owners = upright_of(description.channels).input_sensors
    for row, part in zip(shares, network.parts, strict=True):
        sensors = np.unique(np.take(owners, part.features % network.inputs))
        row[sensors] = 1 / len(sensors)
    return shares


def _checksum(tables: Tables, channels: np.ndarray, unknown: UnknownRule | None) -> int:
    """What `checksum` in the C source gives."""
    words = [layer.weights for layer in tables.layers]
    words += [layer.unit_pairs.ravel() for layer in tables.layers]
    words.append(channels.ravel().view(np.int32))
    for row in (*unknown.whitening, *unknown.centres) if unknown else ():
        words.append(np.array(row, np.float32).view(np.int32))
    total = 0
    for word in np.concatenate(words).tolist():
        total = (total * 31 + word) % 2**32
    return total


def c_string(text: str) -> str:
    """Octal escapes end after three digits, and leave no quote, trigraph or comment to misread."""
    safe = (
        chr(b) if (chr(b).isalnum() and b < 128) or b in b" _-" else f"\\{b:03o}"
        for b in text.encode(errors="replace")
    )
    return '"' + "".join(safe) + '"'


def c_float(value: float) -> str:
    """The shortest digits that give the same float32."""
    return f"{np.float32(value)!s}f"


def c_braces(values: list | float) -> str:
    """The initialiser of nested lists of numbers."""
    if isinstance(values, list):
        return "{" + ", ".join(map(c_braces, values)) + "}"
    return c_float(values) if isinstance(values, float) else str(values)


def c_lines(items: Iterable[object]) -> str:
    """The inside of an initialiser. No item may hold a space."""
    text = " ".join(f"{item}," for item in items)
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")
