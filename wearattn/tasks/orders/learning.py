"""From recordings and their orders to the examples of each part."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, Self

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.grid import Grid
from wearattn.data.people import check_held_out, choose_subjects, people_of, scored_among
from wearattn.data.recording import Dataset
from wearattn.data.splits import PARTS, Split, refuse_nameless
from wearattn.data.windows import Windows, within
from wearattn.models.spec import ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.runtime.description import Locating, OutputLayout
from wearattn.runtime.network import Network
from wearattn.tasks.batch_source import BatchSource
from wearattn.tasks.orders.batches import FrameSource, TokenSource
from wearattn.tasks.orders.examples import Example, examples_of
from wearattn.tasks.orders.locator import Located, Locator
from wearattn.tasks.orders.rounds import check_rounds
from wearattn.tasks.orders.scoring import OrderTally, count_examples
from wearattn.tasks.prepared import Answer, Prepared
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
    every_example: list[Example]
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

    def answer(self, network: Network, part: str) -> list[tuple[Example, Located]]:
        return self._located(network, self.examples[part])

    def count(self, answers: list[tuple[Example, Located]]) -> dict[str, OrderTally]:
        return count_examples(answers, self.grid)

    def listed(self, answers: list[tuple[Example, Located]]) -> Iterator[Answer]:
        """An order says nothing of times, so the true activities follow in rows of their own."""
        for example, located in answers:
            one = self.grid.recordings[example.owner]
            for (start_s, end_s, label), sure in zip(
                located.segments, located.confidence.tolist(), strict=True
            ):
                yield Answer(one.subject, one.name, start_s, end_s, "", label, sure)
            first_s, last_s = self.grid.time_of(example.spans[[0, -1], [0, 1]] - [0, 1]).tolist()
            untimed = [(first_s, last_s, label) for label in example.order or ()]
            for start_s, end_s, label in example.truth or untimed:
                yield Answer(one.subject, one.name, start_s, end_s, label, "", None)

    def watched_f1(self, network: Network) -> float | None:
        examples = self.examples["val"]
        located = self._located(network, examples[:: len(examples) // _MOST_WATCHED + 1])
        return pooled(self.count(located))["macro_f1"] if located else None

    def _located(self, network: Network, examples: list[Example]) -> list[tuple[Example, Located]]:
        locator = Locator(network, self.inputs, self.locating)
        return [(example, locator.find(self.grid, example.spans)) for example in examples]

    def divided(self, split: Split) -> Self:
        examples = _by_part(self.every_example, split)
        length = self.inputs.window_samples
        windows = {part: _windows(self.grid, examples[part], length) for part in PARTS}
        return dataclasses.replace(self, split=split, windows=windows, examples=examples)

    def _scored_subjects(self) -> list[str]:
        return _scored_subjects(self.grid, self.examples["train"])

    def _splits_of_one_wearer(self, count: int) -> list[Split]:
        """By whole examples, since an order cannot be cut in two."""
        examples, splits = self.examples["train"], []
        scored, folds = np.flatnonzero([e.is_scored for e in examples]), np.full(len(examples), -1)
        folds[scored] = np.arange(len(scored)) * min(count, len(scored)) // max(len(scored), 1)
        for fold in np.unique(folds[scored]):
            train, test = (_spans(compress(examples, m)) for m in (folds != fold, folds == fold))
            splits.append(Split.of_fold(self.grid, "recording", train, test))
        return splits

    def identity(self) -> object:
        labels = [[(e.order, e.truth) for e in part] for part in self.examples.values()]
        return super().identity(), labels


def prepare_orders(dataset: Dataset, config: TrainConfig, spec: ModelSpec | None) -> PreparedOrders:
    spec = spec or config.spec()
    _, options = resolve_settings(config, spec)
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
    parts = _split(grid, examples, config)
    by_part = _by_part(examples, parts)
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
    # Those that are held out and have no truth still train if the model is fitted to everyone.
    every = [e for part in PARTS for e in examples if _holds(parts.spans[part], e)]
    return PreparedOrders(grid, parts, windows, inputs, layout, by_part, every, options.tokens)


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


def _split(grid: Grid, examples: list[Example], config: TrainConfig) -> Split:
    """Sets aside the subjects that the user named."""
    spans = _spans(examples)
    subjects, test, val = grid.subjects_of(spans), config.test_subjects, config.val_subjects
    people = people_of(subjects, grid.same_person)
    check_held_out(test, val, people, "subject (with labels)")
    if not people:
        return Split.of_fold(grid, "recording", spans, spans[:0])
    refuse_nameless(grid, grid.stretch_of(spans[subjects == "", 0]))
    scored = scored_among(people, _scored_subjects(grid, examples))
    taught = [person for person in people if person not in scored]
    chosen = choose_subjects(people, test or (), val or (), 0, taught)
    by = "subject" if len(people) > 1 else "recording"
    return Split(by, chosen, {part: spans[np.isin(subjects, chosen[part])] for part in PARTS})


def _scored_subjects(grid: Grid, examples: Iterable[Example]) -> list[str]:
    return [grid.recordings[e.owner].subject for e in examples if e.is_scored]


def _spans(examples: Iterable[Example]) -> np.ndarray:
    spans = [np.empty((0, 2), np.int64), *(example.spans for example in examples)]
    return np.unique(np.concatenate(spans), axis=0)


def _by_part(examples: Sequence[Example], split: Split) -> dict[str, list[Example]]:
    """An example of which copied samples were taken out is in no part.

    Nor is one that is held out and has no truth.
    """
    parts = {part: [e for e in examples if _holds(split.spans[part], e)] for part in PARTS}
    return parts | {part: [e for e in parts[part] if e.is_scored] for part in ("val", "test")}


def _holds(spans: np.ndarray, example: Example) -> bool:
    stops = np.append(0, spans[:, 1])[np.searchsorted(spans[:, 0], example.spans[:, 0], "right")]
    return bool((example.spans[:, 1] <= stops).all())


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
