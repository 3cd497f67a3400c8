"""A few frames of each recording, described in numbers that turn as the device does.

Only a few are taken, so that the checks cost little however long a recording is.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.data.channels import kind_of, position_of, vectors_of
from wearattn.data.recording import Recording, rows_by_subject

# Where each trait lies. Distances add up, so each is weighted to vary about alike among wearers.
DOWN, ACC_SHAPE, GYRO_SHAPE = slice(0, 3), slice(3, 9), slice(9, 15)
ACC_VIGOUR, GYRO_VIGOUR, ACC_TEMPO, GYRO_TEMPO, AGREEMENT, GAIN = range(15, 21)
COUNT = 21
DOWN_WEIGHT, SHAPE_WEIGHT, VIGOUR_WEIGHT, TEMPO_WEIGHT, GAIN_WEIGHT = 2.0, 1.5, 0.8, 1.5, 2.5
# Below these, in m/s² and rad/s, a signal says more of the sensor's noise than of the wearer.
QUIET_ACC, QUIET_GYRO = 0.3, 0.1
_ROW, _COLUMN = np.triu_indices(3)
# An entry off the diagonal stands for two.
_TWICE = np.where(_ROW == _COLUMN, 1, np.sqrt(2))
FRAME_S = 2.56
FEWEST_SAMPLES = 8
_BATCH_VALUES = 1 << 17
# Up to this many rows are read in one piece.
_WHOLE_ROWS = 1 << 16
# Frames of one wearer, and the fewest that a recording gives where it has them.
_WEARER_FRAMES, _RECORDING_FRAMES = 80, 5


@dataclass(frozen=True)
class Device:
    """The motion sensors at one position, by name, and the columns of their x, y and z."""

    position: str
    acc: str
    gyro: str | None
    columns: dict[str, list[int]]


def devices_in(channels: Sequence[str]) -> list[Device]:
    """Those that have an accelerometer with three axes."""
    vectors, devices = vectors_of(channels), []
    for position in dict.fromkeys(map(position_of, vectors)):
        here = {name: columns for name, columns in vectors.items() if position_of(name) == position}
        by_kind = {kind_of(name): name for name in reversed(here)}
        if acc := by_kind.get("acc") or by_kind.get("linacc"):
            devices.append(Device(position, acc, by_kind.get("gyro"), here))
    return devices


@dataclass(frozen=True, eq=False)
class Traits:
    """One row for each frame.

    Attributes:
        points: `(frames, COUNT)`.
        size: The mean size of the acceleration.
        steady: The size of its mean, which is gravity's.
        sway, spin: How much the acceleration varies, and the size of the rotation.
        low, high: `(frames, axes)`: the extremes of each of the device's `columns`.
        flat: `(frames, axes)`: the share of samples that lie on the larger of those extremes.
    """

    points: np.ndarray
    size: np.ndarray
    steady: np.ndarray
    sway: np.ndarray
    spin: np.ndarray
    low: np.ndarray
    high: np.ndarray
    flat: np.ndarray

    def __len__(self) -> int:
        return len(self.points)

    def pick(self, which: np.ndarray | slice) -> "Traits":
        return Traits(*(values[which] for values in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Traits"]) -> "Traits":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def traits_of(frames: np.ndarray, device: Device, rate_hz: float) -> Traits:
    """`frames` is `(frames, samples, channels)`."""
    signal = np.ascontiguousarray(frames.transpose(0, 2, 1)).clip(-1e6, 1e6)
    acc = signal[:, device.columns[device.acc]]
    gyro = signal[:, device.columns[device.gyro]] if device.gyro else np.zeros_like(acc)
    mean = acc.mean(axis=2)
    size = np.sqrt(np.einsum("fat,fat->ft", acc, acc)).mean(axis=1)
    points = np.zeros((len(frames), COUNT), np.float32)
    points[:, DOWN] = DOWN_WEIGHT * mean / np.maximum(size, 1)[:, None]
    if kind_of(device.acc) != "acc":
        points[:, DOWN] = 0
    sway = _describe(points, acc - mean[..., None], QUIET_ACC, ACC_SHAPE, ACC_VIGOUR, rate_hz)
    spin = _describe(points, gyro, QUIET_GYRO, GYRO_SHAPE, GYRO_VIGOUR, rate_hz)
    if device.gyro and kind_of(device.acc) == "acc":
        agreement, gain = _agreement(acc, gyro, rate_hz)
        points[:, AGREEMENT], points[:, GAIN] = agreement, GAIN_WEIGHT * agreement**2 * gain
    axes = signal[:, [column for columns in device.columns.values() for column in columns]]
    low, high = axes.min(axis=2), axes.max(axis=2)
    rail = np.maximum(high, -low) * np.float32(1 - 1e-5)
    flat = np.count_nonzero(np.abs(axes) >= rail[..., None], axis=2) / axes.shape[2]
    return Traits(points, size, np.linalg.norm(mean, axis=1), sway, spin, low, high, flat)


def _describe(
    points: np.ndarray, signal: np.ndarray, quiet: float, shape: slice, vigour: int, rate_hz: float
) -> np.ndarray:
    """Fills in along which axes a sensor moves, how much and how fast. Returns how much."""
    moments = signal @ signal.transpose(0, 2, 1) / signal.shape[2]
    power = np.trace(moments, axis1=1, axis2=2)
    total = power + quiet**2
    points[:, shape] = SHAPE_WEIGHT * moments[:, _ROW, _COLUMN] * _TWICE / total[:, None]
    points[:, vigour] = VIGOUR_WEIGHT * np.log(total / quiet**2) / 2
    centred = signal - signal.mean(axis=2, keepdims=True)
    spectrum = np.fft.rfft(centred * np.hanning(signal.shape[2] + 2)[1:-1].astype("f4"))[..., 1:]
    # Squared, so that the strongest rhythm counts, and neither its harmonics nor noise do.
    peaks = np.square((spectrum.real**2 + spectrum.imag**2).sum(axis=1), dtype=float)
    hz = np.arange(1, peaks.shape[1] + 1) * rate_hz / signal.shape[2]
    tempo = peaks @ np.log(hz) / (peaks.sum(axis=1) + 1e-30)
    points[:, ACC_TEMPO + vigour - ACC_VIGOUR] = TEMPO_WEIGHT * tempo * power / total
    return np.sqrt(power)


def liveliness(points: np.ndarray) -> np.ndarray:
    """`(frames, 2)`: from 0 at rest to 1, for the accelerometer and the gyroscope."""
    return 1 - np.exp(-2 * points[:, [ACC_VIGOUR, GYRO_VIGOUR]] / VIGOUR_WEIGHT)


def _agreement(acc: np.ndarray, gyro: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Whether gravity turns as the gyroscope says, from -1 to 1, and the log of how much faster.

    A mirrored axis negates the first. A wrong rate or unit shifts the second.
    """
    width = int(np.clip(round(0.3 * rate_hz), 1, max(acc.shape[2] // 3, 1)))
    count = acc.shape[2] // width
    down, turn = (
        signal[..., : count * width].reshape(len(acc), 3, count, width).mean(axis=3)
        for signal in (acc, gyro)
    )
    seen = np.diff(down, axis=2) * rate_hz / width
    said = np.cross(down, turn, axis=1)
    said = (said[..., 1:] + said[..., :-1]) / 2
    both, first, second = (
        np.einsum("fat,fat->f", a, b, dtype=float) / max(count - 1, 1)
        for a, b in ((seen, said), (seen, seen), (said, said))
    )
    return both / np.sqrt((first + 1) * (second + 1)), np.log((first + 1) / (second + 1)) / 2


def turning(acc: np.ndarray, gyro: np.ndarray) -> np.ndarray:
    """The matrix that gives the points of a signal whose sensors are multiplied by these."""
    matrix = np.eye(COUNT)
    matrix[DOWN, DOWN] = acc
    for shape, turn in ((ACC_SHAPE, acc), (GYRO_SHAPE, gyro)):
        both = turn[_ROW][:, _ROW] * turn[_COLUMN][:, _COLUMN]
        both += turn[_ROW][:, _COLUMN] * turn[_COLUMN][:, _ROW] * (_ROW != _COLUMN)
        matrix[shape, shape] = both * _TWICE[:, None] / _TWICE
    # A rotation is an axial vector, so the two agree as before only if it turns as one does.
    matrix[AGREEMENT, AGREEMENT] = np.trace(np.linalg.det(acc) * acc.T @ gyro) / 3
    return matrix


def sped_up(points: np.ndarray, factor: float) -> np.ndarray:
    """The points of the same samples on a clock that runs this much faster."""
    moved = points.copy()
    moved[:, [ACC_TEMPO, GYRO_TEMPO]] += TEMPO_WEIGHT * np.log(factor) * liveliness(points)
    moved[:, GAIN] += GAIN_WEIGHT * np.log(factor) * points[:, AGREEMENT] ** 2
    return moved


def gyro_scaled(points: np.ndarray, factor: float) -> np.ndarray:
    """The points of the same samples with the gyroscope multiplied by this."""
    moved, lively = points.copy(), liveliness(points)[:, 1:]
    grown = lively * factor**2 + 1 - lively
    moved[:, GYRO_VIGOUR] += VIGOUR_WEIGHT * np.log(grown[:, 0]) / 2
    moved[:, GYRO_SHAPE] *= factor**2 / grown
    moved[:, GYRO_TEMPO] *= factor**2 / grown[:, 0]
    moved[:, GAIN] -= GAIN_WEIGHT * np.log(factor) * points[:, AGREEMENT] ** 2
    return moved


@dataclass(frozen=True, eq=False)
class Frames:
    """Frames of many recordings, in order.

    Attributes:
        owners: Each frame's index into the recordings.
        time_s: Each frame's middle, on its recording's clock.
        traits: One for each of `devices_in` the channels.
    """

    owners: np.ndarray
    time_s: np.ndarray
    traits: list[Traits]


def frames_of(
    recordings: Sequence[Recording], channels: Sequence[str], frame_s: float
) -> Frames | None:
    """Takes each recording's share of its wearer's frames; `None` if none has a whole one."""
    devices, totals = devices_in(channels), rows_by_subject(recordings)
    owners, times, parts = [], [], list[list[Traits]]()
    waiting, waiting_hz = list[np.ndarray](), 0.0

    def describe() -> None:
        frames = np.concatenate(waiting)
        parts.append([traits_of(frames, device, waiting_hz) for device in devices])
        waiting.clear()

    for owner, recording in enumerate(recordings):
        length = round(frame_s * recording.rate_hz)
        if length < FEWEST_SAMPLES or not set(channels) <= set(recording.channels):
            continue
        share = len(recording.values) / totals[recording.subject]
        count = max(round(share * _WEARER_FRAMES), _RECORDING_FRAMES)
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
