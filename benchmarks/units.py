"""How often physics settles a unit rightly, asks, or is wrong, on short clips of real recordings.

Each clip is a file whose headers give no unit. It is read alone, and then with others of its set.
Acceleration without gravity is made by taking away what changes slower than 0.3 Hz.
"""

import logging
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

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
from wearattn.data.recording import Dataset, Recording

CLIPS, FOLDER_FILES, SECONDS = 150, 30, (3, 6, 20)
CHANNELS = [*axes_of("acc"), *axes_of("gyro")]
HEADERS = ["ax", "ay", "az", "gx", "gy", "gz"]
DEGREES = 180 / np.pi
OUTCOMES = ("right", "asked", "wrong")

Clip = tuple[np.ndarray, float]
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


def clips_of(data: Dataset) -> Iterator[Clip]:
    rng = np.random.default_rng(0)
    for index in rng.integers(0, len(data.recordings), CLIPS):
        recording = data.recordings[index]
        rows = int(recording.rate_hz * rng.choice(SECONDS))
        start = int(rng.integers(0, max(1, len(recording.time_s) - rows)))
        columns = [recording.channels.index(name) for name in CHANNELS]
        clip = recording.values[start : start + rows][:, columns].astype(float)
        if len(clip) > 1.5 * recording.rate_hz and np.isfinite(clip).all():
            yield clip, recording.rate_hz


def outcomes(case: Case, clips: Sequence[Clip]) -> list[str]:
    """Reads the clips as one folder. One question stops them all."""
    made = [case(*clip) for clip in clips]
    with tempfile.TemporaryDirectory() as folder:
        for number, ((values, channels, _), (_, rate_hz)) in enumerate(
            zip(made, clips, strict=True)
        ):
            time_s = pd.Index(np.arange(len(values)) / rate_hz, name="time_s")
            pd.DataFrame(values, time_s, HEADERS[: len(channels)]).to_csv(f"{folder}/{number}.csv")
        try:
            read = {int(each.name): each for each in wearattn.load(folder).recordings}
        except wearattn.InputError:
            return ["asked"] * len(clips)
    return [_judged(read.get(n), channels, truth) for n, (_, channels, truth) in enumerate(made)]


def _judged(recording: Recording | None, channels: list[str], truth: np.ndarray) -> str:
    if not recording or list(recording.channels) != channels or len(recording.values) != len(truth):
        return "wrong"
    return "right" if np.allclose(recording.values[:], truth, 0.01, 1e-4) else "wrong"


def main(sets: NamedSets = None) -> None:
    datasets = named_sets(sets)
    logging.disable(logging.WARNING)
    by_set = [list(clips_of(data)) for data in datasets.values()]
    print(f"{sum(map(len, by_set))} clips of {', '.join(datasets)}")
    for files in (1, FOLDER_FILES):
        folders = [clips[at : at + files] for clips in by_set for at in range(0, len(clips), files)]
        rows = []
        for name, case in CASES.items():
            counts = Counter(each for clips in folders for each in outcomes(case, clips))
            rows.append((name, *(counts[kind] / counts.total() for kind in OUTCOMES)))
        table((f"{files} to a folder", *OUTCOMES), rows)


if __name__ == "__main__":
    command_line(__doc__, main)
