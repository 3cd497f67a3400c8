"""How often physics settles a unit rightly, asks, or is wrong, on short clips of real recordings.

Each clip is a table of its own, with headers that give no unit, so no other file can help it.
Acceleration without gravity is made by taking away what changes slower than 0.3 Hz.
"""

import logging
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy import signal

import wearattn
from benchmarks.common import (
    NamedSets,
    command_line,
    named_sets,
    table,
)
from wearattn.data.channels import GRAVITY, axes_of
from wearattn.data.recording import Dataset

CLIPS, SECONDS = 150, (3, 6, 20)
CHANNELS = [*axes_of("acc"), *axes_of("gyro")]
HEADERS = ["ax", "ay", "az", "gx", "gy", "gz"]
DEGREES = 180 / np.pi
OUTCOMES = ("right", "asked", "wrong")

# From a clip in SI units and its rate: the file's values, and the channels that they should give.
Case = Callable[[np.ndarray, float], tuple[np.ndarray, list[str], np.ndarray]]


def scaled(acc: float, gyro: float | None = None, whole: bool = False) -> Case:
    def case(clip: np.ndarray, rate_hz: float) -> tuple[np.ndarray, list[str], np.ndarray]:
        factors = [acc] * 3 + ([gyro] * 3 if gyro else [])
        clip = clip[:, : len(factors)]
        values = np.round(clip * factors) if whole else clip * factors
        return values, CHANNELS[: len(factors)], values / factors

    return case


def without_gravity(factor: float) -> Case:
    def case(clip: np.ndarray, rate_hz: float) -> tuple[np.ndarray, list[str], np.ndarray]:
        high_pass = signal.butter(2, 0.3, "highpass", fs=rate_hz, output="sos")
        linear = signal.sosfiltfilt(high_pass, clip[:, :3], axis=0)
        return linear * factor, axes_of("linacc"), linear

    return case


CASES = {
    "acceleration in m/s^2": scaled(1),
    "acceleration in g": scaled(1 / GRAVITY),
    "acceleration in counts": scaled(4096 / GRAVITY, whole=True),
    "no gravity, in m/s^2": without_gravity(1),
    "no gravity, in g": without_gravity(1 / GRAVITY),
    "gyroscope in rad/s": scaled(1, 1),
    "gyroscope in deg/s": scaled(1, DEGREES),
    "gyroscope in counts": scaled(4096 / GRAVITY, 32.8 * DEGREES, whole=True),
}


def clips_of(data: Dataset) -> Iterator[tuple[np.ndarray, float]]:
    rng = np.random.default_rng(0)
    for index in rng.integers(0, len(data.recordings), CLIPS):
        recording = data.recordings[index]
        rows = int(recording.rate_hz * rng.choice(SECONDS))
        start = int(rng.integers(0, max(1, len(recording.time_s) - rows)))
        columns = [recording.channels.index(name) for name in CHANNELS]
        clip = recording.values[start : start + rows][:, columns].astype(float)
        if len(clip) > 1.5 * recording.rate_hz and np.isfinite(clip).all():
            yield clip, recording.rate_hz


def outcome(case: Case, clip: np.ndarray, rate_hz: float) -> str:
    values, channels, truth = case(clip, rate_hz)
    frame = pd.DataFrame(values, columns=HEADERS[: len(channels)])
    try:
        (recording,) = wearattn.load(frame, input_rate_hz=rate_hz).recordings
    except wearattn.InputError:
        return "asked"
    same = list(recording.channels) == channels and recording.values.shape == truth.shape
    return "right" if same and np.allclose(recording.values[:], truth, 0.01, 1e-4) else "wrong"


def main(sets: NamedSets = None) -> None:
    datasets = named_sets(sets)
    logging.disable(logging.WARNING)
    clips = [clip for data in datasets.values() for clip in clips_of(data)]
    print(f"{len(clips)} clips of {', '.join(datasets)}")
    rows = []
    for name, case in CASES.items():
        counts = Counter(outcome(case, *clip) for clip in clips)
        rows.append((name, *(counts[kind] / len(clips) for kind in OUTCOMES)))
    table(("", *OUTCOMES), rows)


if __name__ == "__main__":
    command_line(__doc__, main)
