"""From recordings and their orders to the examples of each part."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.checks.copies.splitting import seen_earlier
from wearattn.data.grid import Grid
from wearattn.data.intervals import UNLABELLED
from wearattn.data.recording import Dataset
from wearattn.data.splits import PARTS, Split, split
from wearattn.data.windows import Windows, within
from wearattn.models.spec import ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.runtime.description import Locating, OutputLayout
from wearattn.runtime.network import Network
from wearattn.tasks.batch_source import BatchSource
from wearattn.tasks.orders.batches import FrameSource, TokenSource
from wearattn.tasks.orders.examples import Example, examples_of
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.orders.rounds import check_rounds
from wearattn.tasks.orders.scoring import OrderTally, count_examples
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings
from wearattn.tasks.resampling import inputs_of, resampled, window_and_hop
from wearattn.tasks.tally import pooled

# The paper's 650 samples at 50 Hz. Examples of up to a minute get a window that holds them whole.
_WINDOW_S, _WHOLE_S = 13.0, 60.0
# Where activities are long, a window holds two of them, up to this.
_WIDEST_S = 32.0
_LEAST_S, _MOST_CONTEXT_S = 2.0, 6.5
_MOST_WATCHED = 200


@dataclass(frozen=True, eq=False)
class PreparedOrders(Prepared):
    """Here `windows` only serve export; training and scores use `examples`."""

    examples: dict[str, list[Example]]
    tokens: int

    @property
    def locating(self) -> Locating:
        assert self.layout.locating
        return self.layout.locating

    def batch_source(self, recipe: Recipe, seed: int) -> BatchSource:
        source = TokenSource if self.locating.method == "attention" else FrameSource
        return source(self, recipe, seed)

    def settled(self, options: Any) -> Any:
        least_s, context_s = self.locating.min_activity_s, self.locating.field / self.inputs.rate_hz
        return options.model_copy(update={"min_activity_s": least_s, "context_s": context_s})

    def count(self, network: Network, part: str) -> dict[str, OrderTally]:
        return self._count(network, self.examples[part])

    def watched_f1(self, network: Network) -> float | None:
        examples = self.examples["val"]
        tallies = self._count(network, examples[:: len(examples) // _MOST_WATCHED + 1])
        return pooled(tallies)["macro_f1"] if tallies else None

    def _count(self, network: Network, examples: list[Example]) -> dict[str, OrderTally]:
        locator = Locator(network, self.inputs, self.locating)
        located = [(example, locator.find(self.grid, example.spans)) for example in examples]
        return count_examples(located, self.grid)

    def with_everyone(self) -> "PreparedOrders":
        everyone = [example for part in PARTS for example in self.examples[part]]
        windows = _windows(self.grid, everyone, self.inputs.window_samples)
        examples = {"train": everyone, "val": [], "test": []}
        return dataclasses.replace(self._trained_on(windows), examples=examples)

    def identity(self) -> object:
        labels = [[(e.order, e.truth) for e in part] for part in self.examples.values()]
        return super().identity(), labels


def prepare_orders(dataset: Dataset, config: TrainConfig, spec: ModelSpec | None) -> PreparedOrders:
    spec = spec or config.spec()
    recipe, options = resolve_settings(config, spec)
    grid = resampled(dataset, config)
    examples = [example for example in examples_of(grid) if example.order is not None]
    if not any(example.order for example in examples):
        raise InputError("Expected activities within the recordings' time; no label falls there.")
    if skipped := set(range(len(grid.recordings))) - {example.owner for example in examples}:
        warn(
            "recording-left-out",
            f"Left out {listing(grid.recordings[n].name for n in sorted(skipped))}: no labels.",
        )
    paper = spec.learns_whole_orders
    parts, by_part = _split(grid, examples, config, recipe)
    train = by_part["train"]
    activity_s = _mean_activity_s(grid, train)
    usual_s = _WINDOW_S if paper else min(max(2 * activity_s, _WINDOW_S), _WIDEST_S)
    window, hop = window_and_hop(config, grid, _window_s(grid, examples, usual_s), spec)
    if paper:
        _check_for_paper(grid, examples, window, options.tokens)
    if not paper and (longest := max(np.diff(e.spans).max() for e in train)) < window:
        window, hop = window_and_hop(config.but(window_s=None), grid, longest / grid.rate_hz, spec)
    if untrained := set(grid.labels) - {label for e in train for label in e.order or ()}:
        warn(
            "untrained-class",
            f"No training example has {listing(sorted(untrained))}: the model cannot learn it.",
        )
    check_rounds(grid, train)

    windows = {part: _windows(grid, held, window) for part, held in by_part.items()}
    inputs = inputs_of(windows["train"], hop)
    # A frame that often sees two activities learns the training orders, and fails on others.
    context_s = options.context_s or min(activity_s / 4, _MOST_CONTEXT_S)
    described = spec.describe(inputs, options.model_copy(update={"context_s": context_s})).locating
    assert described
    locating = _paced(described, activity_s)
    for example in examples:
        frames = example.rows // locating.stride
        example.check_room(grid.recordings[example.owner].name, max(frames, 1))
    layout = OutputLayout(locating=locating)
    return PreparedOrders(grid, parts, windows, inputs, layout, by_part, options.tokens)


def _paced(locating: Locating, activity_s: float) -> Locating:
    """Fills in what the settings leave to the data, from the mean length of an activity."""
    least_s = locating.min_activity_s or round(min(activity_s / 3, _LEAST_S), 2)
    # Where activities are long, a short one is more likely a false alarm. Where they are brief,
    # each has few frames to pay for its switches.
    cost = float(np.clip(activity_s / 3, 1.5, 12)) * min(least_s / _LEAST_S, 1) ** 2
    cost = locating.switch_cost or round(cost, 3)
    # Long pauses hold moments that look like an activity.
    bonus = round(min(activity_s / 30, 1), 3)
    paced = {"min_activity_s": least_s, "switch_cost": cost, "pause_bonus": bonus}
    return locating.model_copy(update={"activity_s": activity_s, **paced})


def _window_s(grid: Grid, examples: Sequence[Example], usual_s: float) -> float:
    longest = max(np.diff(example.spans).max() for example in examples) / grid.rate_hz
    whole = longest <= _WHOLE_S and any(example.truth is None for example in examples)
    return longest if whole else min(longest, usual_s)


def _check_for_paper(grid: Grid, examples: Sequence[Example], window: int, tokens: int) -> None:
    for example in (example for example in examples if example.truth is None):
        if len(example.spans) > 1 or example.rows > window or len(example.order or ()) >= tokens:
            raise InputError(
                f"{grid.recordings[example.owner].name}: preset=paper expects an order of at most "
                f"{tokens - 1} activities in one window of {window / grid.rate_hz:g} s with no "
                f"gap; received {len(example.order or ())} in {example.rows / grid.rate_hz:g} s. "
                "Use the default preset, give start_s and end_s of shorter parts, or raise "
                f"{arg('window_s')}."
            )


def _split(
    grid: Grid, examples: list[Example], config: TrainConfig, recipe: Recipe
) -> tuple[Split, dict[str, list[Example]]]:
    """By subject; with one wearer, by whole examples, since an order cannot be cut in two."""
    subjects = [grid.recordings[example.owner].subject for example in examples]
    if len(set(subjects)) > 1 or config.test_subjects or config.val_subjects:
        marked = np.full(len(grid.codes), UNLABELLED, np.int16)
        for example in examples:
            marked[example.spans[:, 0]] = 0
        arguments = (1, config.test_subjects, config.val_subjects, recipe.test_share)
        parts = split(dataclasses.replace(grid, codes=marked), *arguments, by_subject_only=True)
        pairs = list(zip(examples, subjects, strict=True))
        return parts, {part: [e for e, s in pairs if s in parts.subjects[part]] for part in PARTS}
    held = 0 if config.test_subjects is not None else round(len(examples) * recipe.test_share)
    first = max(len(examples) - held, 1)
    if held:
        warn(
            "one-wearer",
            "With one wearer, the test uses other recordings: the score is not one for new "
            "wearers.",
        )
    names = {"train": list(filter(None, subjects[:1])), "val": [], "test": []}
    by_part = {"train": examples[:first], "val": [], "test": examples[first:]}
    none = np.empty((0, 2), np.int64)
    spans = {part: np.concatenate([none, *(e.spans for e in by_part[part])]) for part in by_part}
    seen = seen_earlier(grid, spans)
    fresh = [e for e in by_part["test"] if not any(seen[a:b].any() for a, b in e.spans)]
    if lost := len(by_part["test"]) - len(fresh):
        warn(
            "copies-across-split",
            f"Left {lost} of {len(by_part['test'])} recordings out of the test: they hold copies "
            "of samples that the model learns from.",
        )
    return Split("recording", names, {}), {**by_part, "test": fresh}


def _windows(grid: Grid, examples: Sequence[Example], length: int) -> Windows:
    rows = [
        (start, stop)
        for example in examples
        for first, stop in example.spans
        for start in range(first, max(stop - length, first) + 1, length // 2)
    ]
    spans = np.array(rows, np.int64).reshape(-1, 2)
    return within(grid, spans, spans[:, 0], length, "edge")


def _mean_activity_s(grid: Grid, examples: Sequence[Example]) -> float:
    seconds = sum(
        example.rows / grid.rate_hz
        if example.truth is None
        else sum(b - a for a, b, _ in example.truth)
        for example in examples
        if example.order
    )
    return round(seconds / max(sum(len(example.order or ()) for example in examples), 1), 2)
