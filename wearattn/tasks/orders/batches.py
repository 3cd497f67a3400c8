"""What each preset of `ran` trains on."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn.data.intervals import UNLABELLED, runs_of
from wearattn.runtime.network import Network
from wearattn.tasks.augment import between_rows, uneven_clocks
from wearattn.tasks.batch_source import Balanced, Batch, BatchSource, spans_at
from wearattn.tasks.orders.first_rows import first_rows
from wearattn.tasks.orders.frames import Geometry
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.recipe import Recipe

if TYPE_CHECKING:
    from wearattn.tasks.orders.learning import PreparedOrders

# Late, since a network that learns from its own alignments for long drifts into the background.
_REALIGN_FROM = 0.75
# As a share of the activity's length.
_MOST_MOVE = 0.3
_CROP_POSITIONS = 12
# This share of crops begins as another crop, or the network would learn the training orders.
_SPLICED = 0.5
_PAPER_EPOCHS = 100


def refined(first: np.ndarray, new: np.ndarray) -> np.ndarray:
    """The new rows of each activity whose ends have both moved only a little, else the first.

    A network that mixes up two like activities gives all their time to one, and would learn that.
    """
    near = np.abs(new - first) <= _MOST_MOVE * np.diff(first)
    return np.where(near.all(axis=1, keepdims=True), new, first)


class FrameSource(BatchSource):
    """Frames labelled by the best alignment so far, or by their true times if those are known."""

    LOOKS_EVERY = 400

    def __init__(self, data: "PreparedOrders", recipe: Recipe, seed: int) -> None:
        super().__init__(data, recipe, seed)
        examples, self._locating = data.examples["train"], data.locating
        self._weak = [example for example in examples if example.truth is None]
        self._spans = np.unique(np.concatenate([example.spans for example in examples]), axis=0)

    def epoch(self, number: int, steps: int, network: Network, epochs: int) -> Iterator[Batch]:
        """The network realigns the labels once it has learned from the first alignment."""
        grid, labels, rows = self.data.grid, self.data.inputs.labels, self._first_rows
        if number >= max(round(epochs * _REALIGN_FROM), 2):
            locator = Locator(network, self.data.inputs, self._locating)
            new = [locator.fit(grid, e.spans, e.codes(labels), check=False) for e in self._weak]
            rows = [refined(first, each.rows) for first, each in zip(rows, new, strict=True)]
        background = len(labels)
        codes = np.where(grid.codes == UNLABELLED, background, grid.codes)
        for example, spans in zip(self._weak, rows, strict=True):
            codes[example.spans[0, 0] : example.spans[-1, 1]] = background
            for (start, stop), code in zip(spans, example.codes(labels), strict=True):
                codes[start:stop] = code
        return self.crops(codes, steps, np.random.default_rng([self.seed, number]))

    @cached_property
    def _first_rows(self) -> list[np.ndarray]:
        return first_rows(self.data.grid, self._weak).rows if self._weak else []

    def crops(self, codes: np.ndarray, steps: int, rng: np.random.Generator) -> Iterator[Batch]:
        """Yields crops `(batch, samples, channels)` and labels `(batch, positions, classes)`.

        `codes` has the class of each row of the grid. A crop that sticks out of its span is
        mirrored there, as it is when a model locates.
        """
        recipe, stride, field = self.recipe, self._locating.stride, self._locating.field
        length, classes = field + (_CROP_POSITIONS - 1) * stride, len(self.data.inputs.labels) + 1
        centres = Geometry(length, stride, field).centres.astype(int)
        rows = np.concatenate([np.arange(start, stop, stride) for start, stop in self._spans])
        balanced = Balanced(rows, codes[rows], classes, recipe.balance)

        def draw(size: int) -> Batch:
            middles, _ = balanced.draw(size, rng)
            speeds = np.exp(rng.uniform(-recipe.stretch, recipe.stretch, (size, 1)))
            places = (middles + rng.uniform(0, stride, size))[:, None]
            offsets = speeds * (length - 1) / 2 * uneven_clocks(size, length, recipe.warp, rng)
            places = _mirrored(places + offsets, spans_at(self._spans, middles))
            values = between_rows(self.data.grid, places)
            named = codes[np.rint(places[:, centres]).astype(np.int64)]
            spliced = rng.random((size, 1)) < _SPLICED
            cuts = np.where(spliced, rng.integers(length, size=(size, 1)), 0)
            values = np.where((np.arange(length) < cuts)[..., None], np.roll(values, 1, 0), values)
            named = np.where(centres < cuts, np.roll(named, 1, 0), named)
            return values, np.eye(classes, dtype=np.float32)[named]

        return self._in_batches(draw, steps, self._at_once(length))


def _mirrored(places: np.ndarray, spans: np.ndarray) -> np.ndarray:
    first, width = spans[:, :1], np.diff(spans) - 1
    return first + width - np.abs((places - first) % np.maximum(2 * width, 1e-9) - width)


class TokenSource(BatchSource):
    """Whole windows with their order as tokens, as in the paper."""

    def __init__(self, data: "PreparedOrders", recipe: Recipe, seed: int) -> None:
        super().__init__(data, recipe, seed)
        self._items = list(_ordered_windows(data))
        self.epoch_windows = len(self._items)

    def schedule(self, epochs: int | None) -> tuple[int, int]:
        count, steps = super().schedule(epochs)
        return epochs or min(count, _PAPER_EPOCHS), steps

    def epoch(self, number: int, steps: int, *_: object) -> Iterator[Batch]:
        grid, length = self.data.grid, self.data.inputs.window_samples
        end, longest = len(grid.labels), max(len(order) for *_, order in self._items) + 1
        rng = np.random.default_rng([self.seed, number])
        for _step in range(steps):
            windows, targets = [], np.zeros((self.recipe.batch_size, longest, end + 1), np.float32)
            for target in targets:
                span, start, order = self._items[rng.integers(len(self._items))]
                windows.append(grid.take_within(span, np.array([start]), length, "edge"))
                target[np.arange(len(order) + 1), [*order, end]] = 1
            yield np.concatenate(windows), targets


def _ordered_windows(data: "PreparedOrders") -> Iterator[tuple[Any, int, list[int]]]:
    """Each window's span, first row and order. Exact labels give an order to any window."""
    length = data.inputs.window_samples
    for example in data.examples["train"]:
        if example.truth is None:
            yield example.spans[0], example.spans[0, 0], example.codes(data.inputs.labels)
            continue
        for first, stop in example.spans:
            for start in range(first, max(stop - length, first) + 1, max(length // 8, 1)):
                codes = data.grid.codes[start : min(start + length, stop)]
                begins, ends = runs_of(codes)
                # A scrap at the window's edge is not an activity that it shows.
                is_long = ends - begins >= min(data.inputs.rate_hz, len(codes)) / 2
                shown = codes[begins[is_long & (codes[begins] != UNLABELLED)]]
                yield (first, stop), start, shown.tolist()[: data.tokens - 1]
