"""From recordings with marks or clips to all that a fit of events needs."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from wearattn._caller import option
from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn._text import hours_text
from wearattn.checks.copies.splitting import kept_apart
from wearattn.data.grid import Grid
from wearattn.data.intervals import UNLABELLED
from wearattn.data.people import Person
from wearattn.data.recording import Dataset
from wearattn.data.signals import Marks, Signal, marks_of
from wearattn.data.splits import PARTS, Split
from wearattn.data.windows import Windows, cut
from wearattn.labelling.borrowed import without_borrowed
from wearattn.metrics import Scores
from wearattn.models.spec import FRAME_S, ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.runtime.description import EventRule
from wearattn.runtime.hops import StreamScanner
from wearattn.runtime.network import Network
from wearattn.tasks import task_of
from wearattn.tasks.batch_source import spans_at
from wearattn.tasks.events import checks
from wearattn.tasks.events.background import common_rate, is_added
from wearattn.tasks.events.bursts import movements
from wearattn.tasks.events.playing import Played, play
from wearattn.tasks.events.scenes import Scenes
from wearattn.tasks.events.scoring import EventTally, count_judged
from wearattn.tasks.events.splitting import (
    fold_events,
    people_with_events,
    split_events,
    wearers_by_fold,
)
from wearattn.tasks.events.threshold import FALSE_PER_HOUR, tune
from wearattn.tasks.events.timing import LAG_S, hop_for, rule_for, window_s
from wearattn.tasks.folds import Fold
from wearattn.tasks.prepared import Answer, Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings
from wearattn.tasks.resampling import (
    how_to_label,
    inputs_of,
    refuse_orders,
    resampled,
    window_and_hop,
)

BACKGROUND = "background"
# A part is held in memory, and the run folder keeps the held-out ones.
_MOST_VALUES = {"train": 64 << 20, "val": 16 << 20, "test": 16 << 20}


@dataclass(frozen=True, eq=False)
class EventAnswers:
    """`subjects` has the wearer of each span that was played."""

    played: Played
    subjects: np.ndarray


@dataclass(frozen=True, eq=False)
class PreparedEvents(Prepared):
    """Here `windows` only serve export and progress; scores come from whole stretches.

    Attributes:
        marks, movements: The events as they are scored, and as they are learnt.
    """

    marks: Marks
    movements: Marks
    rule: EventRule = field(kw_only=True)
    false_per_hour: float = field(default=FALSE_PER_HOUR, kw_only=True)

    def batch_source(self, recipe: Recipe, seed: int) -> Scenes:
        return Scenes(self, recipe, seed, self.movements)

    def answer(self, network: Network, part: str) -> EventAnswers:
        inputs, title = self.inputs, f"Playing the {part} recordings"
        scanner = StreamScanner(network, inputs.window_samples, inputs.hop_samples, self.rule)
        played = play(scanner.through, self._signal(part), inputs.labels, title)
        return EventAnswers(played, self.grid.subjects_of(self.split.spans[part]))

    def count(self, answers: EventAnswers) -> dict[str, EventTally]:
        return count_judged(answers.subjects, answers.played.judged(self.rule))

    def listed(self, answers: EventAnswers) -> Iterator[Answer]:
        """Each firing, with the true event that it hit, and then each miss."""
        signal = answers.played.signal
        for span, judged in enumerate(answers.played.judged(self.rule)):
            rows = [
                (e.start_s, e.end_s, e.label if verdict == "hit" else "", e.label, e.confidence)
                for e, verdict in zip(judged.fired, judged.verdicts, strict=True)
            ]
            pairs = zip(judged.truth, judged.hit_by, strict=True)
            misses = [(*true, "", None) for true, hit in pairs if hit < 0]
            whose = answers.subjects[span], str(signal.recordings[span])
            for start_s, end_s, truth, label, sure in (*rows, *misses):
                times_s = signal.origins_s[span] + start_s, signal.origins_s[span] + end_s
                yield Answer(*whose, *times_s, truth, label, sure)

    def calibrated(self, answers: Sequence[EventAnswers]) -> Self:
        played = [each.played for each in answers]
        return dataclasses.replace(self, rule=tune(played, self.rule, self.false_per_hour))

    def divided(self, split: Split) -> Self:
        split = _within_memory(without_borrowed(self.grid, split), self.marks, self.grid)
        length = self.inputs.window_samples
        windows = {part: _windows(self.grid, split, part, self.movements, length) for part in PARTS}
        return dataclasses.replace(self, split=split, windows=windows)

    def people(self) -> list[Person]:
        """Only those who have events."""
        return people_with_events(self.grid, self.marks.within(self.split.spans["train"]))

    def _fold_splits(self, count: int) -> list[Split]:
        return fold_events(self.grid, self.marks, self.split.spans["train"], count)

    def named_folds(self, count: int | str | None, validation: bool) -> list[Fold]:
        """Each fold also tests its share of the wearers who have no events."""
        folds = super().named_folds(count, validation)
        groups = wearers_by_fold(self.grid, self.marks, self.split.spans["train"], len(folds))
        return [dataclasses.replace(f, test=tuple(g)) for f, g in zip(folds, groups, strict=True)]

    def warn_of_scores(self, test: Scores) -> None:
        checks.warn_of_event_scores(test, self.split.by)

    def signals(self) -> dict[str, Signal]:
        return {part: self._signal(part) for part in ("val", "test")}

    def count_bouts(self) -> np.ndarray:
        codes = self.marks.within(self.split.spans["train"]).codes
        return np.bincount(codes, minlength=len(self.grid.labels))

    def amount(self, part: str) -> str:
        signal = Signal.of(self.grid, self.split.spans[part], self.marks)
        return f"{len(signal.marks)} events in {hours_text(signal.hours)}"

    def owners(self, part: str) -> np.ndarray:
        return np.unique(self.grid.owners_of(self.split.spans[part]))

    def with_everyone(self, parts: Sequence[str] = ("train", "test")) -> Self:
        """Validation stays apart, since a threshold set on training data would be too low."""
        return super().with_everyone(parts)

    def identity(self) -> object:
        return super().identity(), [spans.tolist() for spans in self.split.spans.values()]

    def _signal(self, part: str) -> Signal:
        return Signal.of(self.grid, self.split.spans[part], self.marks.true())


def prepare_events(dataset: Dataset, config: TrainConfig, spec: ModelSpec | None) -> PreparedEvents:
    spec = spec or task_of(config).spec(config)
    recipe, options = resolve_settings(config, spec)
    refuse_orders(dataset, config)
    background = config.background or BACKGROUND
    rate_hz = common_rate(dataset, config.rate_hz)
    first = [name for name in dataset.labels if name != background]
    grid = resampled(dataset, config.but(rate_hz=rate_hz, background=background), first)
    labels = grid.labels[:-1]
    marks = marks_of(grid, labels, background)
    if not len(marks):
        raise InputError(
            f"{option('events')}: expected marked events or labelled clips; all time is "
            f'"{background}". {how_to_label("{label}_*.csv")}'
        )
    moved = movements(grid, marks)
    checks.check_classes(moved, labels, rate_hz)

    test, val = config.test_subjects or (), config.val_subjects or ()
    whole = kept_apart(grid, split_events(grid, marks, test, val, recipe.test_share))
    whole = without_borrowed(grid, whole)
    parts = _within_memory(whole, marks, grid)
    spans = parts.spans
    if np.diff(spans["train"]).sum() < np.diff(whole.spans["train"]).sum():
        kept = hours_text(Signal.of(grid, spans["train"], marks).hours)
        warn("data-capped", f"Training uses only {kept} of the data, to fit in memory.")
    checks.check_parts(grid, marks, parts, any(map(is_added, grid.recordings)))

    durations = _durations_s(moved.within(spans["train"]), grid)
    frame = max(round(FRAME_S * rate_hz), 2)
    default_s = math.ceil(window_s(durations) * rate_hz / frame) * frame / rate_hz
    window, _ = window_and_hop(config, grid, default_s, spec)
    windows = {part: _windows(grid, parts, part, moved, window) for part in spans}
    inputs = inputs_of(windows["train"], hop=1)
    layout = spec.describe(inputs, options)
    hop = hop_for(config.hop_s, layout, rate_hz)
    rule = rule_for(durations, len(labels), hop, rate_hz)
    inputs = dataclasses.replace(inputs, hop_samples=hop)
    return PreparedEvents(grid, parts, windows, inputs, layout, marks, moved, rule=rule)


def _durations_s(marks: Marks, grid: Grid) -> list[float]:
    """Each label's median; 0 for the background."""
    sizes = (marks.stops - marks.starts) / grid.rate_hz
    by_label = (sizes[marks.codes == code] for code in range(len(grid.labels)))
    return [float(np.median(each)) if len(each) else 0.0 for each in by_label]


