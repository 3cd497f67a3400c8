"""Where each activity of the orders is first taken to be, from simple features of the signal."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from wearattn.data.grid import Grid
from wearattn.models.spec import FRAME_S
from wearattn.tasks.orders.alignment import Durations, Lineup
from wearattn.tasks.orders.amid_pauses import amid_pauses, mended, with_edges
from wearattn.tasks.orders.bootstrap import first_alignment
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.frames import frame_rows, rows_of
from wearattn.tasks.orders.histograms import BACKGROUND_BONUS, Alignment, Histograms
from wearattn.tasks.orders.slips import named

_SMOOTH_S, _LEAST_S = 1.1, 2.0
# Coarse frames are sized so that an activity and its pause have this many, on average.
_FRAMES_EACH = 40
# In nats for each frame. A background learnt from a few scraps would hide whole activities.
_FEW_PAUSES_BONUS = -0.5
# `rhythm` thins the signal until its window has about this many samples.
_RHYTHM_SAMPLES = 48


class FirstRows(NamedTuple):
    """`(activities, 2)` start and stop rows for each example.

    They are not `settled` if the labels may have slipped along a repeated round.
    """

    rows: list[np.ndarray]
    settled: bool


def first_rows(grid: Grid, examples: Sequence[Example]) -> FirstRows:
    """It reads no setting, so a check of the same examples sees what a fit will."""
    orders = [example.codes(grid.labels) for example in examples]
    wearers = [grid.recordings[example.owner].subject for example in examples]
    rows_each = sum(example.rows for example in examples) / max(sum(map(len, orders)), 1)
    tightest = min(e.rows // max(len(order), 1) for e, order in zip(examples, orders, strict=True))
    fine = max(min(round(FRAME_S * grid.rate_hz), tightest), 1)
    stride = max(min(round(rows_each / _FRAMES_EACH), tightest), fine)
    starts = [frame_rows(example.spans, stride)[:, 0] for example in examples]
    some = grid.take(np.concatenate(starts), 1)[:, 0].astype(float)
    mean, scale = some.mean(axis=0), np.maximum(some.std(axis=0), 1e-6)

    def lineup(features: Callable[[np.ndarray], np.ndarray]) -> Lineup:
        def of(span: np.ndarray) -> np.ndarray:
            return features((grid.values[span[0] : span[1]] - mean) / scale)

        each = [np.concatenate([of(span) for span in example.spans]) for example in examples]
        frames = pooled(each, orders, wearers)
        return Lineup(frames, list(map(len, each)), orders, len(grid.labels))

    def in_rows(aligned: Alignment, stride: int) -> list[np.ndarray]:
        return [rows_of(each, e.spans, stride) for each, e in zip(aligned, examples, strict=True)]

    def coarse(values: np.ndarray) -> np.ndarray:
        # Rhythm is one feature among many, so it counts twice.
        beat = rhythm(values, stride, 5 * stride)
        return np.column_stack([frame_features(values, stride, 3), beat, beat])

    @cache
    def by_gaussians() -> list[np.ndarray]:
        smooth = round(min(_SMOOTH_S * grid.rate_hz, rows_each / 4) / fine) | 1
        least = Durations.of(round(min(_LEAST_S * grid.rate_hz, rows_each / 3) / fine))
        frames = lineup(lambda values: frame_features(values, fine, smooth))
        return in_rows(first_alignment(frames, least), fine)

    @cache
    def rival() -> Alignment:
        frames = map(np.searchsorted, starts, by_gaussians())
        return [np.column_stack(pair).astype(np.int64) for pair in zip(frames, orders, strict=True)]

    model = Histograms.of(lineup(coarse))
    if parted := amid_pauses(model, rival):
        aligned, settled = named(model, parted, BACKGROUND_BONUS)
        if aligned is not parted:
            aligned, settled = named(model, mended(model, aligned), BACKGROUND_BONUS)
        aligned = with_edges(model, aligned, stride / grid.rate_hz)
        return FirstRows(in_rows(aligned, stride), settled)
    aligned, settled = named(model, rival(), _FEW_PAUSES_BONUS)
    return FirstRows(by_gaussians() if aligned is rival() else in_rows(aligned, stride), settled)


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
