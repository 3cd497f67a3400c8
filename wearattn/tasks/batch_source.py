"""What a fit trains on, epoch by epoch."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from wearattn.runtime.network import Network
from wearattn.tasks.augment import Augmentation
from wearattn.tasks.recipe import Recipe

if TYPE_CHECKING:
    from wearattn.tasks.prepared import Prepared

Batch = tuple[np.ndarray, np.ndarray]
_MIN_EPOCH_STEPS = 20
_MOST_DEFAULT_EPOCHS = 160
# Several batches share NumPy's cost for each call; many more would outgrow the processor's cache.
_VALUES_AT_ONCE = 1 << 18


class BatchSource(ABC):
    """Batches depend only on the seed, the epoch and the weights, so a run resumes exactly."""

    # Set by a source that looks at the network before each epoch: the steps between two looks.
    LOOKS_EVERY: ClassVar[int | None] = None
    # Of the recipe's steps, what even the smallest study gets.
    LEAST_SHARE: ClassVar[float] = 1 / 4

    def __init__(self, data: "Prepared", recipe: Recipe, seed: int) -> None:
        self.data, self.recipe, self.seed = data, recipe, seed
        self.augment = Augmentation(data.inputs.channels, data.inputs.rate_hz, recipe)
        self.epoch_windows = len(data.windows["train"])

    @abstractmethod
    def epoch(self, number: int, steps: int, network: Network, epochs: int) -> Iterator[Batch]:
        """Draws the `steps` batches of one of the `epochs`. The fit applies `augment` to them."""

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        """Epochs, and steps in each, given what the user asked for."""
        if self.LOOKS_EVERY:
            steps = min(self.LOOKS_EVERY, self.recipe.steps)
            return epochs or round(self.recipe.steps / steps), steps
        steps = max(math.ceil(self.epoch_windows / self.recipe.batch_size), _MIN_EPOCH_STEPS)
        if epochs:
            return epochs, steps
        total = self.recipe.steps
        if self.recipe.passes:
            total = int(
                np.clip(self.recipe.passes * steps, math.ceil(total * self.LEAST_SHARE), total)
            )
        steps = min(steps, total)
        return min(round(total / steps), _MOST_DEFAULT_EPOCHS), steps

    def _at_once(self, length: int) -> int:
        """How many batches of windows of this length to draw together."""
        values = self.recipe.batch_size * length * len(self.data.inputs.channels)
        return max(_VALUES_AT_ONCE // values, 1)

    def _in_batches(self, draw: Callable[[int], Batch], steps: int, most: int) -> Iterator[Batch]:
        """Yields `steps` batches. It asks `draw` for the windows of up to `most` at a time."""
        for first in range(0, steps, most):
            count = min(most, steps - first)
            values, labels = draw(count * self.recipe.batch_size)
            yield from zip(np.split(values, count), np.split(labels, count), strict=True)


class Balanced:
    """Draws rows. A `balance` of 1 makes all classes equally likely, and 0 all rows."""

    def __init__(self, rows: np.ndarray, codes: np.ndarray, classes: int, balance: float) -> None:
        self._rows = rows[np.argsort(codes, kind="stable")]
        self.counts = np.bincount(codes, minlength=classes)
        self._weights = np.where(self.counts > 0, self.counts ** (1.0 - balance), 0)

    def draw(self, size: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Rows, and their codes."""
        codes = rng.choice(len(self.counts), size, p=self._weights / self._weights.sum())
        return self.rows_of(codes, rng), codes

    def rows_of(self, codes: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        firsts = np.cumsum(self.counts) - self.counts
        return self._rows[firsts[codes] + rng.integers(self.counts[codes])]


def spans_at(spans: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The one of sorted `spans` that holds each row."""
    return spans[np.searchsorted(spans[:, 0], rows, side="right") - 1]
