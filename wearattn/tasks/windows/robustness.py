"""Scoring a model under faults: a turned device, a dead sensor and a wrong rate."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from wearattn.data.channels import position_of, sensors_of, vectors_of
from wearattn.data.windows import Windows
from wearattn.metrics import window_scores
from wearattn.runtime.network import Network
from wearattn.tasks.augment import stretched

_MOST_FAULTY, _BATCH = 2000, 256
_ANGLES_DEG, _RATES = (15, 45, 90), (0.8, 1.25)


def rotated(windows: Windows, degrees: float) -> Iterator[np.ndarray]:
    """Each body position turned about a random axis of its own, anew for every window."""
    rng, vectors = np.random.default_rng(0), vectors_of(windows.grid.channels)
    for batch in windows.batches():
        turns = {}
        for sensor, axes in vectors.items():
            if (position := position_of(sensor)) not in turns:
                pivots = rng.normal(size=(len(batch), 3))
                pivots *= degrees / np.linalg.norm(pivots, axis=1, keepdims=True)
                turns[position] = Rotation.from_rotvec(pivots, degrees=True).as_matrix()
            batch[:, :, axes] = batch[:, :, axes] @ turns[position]
        yield batch


def lost(windows: Windows, columns: list[int]) -> Iterator[np.ndarray]:
    """A sensor that reads zero."""
    for batch in windows.batches():
        batch[:, :, columns] = 0
        yield batch


def at_rate(windows: Windows, share: float) -> Iterator[np.ndarray]:
    """Sampled at `share` of the model's rate, and taken for that rate."""
    grid = windows.grid
    for starts in np.split(windows.starts, range(_BATCH, len(windows), _BATCH)):
        spans, speeds = grid.stretches[grid.stretch_of(starts)], np.full(len(starts), 1 / share)
        yield stretched(grid, starts, spans, speeds, np.linspace(-1, 1, windows.length))[0]


def robustness_of(network: Network, windows: Windows) -> dict[str, float]:
    """Macro F1 with no fault, and under each."""
    windows = windows.spread(_MOST_FAULTY)
    channels, labels = windows.grid.channels, windows.grid.labels

    def score(batches: Iterator[np.ndarray]) -> float:
        best = [network(batch)["probabilities"].argmax(axis=1) for batch in batches]
        return window_scores(windows.codes, np.concatenate(best), labels)["macro_f1"]

    scores = {"no fault": score(windows.batches())}
    for degrees in _ANGLES_DEG if vectors_of(channels) else ():
        scores[f"rotated {degrees}°"] = score(rotated(windows, degrees))
    for sensor, columns in sensors_of(channels).items():
        scores[f"lost {sensor}"] = score(lost(windows, columns))
    for share in _RATES:
        scores[f"rate × {share}"] = score(at_rate(windows, share))
    return scores
