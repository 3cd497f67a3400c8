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
from wearattn.firmware.network import Network, Unsupported, read_network
from wearattn.firmware.reference import self_test_rows
from wearattn.firmware.rules import LOGIT, Rules, rules_of
from wearattn.firmware.scaling import Scaling, scaling_of, sources_of, whole
from wearattn.firmware.size import batch_of, lanes_of
from wearattn.firmware.tables import Tables, lay_out
from wearattn.runtime import lessons
from wearattn.runtime.description import Description, rejection_label
from wearattn.runtime.gravity import upright_of
from wearattn.runtime.interpreter import Session
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.rules import FLOOR

HEADER, SOURCE = "wearattn_model.h", "wearattn_model.c"
TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Shape:
    """The sizes of the model. A lane holds the steps of windows whose frames coincide.

    The state keeps `rows` samples: a frame, or all the frames that give gravity. The layers take
    `batch` steps at a time.
    """

    frame_samples: int
    rows: int
    steps: int
    parts: int
    lanes: int
    batch: int
    stride: int


@dataclass(frozen=True, eq=False)
class Library:
    """`content` is the `.tflite`. `files` has the text of the header and the source, by name."""

    content: bytes
    description: Description
    scaling: Scaling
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
        c_braces=c_braces, c_float=c_float, c_lines=c_lines, c_string=c_string, q30=q30
    )
    return environment.get_template(template).render(version=__version__, **values)


def make_library(content: bytes, description: Description) -> Library:
    """From an int8 `.tflite` of the evidence model. Raises `Unsupported`."""
    network = read_network(content)
    shape, tables = _shape(network, description), lay_out(network, len(description.labels))
    scaling = scaling_of(network, description, shape.frame_samples)
    rules = rules_of(network, description, shape.frame_samples, shape.steps, scaling.points)
    window = self_test_rows(scaling, description.window_samples)
    expected = Session(content).run(window[None])
    logits = expected["evidence"][0].sum(axis=(0, 1))
    values = {
        "description": description,
        "network": network,
        "shape": shape,
        "tables": tables,
        "scaling": scaling,
        "rules": rules,
        "sensor_axes": _sensor_axes(description),
        "channel_axes": _channel_axes(description),
        "sources": sources_of(description),
        "shares": _sensor_shares(network, description).tolist(),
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
        **unknown_values(description),
        "periods_per_us": round(description.rate_hz * 2**48 / 1e6),
        "model_id": hashlib.sha256(content).hexdigest()[:8],
        "checksum": _checksum(tables, scaling, rules),
        "test_logits": whole(LOGIT * (logits - logits[0])),
        "test_probabilities": expected["probabilities"][0].tolist(),
    }
    files = {name: render(f"library/{name}.j2", **values) for name in (HEADER, SOURCE)}
    return Library(content, description, scaling, shape, files)


def unknown_values(description: Description) -> dict[str, Any]:
    """What a template needs to answer `unknown`, which is label -1."""
    code = Labeller.of(description).none_of_these
    return {
        "unknown": description.unknown,
        "unknown_label": rejection_label(description.labels),
        "none_of_these": code if code < len(description.labels) else -1,
        "floor": FLOOR,
    }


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
        batch=batch_of(frame, hop),
        stride=math.gcd(frame, hop, window),
    )


def _sensor_axes(description: Description) -> dict[str, tuple[str, ...] | None]:
    """For each motion sensor, how its axes lie in Android's, if they are known to differ."""
    sensors = [sensor_of(name) for name in description.channels if unit_of(name)]
    return {sensor: (description.axes or {}).get(sensor) for sensor in sensors}


def _channel_axes(description: Description) -> list[int]:
    """For each channel, which of Android's axes it has: 1 to 3, negative if it is mirrored."""
    numbers = []
    for name in description.channels:
        axes = (description.axes or {}).get(sensor_of(name), AXES)
        axis = dict(zip(AXES, axes, strict=True)).get(name[-1]) if unit_of(name) else None
        numbers.append((AXES.index(axis[-1]) + 1) * (-1 if axis[0] == "-" else 1) if axis else 0)
    return numbers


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


def _checksum(tables: Tables, scaling: Scaling, rules: Rules) -> int:
    """What `checksum` in the C source gives."""
    words = [layer.numbers for layer in tables.layers]
    words += [np.ravel(numbers) for row in scaling.inputs for numbers in row]
    if rules.unknown:
        words += [np.array(rules.unknown.whitening), np.ravel(rules.unknown.centres)]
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


def q30(share: float) -> int:
    """With 30 bits after the point."""
    return round(share * 2**30)


def c_braces(values: list | float) -> str:
    """The initialiser of nested lists of numbers."""
    if isinstance(values, list):
        return "{" + ", ".join(map(c_braces, values)) + "}"
    return c_float(values) if isinstance(values, float) else str(values)


def c_lines(items: Iterable[object]) -> str:
    """The inside of an initialiser. No item may hold a space."""
    text = " ".join(f"{item}," for item in items)
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")
