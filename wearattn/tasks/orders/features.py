"""Simple features of a signal, for aligning orders before any network has learned anything."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

# `rhythm` thins the signal until its window has about this many samples.
_RHYTHM_SAMPLES = 48


def frame_features(values: np.ndarray, stride: int, smooth: int) -> np.ndarray:
    """Each channel's mean, spread and roughness round every frame, from standardised rows."""
    starts = np.arange(0, len(values), stride)
    sizes = np.diff(starts, append=len(values))[:, None]

    def mean(rows: np.ndarray) -> np.ndarray:
        return uniform_filter1d(np.add.reduceat(rows, starts, dtype=float) / sizes, smooth, axis=0)

    level = mean(values)
    spread = np.sqrt(np.maximum(mean(values**2) - level**2, 0))
    roughness = mean(np.abs(np.diff(values, axis=0, prepend=values[:1])))
    return np.hstack([level, np.log(spread + 0.02), np.log(np.abs(roughness) + 0.01)])


def rhythm(values: np.ndarray, stride: int, window: int) -> np.ndarray:
    """How well the signal round each frame repeats itself, from 0 to about 1.

    It tells lifting a bar from holding it, where level and spread are much the same.
    """
    step = max(window // _RHYTHM_SAMPLES, 1)
    x, size = uniform_filter1d(values, step, axis=0)[::step], max(window // step, 6)
    x = x - uniform_filter1d(x, size, axis=0)
    energy = uniform_filter1d((x * x).sum(axis=1), size) + 1e-3
    best, dip, rows = np.zeros(len(x)), np.ones(len(x)), np.arange(len(x))
    for lag in range(2, size * 2 // 3):
        early, late = np.maximum(rows - lag // 2, 0), np.minimum(rows + (lag + 1) // 2, len(x) - 1)
        shared = uniform_filter1d((x[early] * x[late]).sum(axis=1), size)
        likeness = 2 * shared / (energy[early] + energy[late])
        # A slow drift is like itself too, but has no lag in between at which it is unlike.
        dip = np.minimum(dip, likeness)
        best = np.maximum(best, likeness - 2 * np.maximum(dip, 0))
    return best[np.minimum((np.arange(0, len(values), stride) + stride // 2) // step, len(x) - 1)]


def pooled(
    features: Sequence[np.ndarray], orders: Sequence[Sequence[int]], wearers: Sequence[str]
) -> np.ndarray:
    """The frames of all examples, standardised, and without each wearer's habits.

    A wearer keeps their mean if they left out many activities, since it then tells what they did.
    """
    frames, owner = np.concatenate(features), np.repeat(wearers, list(map(len, features)))
    done: dict[str, set[int]] = {}
    for wearer, order in zip(wearers, orders, strict=True):
        done.setdefault(wearer, set()).update(order)
    everything, overall = set().union(*done.values()), frames.mean(axis=0)
    for wearer, codes in done.items():
        if len(codes) >= 0.8 * len(everything):
            frames[owner == wearer] += overall - frames[owner == wearer].mean(axis=0)
    return (frames - frames.mean(axis=0)) / np.maximum(frames.std(axis=0), 1e-6)
