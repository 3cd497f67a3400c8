"""Batches for a model of events."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearattn.models.spec import ModelInputs
from wearattn.runtime.network import Network
from wearattn.tasks.batch_source import Batch
from wearattn.tasks.events.scenes import Scenes
from wearattn.tasks.recipe import Recipe

_EPOCH_STEPS, _BATCHES_AT_ONCE = 150, 10
# An epoch searches this many windows of other movement, turned by up to so much, for the worst.
_SEARCHES, _SEARCHED, _SEARCH_DEG, _WORST = 12, 1024, 90, 17
_WORST_SHARE = 0.3
_ANY_WAY_SHARE = 0.5


@dataclass(frozen=True)
class EventSource:
    """Most other movement is easy, and the rare false firing comes from the rest."""

    scenes: Scenes
    inputs: ModelInputs
    background: int
    recipe: Recipe
    seed: int

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        steps = min(_EPOCH_STEPS, self.recipe.steps)
        return epochs or round(self.recipe.steps / steps), steps

    def stages(self, epochs: range) -> list[range]:
        return [range(epoch, epoch + 1) for epoch in epochs]

    def batches(self, network: Network, stage: range, epochs: int, steps: int) -> Iterator[Batch]:
        rng, size = np.random.default_rng([self.seed, stage.start]), self.recipe.batch_size
        # The worst of what is made up may be the event itself, so less of that is used.
        hard = int(_WORST_SHARE * (1 - self.scenes.made_up) * size) if stage.start else 0
        worst = self._worst(network, rng) if hard else None
        one_hot = np.eye(len(self.inputs.labels), dtype=np.float32)
        for first in range(0, steps, _BATCHES_AT_ONCE):
            count = min(_BATCHES_AT_ONCE, steps - first)
            values, codes = self.scenes.mixed(count * size, rng)
            if worst is not None:
                chosen = np.arange(len(codes)) % size < hard
                values[chosen] = rng.choice(worst, count * hard)
                codes[chosen] = self.background
            values, labels = self.scenes.augment(self._any_way(values, rng), rng), one_hot[codes]
            yield from zip(np.split(values, count), np.split(labels, count), strict=True)

    def _worst(self, network: Network, rng: np.random.Generator) -> np.ndarray:
        worst = []
        for _ in range(_SEARCHES):
            windows = self.scenes.others(_SEARCHED, rng)
            windows = self.scenes.augment.remount(windows, rng, _SEARCH_DEG, self.recipe.scale)
            quiet = network(windows)["probabilities"][:, self.background]
            worst.append(windows[np.argsort(quiet, kind="stable")[:_WORST]])
        return np.concatenate(worst)

    def _any_way(self, values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A lone class cannot turn into another, as a swipe left can. People fall every way."""
        turned = rng.random(len(values)) < _ANY_WAY_SHARE
        if len(self.inputs.labels) == 2 and self.recipe.rotation_deg:
            values[turned] = self.scenes.augment.remount(values[turned], rng, 180)
        return values
