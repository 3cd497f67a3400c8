"""Where each activity of the orders is first taken to be."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from wearattn.data.grid import Grid
from wearattn.models.spec import ModelInputs
from wearattn.runtime.description import Locating
from wearattn.tasks.orders.alignment import Durations, Lineup
from wearattn.tasks.orders.amid_pauses import FRAMES_EACH, amid_pauses
from wearattn.tasks.orders.bootstrap import first_alignment
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.features import frame_features, pooled, rhythm
from wearattn.tasks.orders.frames import frame_rows, rows_of

_SMOOTH_S = 1.1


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
