"""What each preset of `ran` trains on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.intervals import UNLABELLED, runs_of
from wearattn.models.spec import ModelInputs
from wearattn.runtime.description import Locating
from wearattn.runtime.network import Network
from wearattn.tasks.augment import Augmentation
from wearattn.tasks.batch_source import Batch, default_schedule
from wearattn.tasks.orders.crops import Crops
from wearattn.tasks.orders.examples import Example
from wearattn.tasks.orders.first_rows import first_rows
from wearattn.tasks.orders.frames import Geometry
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.recipe import Recipe

_EPOCH_STEPS = 200
# Late, since a network that learns from its own alignments for long drifts into the background.
_REALIGN_FROM = 0.75
# As a share of the activity's length.
_MOST_MOVE = 0.3
_CROP_POSITIONS = 48
_PAPER_EPOCHS = 100


def refined(first: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The new rows of each activity whose ends have both moved only a little, else the first.

    A network that mixes up two like activities gives all their time to one, and would learn that.
    """
    near = np.abs(new - first) <= _MOST_MOVE * np.diff(first)
    return np.where(near.all(axis=1, keepdims=True), new, first)


@dataclass(frozen=True, eq=False)
class _OrderSource:
    grid: Grid
    examples: Sequence[Example]
    inputs: ModelInputs
    locating: Locating
    recipe: Recipe
    seed: int
    tokens: int

    def codes(self, example: Example) -> list[int]:
        return [self.inputs.labels.index(label) for label in example.order or ()]


@dataclass(frozen=True, eq=False)
class FrameSource(_OrderSource):
    """Frames labelled by the best alignment so far, or by their true times if those are known."""

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        steps = min(_EPOCH_STEPS, self.recipe.steps)
        return epochs or round(self.recipe.steps / steps), steps

    def stages(self, epochs: range) -> list[range]:
        return [range(epoch, epoch + 1) for epoch in epochs]

    def batches(self, network: Network, stage: range, epochs: int, steps: int) -> Iterator[Batch]:
        """The network realigns the labels once it has learned from the first alignment."""
        locator, background = Locator(network, self.inputs, self.locating), len(self.inputs.labels)
        weak = [example for example in self.examples if example.truth is None]
        rows = self._first_rows
        if stage.start >= max(round(epochs * _REALIGN_FROM), 2):
            new = [locator.fit(self.grid, e.spans, self.codes(e), check=False).rows for e in weak]
            rows = list(map(refined, rows, new))
        codes = np.where(self.grid.codes == UNLABELLED, background, self.grid.codes)
        for example, spans in zip(weak, rows, strict=True):
            codes[example.spans[0, 0] : example.spans[-1, 1]] = background
            for (start, stop), code in zip(spans, self.codes(example), strict=True):
                codes[start:stop] = code
        stride, field = self.locating.stride, self.locating.field
        crop = Geometry(field + (_CROP_POSITIONS - 1) * stride, stride, field)
        spans = np.unique(np.concatenate([example.spans for example in self.examples]), axis=0)
        crops = Crops(self.grid, codes, background + 1, spans, crop, self.recipe)
        return crops.batches(steps, np.random.default_rng([self.seed, stage.start]))

    @cached_property
    def _first_rows(self) -> list[np.ndarray]:
        weak = [example for example in self.examples if example.truth is None]
        return first_rows(self.grid, weak, self.inputs, self.locating) if weak else []


@dataclass(frozen=True, eq=False)
class TokenSource(_OrderSource):
    """Whole windows with their order as tokens, as in the paper."""

    @cached_property
    def _items(self) -> list[tuple[Any, int, list[int]]]:
        """Each window's span, first row and order. Exact labels give an order to any window."""
        items, length = [], self.inputs.window_samples
        for example in self.examples:
            if example.truth is None:
                items.append((example.spans[0], example.spans[0, 0], self.codes(example)))
                continue
            for span in example.spans:
                for start in range(
                    span[0], max(span[1] - length, span[0]) + 1, max(length // 8, 1)
                ):
                    codes = self.grid.codes[start : min(start + length, span[1])]
                    begins, ends = runs_of(codes)
                    # A scrap at the window's edge is not an activity that it shows.
                    shown = (codes[begins] != UNLABELLED) & (
                        ends - begins >= min(self.inputs.rate_hz, len(codes)) / 2
                    )
                    items.append((span, start, codes[begins[shown]].tolist()[: self.tokens - 1]))
        return items

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        count, steps = default_schedule(len(self._items), self.recipe, epochs)
        return epochs or min(count, _PAPER_EPOCHS), steps

    def stages(self, epochs: range) -> list[range]:
        return [epochs]

    def batches(self, network: Network, stage: range, epochs: int, steps: int) -> Iterator[Batch]:
        recipe, end, length = self.recipe, len(self.inputs.labels), self.inputs.window_samples
        augment = Augmentation(self.inputs.channels, self.inputs.rate_hz, recipe)
        longest = max(len(order) for *_, order in self._items) + 1
        for epoch in stage:
            rng = np.random.default_rng([self.seed, epoch])
            for _ in range(steps):
                windows, targets = [], np.zeros((recipe.batch_size, longest, end + 1), np.float32)
                for target in targets:
                    span, start, order = self._items[rng.integers(len(self._items))]
                    windows.append(self.grid.take_within(span, np.array([start]), length, "edge"))
                    target[np.arange(len(order) + 1), [*order, end]] = 1
                yield augment(np.concatenate(windows), rng), targets