def _within_memory(split: Split, marks: Marks, grid: Grid) -> Split:
    spans = {part: _capped(rows, marks, grid, part) for part, rows in split.spans.items()}
    return dataclasses.replace(split, spans=spans)


def _capped(spans: np.ndarray, marks: Marks, grid: Grid, part: str) -> np.ndarray:
    """As many rows as a part may have. Spans with events come first."""
    order = np.argsort(~np.isin(np.arange(len(spans)), marks.span_of(spans)), kind="stable")
    sizes, most = np.diff(spans)[order, 0], _MOST_VALUES[part] // len(grid.channels)
    spans = spans.copy()
    spans[order, 1] = spans[order, 0] + np.clip(most - (np.cumsum(sizes) - sizes), 0, sizes)
    return spans[spans[:, 1] > spans[:, 0]]


def _windows(grid: Grid, split: Split, part: str, marks: Marks, length: int) -> Windows:
    """The window on which each event is due, and as many on which none is."""
    spans = split.spans[part]
    marks = marks.within(spans)
    due = marks.stops + round(LAG_S * grid.rate_hz)
    others = cut(grid, spans, 1, round(grid.rate_hz / 2)).starts
    slack = round(grid.rate_hz)
    others = others[np.searchsorted(due, others - slack) == np.searchsorted(due, others + slack)]
    if part != "train":
        others = others[grid.truth[others] != UNLABELLED]
        marks, due = marks.true(), due[marks.is_true]
    others = others[:: max(len(others) // max(len(marks), 200), 1)]
    limits = spans_at(spans, np.append(marks.starts, others))
    codes = np.append(marks.codes, np.full(len(others), len(grid.labels) - 1))
    return Windows(grid, length, np.append(due, others + 1) - length, codes, limits)
