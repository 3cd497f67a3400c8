"""The description of an exported model: `model.json`, which the `.tflite` also carries."""

import hashlib
import json
import struct
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, Literal

import numpy as np
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn.checks.unlike.summary import TrainingSummary
from wearattn.data import resample
from wearattn.metrics import EventScores
from wearattn.runtime.flatbuffer import metadata_entry
from wearattn.runtime.rules import SteadyRule, UnknownRule
from wearattn.saving.records import Record, Stored, omitted_if_none

METADATA_NAME = "wearattn"
# What the checksum's own digits read while it is computed.
BLANK_CHECKSUM = "0" * 64


class Kind(StrEnum):
    """What a model answers: one label for each window, or an order of activities."""

    WINDOWS = "windows"
    ORDERS = "orders"


class Steps(Record):
    """Step i of an output reads `field` samples from sample i × `stride` on."""

    stride: PositiveInt
    field: PositiveInt


class Locating(Steps):
    """How to read timed activities off a model's steps.

    Attributes:
        activity_s: The mean length of an activity in training.
        pause_bonus: In nats, what each frame's background gains when no order is given.
    """

    method: Literal["frames", "attention", "windows"]
    min_activity_s: float
    switch_cost: float
    threshold: float = 0.0
    activity_s: float = 0.0
    pause_bonus: float = 0.0


class EventRule(Record):
    """When an event fires. `docs/formats.md` defines each step.

    Attributes:
        background: The index of the label that stands for no event.
        durations_s: How long each label's events typically last.
        lag_s: From an event's end to the end of the window on which it fires.
    """

    threshold: PositiveFloat
    release: float
    smooth_hops: PositiveInt
    wait_hops: PositiveInt
    rest_hops: NonNegativeInt
    tail_samples: NonNegativeInt
    background: NonNegativeInt
    durations_s: list[float]
    lag_s: float


class Moments(Record):
    """`count` stretches of `samples` each, one after another from a window's start."""

    count: PositiveInt
    samples: PositiveInt


class OutputLayout(Record):
    """What a model's outputs beside its answer mean.

    Attributes:
        gravity_frames: Only for a model whose devices may be worn any way round: how many frames
            give it gravity.
    """

    time_attention: Steps | None = omitted_if_none()
    evidence_parts: list[str] | None = omitted_if_none()
    gravity_frames: PositiveInt | None = omitted_if_none()
    frame_rows: list[str] | None = omitted_if_none()
    glimpse_moments: Moments | None = omitted_if_none()
    locating: Locating | None = omitted_if_none()


def with_kind(content: Any, layout: Any) -> Any:
    """Files from before `kind` was stored show it by having `locating`."""
    if isinstance(content, dict) and "kind" not in content:
        orders = isinstance(layout, dict) and "locating" in layout
        return {**content, "kind": Kind.ORDERS if orders else Kind.WINDOWS}
    return content


class Golden(Record):
    """The self-test: the first values of `outputs` for `Description.golden_window`."""

    center: list[float]
    scale: list[float]
    tolerance: float
    outputs: dict[str, list[float]]


class StreamScores(Record):
    """The macro F1s are `None` where the model was trained on the windows of `part`."""

    part: str
    agreement: float
    macro_f1: float | None
    macro_f1_after_an_hour: float | None
    keras_macro_f1: float | None


class FileScores(Record):
    split_by: str
    scores_of: str
    keras: dict[str, int | float | None] | None
    tflite: dict[str, int | float] | None
    model_labelled: bool = False
    agreement: float
    events: EventScores | None = omitted_if_none()
    stream: StreamScores | None = omitted_if_none()


class State(Record):
    input: str
    output: str
    shape: list[int]
    dtype: str


class Streaming(Record):
    states: list[State]
    warmup_calls: int


