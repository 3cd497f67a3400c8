"""Taking a few frames from each recording, so that the checks cost little however long it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.checks.unlike.traits import Device, Traits, traits_of
from wearattn.data.recording import Recording

FRAME_S = 2.56
FEWEST_SAMPLES = 8
_BATCH_VALUES = 1 << 17
# Up to this many rows are read in one piece.
_WHOLE_ROWS = 1 << 16


@dataclass(frozen=True, eq=False)
class Frames:
    """Frames of many recordings, in order.

    Attributes:
        owners: Each frame's index into the recordings.
        time_s: Each frame's middle, on its recording's clock.
        traits: One for each device.
    """

    owners: np.ndarray
    time_s: np.ndarray
    traits: list[Traits]


def frames_of(
    recordings: Sequence[Recording],
    channels: Sequence[str],
    devices: Sequence[Device],
    frame_s: float,
    most: Sequence[int],
) -> Frames | None:
    """Up to `most` evenly spaced frames of each recording; `None` if none has a whole one."""
    owners, times, parts = [], [], list[list[Traits]]()
    waiting, waiting_hz = list[np.ndarray](), 0.0

    def describe() -> None:
        frames = np.concatenate(waiting)
        parts.append([traits_of(frames, device, waiting_hz) for device in devices])
        waiting.clear()

    for owner, (recording, count) in enumerate(zip(recordings, most, strict=True)):
        length = round(frame_s * recording.rate_hz)
        if length < FEWEST_SAMPLES or not set(channels) <= set(recording.channels):
            continue
        time_s, frames = _cut(recording, channels, length, count)
        if not len(frames):
            continue
        if waiting and (
            length != waiting[0].shape[1] or sum(w.size for w in waiting) > _BATCH_VALUES
        ):
            describe()
        waiting.append(frames)
        waiting_hz = length / frame_s
        owners.append(np.full(len(frames), owner))
        times.append(time_s)
    if not waiting:
        return None
    describe()
    traits = [Traits.joined(batches) for batches in zip(*parts, strict=True)]
    return Frames(np.concatenate(owners), np.concatenate(times), traits)


def _cut(
    recording: Recording, channels: Sequence[str], length: int, most: int
) -> tuple[np.ndarray, np.ndarray]:
    rows = len(recording.values)
    count = rows // length
    taken = min(count, most)
    picked = np.arange(taken) * (count - 1) // max(taken - 1, 1)
    if rows <= _WHOLE_ROWS:
        time_s = recording.time_s[: count * length].reshape(count, length)[picked]
        values = recording.values[: count * length]
        frames = values.reshape(count, length, values.shape[1])[picked]
    else:
        pieces = [slice(number * length, (number + 1) * length) for number in picked.tolist()]
        time_s = np.array([recording.time_s[piece] for piece in pieces]).reshape(-1, length)
        frames = np.array([recording.values[piece] for piece in pieces])
        frames = frames.reshape(-1, length, len(recording.channels))
    if tuple(channels) != recording.channels:
        frames = frames[..., [recording.channels.index(name) for name in channels]]
    whole = np.isfinite(frames).all(axis=(1, 2))
    whole &= time_s[:, -1] - time_s[:, 0] < 1.25 * length / recording.rate_hz
    return time_s[whole, length // 2], frames[whole]
