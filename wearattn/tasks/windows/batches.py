"""Drawing training batches."""

from collections.abc import Iterator

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.windows import cut
from wearattn.tasks.augment import stretched, uneven_clocks
from wearattn.tasks.batch_source import Balanced, Batch, BatchSource, spans_at
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe

_MOST_WINDOWS = 1_000_000
_GUESSED_SHARE, _ENOUGH = 0.5, 4


class Batches(BatchSource):
    """Random training windows `(batch, samples, channels)` and their labels `(batch, labels)`."""

    def __init__(self, data: Prepared, recipe: Recipe, seed: int) -> None:
        super().__init__(data, recipe, seed)
        self._spans, self._length = data.split.spans["train"], data.inputs.window_samples
        self._starts = self._starts_in(data.grid, self._spans)

    def _starts_in(self, grid: Grid, spans: np.ndarray) -> Balanced:
        """Windows start almost anywhere, not only at the hop: a shift is free augmentation."""
        rows = int(np.diff(spans).sum())
        hop = min(self.data.inputs.hop_samples, max(1, self._length // 32, rows // _MOST_WINDOWS))
        dense = cut(grid, spans, self._length, hop).labelled()
        return Balanced(dense.starts, dense.codes, len(grid.labels), self.recipe.balance)

    def epoch(self, number: int, steps: int, *_: object) -> Iterator[Batch]:
        rng, most = np.random.default_rng([self.seed, number]), self._at_once(self._length)
        return self._in_batches(lambda size: self._draw(size, rng), steps, most)

    def batch(self, number: int, step: int) -> Batch:
        """One augmented batch, for a caller that takes an epoch's steps in any order."""
        rng = np.random.default_rng([self.seed, number, step])
        values, labels = self._draw(self.recipe.batch_size, rng)
        return self.augment(values, rng), labels

    def _draw(self, size: int, rng: np.random.Generator) -> Batch:
        return self._cut(self.data.grid, self._spans, *self._starts.draw(size, rng), rng)

    def _cut(
        self,
        grid: Grid,
        spans: np.ndarray,
        starts: np.ndarray,
        codes: np.ndarray,
        rng: np.random.Generator,
    ) -> Batch:
        stretch, warp, length, size = (
            self.recipe.stretch,
            self.recipe.warp,
            self._length,
            len(codes),
        )
        spans, speeds = spans_at(spans, starts), np.exp(rng.uniform(-stretch, stretch, size))
        clocks = uneven_clocks(size, length, warp, rng) if warp else np.linspace(-1, 1, length)
        values, sources = stretched(grid, starts, spans, speeds, clocks)
        labels = np.eye(len(grid.labels), dtype=np.float32)[codes]
        if self.recipe.shared_labels:
            labels = _shared(grid.codes[sources], labels)
        return values, labels


class WithGuesses(Batches):
    """Up to half of each class's windows come from those that a model has labelled.

    The study alone decides how often a class is drawn, so a lopsided pool cannot tilt the model.
    """

    LEAST_SHARE = 3 / 8

    def __init__(self, data: Prepared, guessed: Grid, recipe: Recipe, seed: int) -> None:
        super().__init__(data, recipe, seed)
        self._grid, self._guessed = guessed, self._starts_in(guessed, guessed.stretches)
        # A few guessed windows must not stand for as much as a whole class.
        ratio = self._guessed.counts / np.maximum(self._starts.counts, 1)
        self._shares = _GUESSED_SHARE * np.minimum(_ENOUGH * ratio, 1)

    def _draw(self, size: int, rng: np.random.Generator) -> Batch:
        starts, codes = self._starts.draw(size, rng)
        values, labels = self._cut(self.data.grid, self._spans, starts, codes, rng)
        if len(swapped := np.flatnonzero(rng.random(size) < self._shares[codes])):
            rows = self._guessed.rows_of(codes[swapped], rng)
            cut_out = self._cut(self._grid, self._grid.stretches, rows, codes[swapped], rng)
            values[swapped], labels[swapped] = cut_out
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
