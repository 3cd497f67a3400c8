"""Drawing augmented training batches."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.windows import cut
from wearattn.runtime.network import Network
from wearattn.tasks.augment import Augmentation, stretched, uneven_clocks
from wearattn.tasks.batch_source import Batch, default_schedule
from wearattn.tasks.recipe import Recipe

_MOST_WINDOWS = 1_000_000
# Several batches share NumPy's cost for each call; many more would outgrow the processor's cache.
_VALUES_AT_ONCE = 1 << 18


class Batches:
    """Random windows from `spans`. An epoch depends on the seed and its number alone."""

    def __init__(
        self, grid: Grid, spans: np.ndarray, window: int, hop: int, recipe: Recipe, seed: int
    ) -> None:
        # Windows start almost anywhere, not only at the hop: a shift is free augmentation.
        rows = int(np.diff(spans).sum())
        dense_hop = min(hop, max(1, window // 32, rows // _MOST_WINDOWS))
        windows = cut(grid, spans, window, dense_hop).labelled()
        self._windows = windows.pick(np.argsort(windows.codes, kind="stable"))
        self._counts = np.bincount(windows.codes, minlength=len(grid.labels))
        self._firsts = np.cumsum(self._counts) - self._counts
        weights = np.where(self._counts > 0, self._counts ** (1.0 - recipe.balance), 0)
        self._shares = weights / weights.sum()
        self._augment = Augmentation(grid.channels, grid.rate_hz, recipe)
        self._spans, self._recipe, self._seed = spans, recipe, seed

    def epoch(self, number: int, steps: int) -> Iterator[Batch]:
        """Yields windows `(batch, samples, channels)` and labels `(batch, labels)`."""
        rng = np.random.default_rng([self._seed, number])
        size, windows = self._recipe.batch_size, self._windows
        at_once = max(_VALUES_AT_ONCE // (size * windows.length * len(windows.grid.channels)), 1)
        for first in range(0, steps, at_once):
            count = min(at_once, steps - first)
            values, labels = self._draw(count * size, rng)
            yield from zip(np.split(values, count), np.split(labels, count), strict=True)

    def batch(self, number: int, step: int) -> Batch:
        """One batch on its own, for a caller that takes an epoch's steps in any order."""
        rng = np.random.default_rng([self._seed, number, step])
        return self._draw(self._recipe.batch_size, rng)

    def _draw(self, size: int, rng: np.random.Generator) -> Batch:
        windows, stretch, warp = self._windows, self._recipe.stretch, self._recipe.warp
        one_hot = np.eye(len(self._counts), dtype=np.float32)
        codes = rng.choice(len(self._shares), size, p=self._shares)
        starts = windows.starts[self._firsts[codes] + rng.integers(self._counts[codes])]
        spans = self._spans[np.searchsorted(self._spans[:, 0], starts, side="right") - 1]
        speeds = np.exp(rng.uniform(-stretch, stretch, size))
        clocks = uneven_clocks(size, windows.length, warp, rng) if warp else None
        values, sources = stretched(windows.grid, starts, spans, windows.length, speeds, clocks)
        labels = one_hot[codes]
        if self._recipe.shared_labels:
            labels = _shared(windows.grid.codes[sources], labels)
        return self._augment(values, rng), labels


@dataclass(frozen=True)
class WindowSource:
    """Windows with one label each."""

    source: Batches
    windows: int
    recipe: Recipe

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        return default_schedule(self.windows, self.recipe, epochs)

    def stages(self, epochs: range) -> list[range]:
        return [epochs]

    def batches(self, network: Network, stage: range, epochs: int, steps: int) -> Iterator[Batch]:
        for epoch in stage:
            yield from self.source.epoch(epoch, steps)


def _shared(codes: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Classes weighted by the square of their share of each window's labelled samples.

    Near a boundary a few samples flip the majority, which one-hot labels would ask a model to see.
    """
    count, classes = fallback.shape
    cells = codes + 1 + (classes + 1) * np.arange(count)[:, None]
    rows = np.bincount(cells.ravel(), minlength=count * (classes + 1)).reshape(count, -1)[:, 1:]
    weights = np.where(rows.any(axis=1, keepdims=True), rows**2, fallback)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
