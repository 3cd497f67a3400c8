"""The small summary of its training data that an export carries. `docs/formats.md` has its keys."""

import base64
import warnings
from collections.abc import Sequence

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from wearattn.checks.unlike.traits import (
    COUNT,
    FEWEST_SAMPLES,
    FRAME_S,
    Traits,
    devices_in,
    traits_of,
)
from wearattn.saving.records import Record, omitted_if_none

VERSION = 1
_PROTOTYPES = 32
_FEWEST_FRAMES = 16
_STEPS = 20
# A smooth peak has a sample or two on its top; a clipped one has more.
LEAST_FLAT = 0.03
# A squared distance that wearers differ by anyway.
_NEAR = 0.3


class DeviceSummary(Record):
    """What one device's frames were like in training.

    Attributes:
        prototypes: Typical frames' traits, in twentieths, as signed bytes in Base64.
        misfit: How far from them the training frames themselves lie.
        steady, size: The median sizes of the mean acceleration, and of the acceleration.
        spin: The 5th, 50th and 95th percentile of `spin_ratio`.
        frozen: The share of frames in which each axis never changed.
        clipped: The same, for the samples that lay on a sensor's limit.
    """

    prototypes: str
    misfit: float
    steady: float
    size: float
    spin: tuple[float, float, float]
    frozen: list[float]
    clipped: float

    @field_validator("prototypes")
    @classmethod
    def _whole_points(cls, text: str) -> str:
        if not text or len(base64.b64decode(text)) % COUNT:
            raise ValueError(f"expected {COUNT} bytes for each")
        return text

    @property
    def points(self) -> np.ndarray:
        steps = np.frombuffer(base64.b64decode(self.prototypes), np.int8)
        return steps.reshape(-1, COUNT) / np.float32(_STEPS)


class TrainingSummary(Record):
    """`devices` are in the order of the model's channels.

    Attributes:
        any_way_round: The model answers the same however a device is turned.
    """

    version: int = VERSION
    frame_s: PositiveFloat
    devices: list[DeviceSummary] = Field(min_length=1)
    any_way_round: bool | None = omitted_if_none()


def summarise_training(
    windows: np.ndarray, channels: Sequence[str], rate_hz: float, any_way_round: bool = False
) -> TrainingSummary | None:
    """`None` where there is no accelerometer with three axes, or too little to go by."""
    length, devices = min(round(FRAME_S * rate_hz), windows.shape[1]), devices_in(channels)
    if not devices or length < FEWEST_SAMPLES:
        return None
    frames = windows[:, : windows.shape[1] // length * length].reshape(-1, length, len(channels))
    # A window that is longer than its recording ends in one repeated row.
    frames = frames[(frames != frames[:, :1]).any(axis=(1, 2))]
    if len(frames) < _FEWEST_FRAMES:
        return None
    summaries = [_summary(traits_of(frames, device, rate_hz)) for device in devices]
    frame_s = round(length / rate_hz, 4)
    return TrainingSummary(frame_s=frame_s, devices=summaries, any_way_round=any_way_round or None)


def _summary(traits: Traits) -> DeviceSummary:
    from scipy.cluster.vq import kmeans2

    count = min(_PROTOTYPES, len(np.unique(traits.points, axis=0)))
    # A centre that loses its frames stays where it was, which does no harm.
    with warnings.catch_warnings(action="ignore"):
        centres, _ = kmeans2(traits.points.astype(float), count, minit="++", seed=0)
    steps = np.rint(centres * _STEPS).clip(-127, 127).astype(np.int8)
    low, middle, high = np.quantile(spin_ratio(traits), [0.05, 0.5, 0.95]).tolist()
    return DeviceSummary(
        prototypes=base64.b64encode(steps.tobytes()).decode(),
        misfit=round(float(misfits(traits.points, steps / _STEPS).mean()), 2),
        steady=float(f"{np.median(traits.steady):.3g}"),
        size=float(f"{np.median(traits.size):.3g}"),
        spin=(round(low, 2), round(middle, 2), round(high, 2)),
        frozen=(traits.low == traits.high).mean(axis=0).round(2).tolist(),
        clipped=round(float(clipped_shares(traits).max()), 3),
    )


def distances(points: np.ndarray, prototypes: np.ndarray) -> np.ndarray:
    """Squared, from each point to each prototype, which are the first axis of the result."""
    flat = points.reshape(-1, COUNT)
    squares = -2 * prototypes @ flat.T
    squares += (prototypes**2).sum(axis=1)[:, None]
    squares += np.einsum("fc,fc->f", flat, flat)
    return squares.reshape(-1, *points.shape[:-1])


def misfits(points: np.ndarray, prototypes: np.ndarray) -> np.ndarray:
    """How badly each point fits: a log, so that no one frame decides."""
    return np.log(np.maximum(distances(points, prototypes).min(axis=0), 0) + _NEAR)


def spin_ratio(traits: Traits) -> np.ndarray:
    """The log of rotation over sway. A body keeps it within a few fold, whatever it does."""
    return np.log((traits.spin + 1e-9) / (traits.sway + 1e-9))


def clipped_shares(traits: Traits) -> np.ndarray:
    """For each axis, the share of samples on its largest value, where it is not merely still."""
    peaks = np.maximum(traits.high, -traits.low)
    on_rail = (peaks >= peaks.max(axis=0) * 0.999) & (traits.high - traits.low > 0.2 * peaks)
    # A coarse sensor has a few steps of noise, which also lie on their largest value.
    on_rail &= (traits.high - traits.low > 0.5) & (traits.flat > LEAST_FLAT)
    return (traits.flat * on_rail).mean(axis=0)
