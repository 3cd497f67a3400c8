"""Drawing augmented crops of a signal with a label for each frame."""

from collections.abc import Iterator

import numpy as np

from wearattn.data.grid import Grid
from wearattn.tasks.augment import Augmentation, between_rows, uneven_clocks
from wearattn.tasks.batch_source import Batch
from wearattn.tasks.orders.frames import Geometry
from wearattn.tasks.recipe import Recipe

_VALUES_AT_ONCE = 1 << 18
# This share of crops begins as another crop, or the context would learn the training orders.
_SPLICED = 0.5


class Crops:
    """A crop that sticks out of its span is mirrored there, as it is when a model locates.

    Args:
        codes: The class of each row of the grid, below `classes`.
        geometry: The crop, as a window.
    """

    def __init__(
        self,
        grid: Grid,
        codes: np.ndarray,
        classes: int,
        spans: np.ndarray,
        geometry: Geometry,
        recipe: Recipe,
    ) -> None:
        rows = np.concatenate([np.arange(start, stop, geometry.stride) for start, stop in spans])
        self._rows = rows[np.argsort(codes[rows], kind="stable")]
        self._counts = np.bincount(codes[rows], minlength=classes)
        weights = np.where(self._counts > 0, self._counts ** (1.0 - recipe.balance), 0)
        self._shares = weights / weights.sum()
        self._augment = Augmentation(grid.channels, grid.rate_hz, recipe)
        self._grid, self._codes, self._spans = grid, codes, spans
        self._geometry, self._recipe = geometry, recipe

    def batches(self, steps: int, rng: np.random.Generator) -> Iterator[Batch]:
        """Yields crops `(batch, samples, channels)` and labels `(batch, positions, classes)`."""
        size = self._recipe.batch_size
        values_each = size * self._geometry.window * len(self._grid.channels)
        at_once = max(_VALUES_AT_ONCE // values_each, 1)
        for first in range(0, steps, at_once):
            count = min(at_once, steps - first)
            values, labels = self._draw(count * size, rng)
            yield from zip(np.split(values, count), np.split(labels, count), strict=True)

    def _draw(self, size: int, rng: np.random.Generator) -> Batch:
        recipe, length = self._recipe, self._geometry.window
        codes = rng.choice(len(self._shares), size, p=self._shares)
        firsts = np.cumsum(self._counts) - self._counts
        middles = self._rows[firsts[codes] + rng.integers(self._counts[codes])]
        spans = self._spans[np.searchsorted(self._spans[:, 0], middles, side="right") - 1]
        reach = np.exp(rng.uniform(-recipe.stretch, recipe.stretch, (size, 1))) * (length - 1) / 2
        places = (middles + rng.uniform(0, self._geometry.stride, size))[:, None]
        places = _mirrored(places + reach * uneven_clocks(size, length, recipe.warp, rng), spans)
        labelled = np.rint(places[:, self._geometry.centres.astype(int)]).astype(np.int64)
        values, named = between_rows(self._grid, places), self._codes[labelled]
        cuts = np.where(rng.random((size, 1)) < _SPLICED, rng.integers(length, size=(size, 1)), 0)
        values = np.where((np.arange(length) < cuts)[..., None], np.roll(values, 1, 0), values)
        named = np.where(self._geometry.centres.astype(int) < cuts, np.roll(named, 1, 0), named)
        return self._augment(values, rng), np.eye(len(self._shares), dtype=np.float32)[named]


def _mirrored(places: np.ndarray, spans: np.ndarray) -> np.ndarray:
    first, width = spans[:, :1], np.diff(spans) - 1
    return first + width - np.abs((places - first) % np.maximum(2 * width, 1e-9) - width)
