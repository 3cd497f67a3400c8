"""Drawing training batches."""

from collections.abc import Iterator

import numpy as np

from wearattn.data.windows import cut
from wearattn.tasks.augment import stretched, uneven_clocks
from wearattn.tasks.batch_source import Balanced, Batch, BatchSource, spans_at
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe

_MOST_WINDOWS = 1_000_000


class Batches(BatchSource):
    """Random training windows `(batch, samples, channels)` and their labels `(batch, labels)`."""

    def __init__(self, data: Prepared, recipe: Recipe, seed: int) -> None:
        super().__init__(data, recipe, seed)
        self._spans, self._length = data.split.spans["train"], data.inputs.window_samples
        # Windows start almost anywhere, not only at the hop: a shift is free augmentation.
        rows = int(np.diff(self._spans).sum())
        hop = min(data.inputs.hop_samples, max(1, self._length // 32, rows // _MOST_WINDOWS))
        dense = cut(data.grid, self._spans, self._length, hop).labelled()
        self._starts = Balanced(dense.starts, dense.codes, len(data.grid.labels), recipe.balance)

    def epoch(self, number: int, steps: int, *_: object) -> Iterator[Batch]:
        rng, most = np.random.default_rng([self.seed, number]), self._at_once(self._length)
        return self._in_batches(lambda size: self._draw(size, rng), steps, most)

    def batch(self, number: int, step: int) -> Batch:
        """One augmented batch, for a caller that takes an epoch's steps in any order."""
        rng = np.random.default_rng([self.seed, number, step])
        values, labels = self._draw(self.recipe.batch_size, rng)
        return self.augment(values, rng), labels

    def _draw(self, size: int, rng: np.random.Generator) -> Batch:
        grid, stretch, warp = self.data.grid, self.recipe.stretch, self.recipe.warp
        starts, codes = self._starts.draw(size, rng)
        spans, speeds = spans_at(self._spans, starts), np.exp(rng.uniform(-stretch, stretch, size))
        length = self._length
        clocks = uneven_clocks(size, length, warp, rng) if warp else np.linspace(-1, 1, length)
        values, sources = stretched(grid, starts, spans, speeds, clocks)
        labels = np.eye(len(grid.labels), dtype=np.float32)[codes]
        if self.recipe.shared_labels:
            labels = _shared(grid.codes[sources], labels)
        return values, labels


def _shared(codes: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Classes weighted by the square of their share of each window's labelled samples.

    Near a boundary a few samples flip the majority, which one-hot labels would ask a model to see.
    """
    count, classes = fallback.shape
    cells = codes + 1 + (classes + 1) * np.arange(count)[:, None]
    rows = np.bincount(cells.ravel(), minlength=count * (classes + 1)).reshape(count, -1)[:, 1:]
    weights = np.where(rows.any(axis=1, keepdims=True), rows**2, fallback)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
