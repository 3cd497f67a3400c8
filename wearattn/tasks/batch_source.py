"""What a fit trains on, epoch by epoch."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np

from wearattn.runtime.network import Network
from wearattn.tasks.recipe import Recipe

Batch = tuple[np.ndarray, np.ndarray]
_MIN_EPOCH_STEPS = 20
_MOST_DEFAULT_EPOCHS = 160


class BatchSource(Protocol):
    """Batches depend only on the seed, the epoch and the weights, so a run resumes exactly."""

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        """Epochs, and steps in each, given what the user asked for."""

    def stages(self, epochs: range) -> list[range]:
        """Runs of epochs whose batches can be drawn without another look at the network."""

    def batches(
        self, network: Network, stage: range, epochs: int, steps: int
    ) -> Iterator[Batch]: ...


def default_schedule(windows: int, recipe: Recipe, epochs: int | None) -> tuple[int, int]:
    """An epoch draws as many windows as there are."""
    steps = max(math.ceil(windows / recipe.batch_size), _MIN_EPOCH_STEPS)
    if epochs:
        return epochs, steps
    steps = min(steps, recipe.steps)
    return min(round(recipe.steps / steps), _MOST_DEFAULT_EPOCHS), steps