class Description(OutputLayout, Stored):
    """`docs/formats.md` explains each key. `sha256` is the checksum of the whole `.tflite`."""

    CHECKSUM = False
    REMEDY = "Copy or export it again."

    wearattn: str
    model: str
    kind: Kind
    labels: list[str] = Field(min_length=1)
    background: str | None
    channels: list[str]
    units: list[str]
    sensors: list[str]
    rate_hz: PositiveFloat
    window_samples: PositiveInt
    hop_samples: PositiveInt
    resampler: int
    placement: str | None
    quantization: str
    scores: FileScores
    golden: Golden
    unknown_below: float = 0.0
    unknown: UnknownRule | None = omitted_if_none()
    steady: SteadyRule | None = omitted_if_none()
    events: EventRule | None = omitted_if_none()
    streaming: Streaming | None = omitted_if_none()
    training: TrainingSummary | None = omitted_if_none()
    axes: dict[str, tuple[str, ...]] | None = omitted_if_none()
    learnt_from: str | None = omitted_if_none()
    sha256: str | None = omitted_if_none()

    @model_validator(mode="before")
    @classmethod
    def _with_kind(cls, content: Any) -> Any:
        return with_kind(content, content)

    @property
    def warnings(self) -> list[Notice]:
        answer = rejection_label(self.labels)
        if (self.unknown_below or self.unknown) and answer != "unknown":
            text = f'A class is named "unknown", so "none of these" reads "{answer}".'
            return [Notice("class-named-unknown", text)]
        return []

    def golden_window(self) -> np.ndarray:
        """`center[c] + scale[c] × sin(0.05 × (c mod 7 + 1) × t + c)` at sample t of channel c."""
        t, c = np.arange(self.window_samples)[:, None], np.arange(len(self.channels))
        wave = np.sin(0.05 * (c % 7 + 1) * t + c)
        return (np.array(self.golden.center) + np.array(self.golden.scale) * wave).astype("f4")

    def expecting(self, output: str, values: np.ndarray) -> "Description":
        """A copy whose self-test expects these values."""
        outputs = {output: values.astype(float).round(6).tolist()}
        return self.model_copy(
            update={"golden": self.golden.model_copy(update={"outputs": outputs})}
        )


def rejection_label(labels: Sequence[str]) -> str:
    """The answer for none of the classes. It is never the name of one of the user's classes."""
    if "unknown" not in labels:
        return "unknown"
    name = "(rejected)"
    while name in labels:
        name = f"({name})"
    return name


def damaged(where: object) -> InputError:
    return InputError(
        f"{where}: the .tflite is damaged, cut short or edited. Copy or export it again."
    )


def find_description(content: bytes, where: object) -> Description | None:
    """The checked description; `None` for a `.tflite` that we did not write."""
    if content[4:8] != b"TFL3":
        raise InputError(f"{where}: expected a .tflite model; this is another kind of file.")
    try:
        entry = metadata_entry(content, METADATA_NAME)
        stored = None if entry is None else dict(json.loads(entry))
    except (struct.error, ValueError, IndexError, TypeError, AttributeError):
        raise damaged(where) from None
    if stored is None:
        if b'"sha256":"' in content and b'"wearattn":"' in content:
            raise damaged(where)
        return None
    # Both keys came in one release, so one damaged key cannot pass a file off as older.
    if "sha256" in stored or "kind" in stored:
        claimed = str(stored.get("sha256"))
        blanked = content.replace(claimed.encode(errors="replace"), BLANK_CHECKSUM.encode(), 1)
        if hashlib.sha256(blanked).hexdigest() != claimed:
            raise damaged(where)
    description = Description.parse(stored, where)
    if description.resampler > resample.VERSION:
        raise InputError(f"{where} needs a newer resampler than this one: upgrade wearattn.")
    return description


def read_description(content: bytes, where: object) -> Description:
    description = find_description(content, where)
    if description is None:
        raise InputError(
            f"{where}: expected a model written by {command('export')}; this .tflite does "
            "not say which labels, channels and rate it has."
        )
    return description
