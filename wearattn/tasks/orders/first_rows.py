"""Where each activity of the orders is first taken to be, from simple features of the signal."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d

from wearattn.data.grid import Grid
from wearattn.models.spec import ModelInputs
from wearattn.runtime.description import Locating
from wearattn.tasks.orders.alignment import Durations, Lineup
from wearattn.tasks.orders.amid_pauses import FRAMES_EACH, amid_pauses
from wearattn.tasks.orders.bootstrap import first_alignment
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.frames import frame_rows, rows_of

_SMOOTH_S = 1.1
# `rhythm` thins the signal until its window has about this many samples.
_RHYTHM_SAMPLES = 48


def first_rows(
    grid: Grid, examples: Sequence[Example], inputs: ModelInputs, locating: Locating
) -> list[np.ndarray]:
    """`(activities, 2)` start and stop rows for each example."""
    orders = [example.codes(inputs.labels) for example in examples]
    wearers = [grid.recordings[example.owner].subject for example in examples]

    def lineup(features: Callable[[np.ndarray], np.ndarray]) -> Lineup:
        def of(span: np.ndarray) -> np.ndarray:
            return features((grid.values[span[0] : span[1]] - inputs.mean) / inputs.scale)

        each = [np.concatenate([of(span) for span in example.spans]) for example in examples]
        frames = pooled(each, orders, wearers)
        return Lineup(frames, list(map(len, each)), orders, len(inputs.labels))

    def in_rows(aligned: list[np.ndarray], stride: int) -> list[np.ndarray]:
        return [rows_of(each, e.spans, stride) for each, e in zip(aligned, examples, strict=True)]

    def coarse(values: np.ndarray) -> np.ndarray:
        # Rhythm is one feature among many, so it counts twice.
        beat = rhythm(values, stride, 5 * stride)
        return np.column_stack([frame_features(values, stride, 3), beat, beat])

    rows_each = sum(example.rows for example in examples) / max(sum(map(len, orders)), 1)
    tightest = min(e.rows // max(len(order), 1) for e, order in zip(examples, orders, strict=True))
    stride = max(min(round(rows_each / FRAMES_EACH), tightest), locating.stride)

    @cache
    def by_gaussians() -> list[np.ndarray]:
        fine = locating.stride
        smooth = round(min(_SMOOTH_S * inputs.rate_hz, rows_each / 4) / fine) | 1
        least = Durations.of(round(locating.min_activity_s * inputs.rate_hz / fine))
        frames = lineup(lambda values: frame_features(values, fine, smooth))
        return in_rows(first_alignment(frames, least), fine)

    def rival() -> list[np.ndarray]:
        starts = (frame_rows(example.spans, stride)[:, 0] for example in examples)
        frames = map(np.searchsorted, starts, by_gaussians())
        return [np.column_stack(pair).astype(np.int64) for pair in zip(frames, orders, strict=True)]

    aligned = amid_pauses(lineup(coarse), stride / inputs.rate_hz, rival)
    return by_gaussians() if aligned is None else in_rows(aligned, stride)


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
