"""From recordings and options to the windows of each part, on which a model is calibrated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from wearattn._caller import Placeholder, arg
from wearattn._errors import InputError, listing
from wearattn._notices import report, warn
from wearattn.checks.copies.splitting import kept_apart
from wearattn.data import channels as channel_names
from wearattn.data.grid import Grid
from wearattn.data.recording import Dataset
from wearattn.data.splits import Split, split
from wearattn.data.windows import Windows, cut_parts, spread
from wearattn.labelling.borrowed import without_borrowed
from wearattn.metrics import Scores, confusion
from wearattn.models.spec import NO_MODEL, ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.run.records import is_any_way_round
from wearattn.runtime.certainty import score_warnings
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.network import Network, probabilities_of
from wearattn.tasks.prepared import Answer, Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings
from wearattn.tasks.resampling import inputs_of, refuse_orders, resampled
from wearattn.tasks.windows.batches import Batches, WithGuesses
from wearattn.tasks.windows.calibration import calibrated_chances, calibration_of, confidence_of
from wearattn.tasks.windows.guessing import Teacher, teacher_of
from wearattn.tasks.windows.scoring import HeldOutTally, WindowTally, count_windows
from wearattn.tasks.windows.sizing import choose_window
from wearattn.tasks.windows.steadiness import bouts_of, delays_of, steady_rule
from wearattn.tasks.windows.unknown import Likeness, likeness_of

_STILL_RAD_S = 0.05
_EXAMPLE_VALUES = 4 << 20


@dataclass(frozen=True, eq=False)
class WindowAnswers:
    windows: Windows
    chances: np.ndarray
    strangeness: np.ndarray


@dataclass(frozen=True, eq=False)
class PreparedWindows(Prepared):
    """`held_out` has the strangeness of other wearers' windows, which sets the limit on it.

    Attributes:
        guessed: Other recordings, with a model's labels, to learn from too.
    """

    background: str | None = field(default=None, kw_only=True)
    any_way_round: bool = field(default=False, kw_only=True)
    held_out: Sequence[np.ndarray] = field(default=(), kw_only=True)
    guessed: Grid | None = field(default=None, kw_only=True)

    @cached_property
    def likeness(self) -> Likeness | None:
        return likeness_of(*self.examples(), self.inputs, self.background, self.any_way_round)

    def examples(self) -> tuple[np.ndarray, np.ndarray]:
        """Training windows and their codes, as many of a rare class as of a common one."""
        train = self.windows["train"]
        classes = [np.flatnonzero(train.codes == code) for code in np.unique(train.codes)]
        fitting = _EXAMPLE_VALUES // (len(classes) * train.length * len(train.grid.channels))
        chosen = train.pick(np.concatenate([spread(each, max(fitting, 8)) for each in classes]))
        return chosen.values(), chosen.codes

    def bouts_s(self) -> list[float]:
        return bouts_of(self.windows["train"], self.inputs.hop_samples)

    def rules(self) -> dict[str, Any]:
        unknown = self.likeness and self.likeness.limited_by(self.held_out)
        return super().rules() | {"unknown": unknown, "bouts_s": self.bouts_s()}

    def batch_source(self, recipe: Recipe, seed: int) -> Batches:
        if self.guessed:
            return WithGuesses(self, self.guessed, recipe, seed)
        return Batches(self, recipe, seed)

    def teacher(self, network: Network) -> Teacher:
        """For a network that has learnt from this data."""
        codes, rules = self.windows["train"].codes, self.rules()
        return teacher_of(network, self.inputs, codes, rules["unknown"], rules["bouts_s"])

    def answer(self, network: Network, part: str) -> WindowAnswers:
        windows = self.windows[part]
        if not len(windows):
            return WindowAnswers(windows, np.empty((0, len(self.inputs.labels))), np.empty(0))
        strangeness = np.zeros(len(windows))
        if rule := self.likeness and self.likeness.rule:
            statistics = np.concatenate(list(map(rule.statistics, windows.batches())))
            strangeness = rule.strangeness(statistics)
        return WindowAnswers(windows, probabilities_of(network, windows), strangeness)

    def count(self, answers: WindowAnswers) -> dict[str, WindowTally]:
        windows, best = answers.windows, answers.chances.argmax(axis=1)
        chances = calibrated_chances(answers.chances, self.calibration)
        confidence = chances.max(axis=1)
        tallies = count_windows(windows, self.inputs.labels, windows.codes, best, confidence)
        inputs, rules = self.inputs, self.rules()
        hop, size = inputs.hop_samples, len(inputs.labels) + 1
        steady = steady_rule(rules["bouts_s"], inputs.window_samples, hop, inputs.rate_hz)
        strange = answers.strangeness > (rules["unknown"].far if rules["unknown"] else np.inf)
        # Amid proposals, a person's labels are scraps of bouts, too brief for steady labels.
        has_bouts = not any(len(set(r.labels.by_model)) > 1 for r in self.grid.recordings)
        for name, theirs in windows.by_wearer().items():
            # A wearer's bouts are played one straight after another, so that each is a change.
            labeller = Labeller(inputs.labels, self.background, steady=steady)
            truth, given = windows.codes[theirs], (chances[theirs], strange[theirs])
            plain = labeller.alone(*given)
            steadied, _ = labeller.in_turn(*given, np.zeros(len(theirs), bool))
            tallies[name] = HeldOutTally(
                **vars(tallies[name]),
                exported=confusion(truth, plain, size),
                steadied=confusion(truth, steadied, size) * has_bouts,
                delays_s=(
                    np.array(delays_of(truth, plain, steadied)) * hop / inputs.rate_hz
                ).tolist(),
            )
        return tallies

    def listed(self, answers: WindowAnswers) -> Iterator[Answer]:
        windows, labels, grid = answers.windows, self.inputs.labels, self.grid
        columns = (
            windows.owners(),
            grid.time_of(windows.starts),
            windows.codes,
            answers.chances.argmax(axis=1),
            confidence_of(answers.chances, self.calibration),
        )
        for owner, start_s, truth, best, sure in zip(*(c.tolist() for c in columns), strict=True):
            one, end_s = grid.recordings[owner], start_s + windows.length / grid.rate_hz
            yield Answer(one.subject, one.name, start_s, end_s, labels[truth], labels[best], sure)

    def calibrated(self, answers: Sequence[WindowAnswers]) -> Self:
        if not (answers := [each for each in answers if len(each.windows)]):
            return self
        chances = np.concatenate([each.chances for each in answers])
        codes = np.concatenate([each.windows.codes for each in answers])
        wearers = {name for each in answers for name in each.windows.by_wearer()}
        return replace(
            self,
            calibration=calibration_of(chances, codes, len(wearers)),
            held_out=[each.strangeness for each in answers],
        )

    def divided(self, split: Split) -> Self:
        split = without_borrowed(self.grid, split)
        windows = cut_parts(
            self.grid, split.spans, self.inputs.window_samples, self.inputs.hop_samples
        )
        return replace(self, split=split, windows=windows)

    def warn_of_scores(self, test: Scores) -> None:
        super().warn_of_scores(test)
        report(score_warnings(test["confusion"], self.inputs.labels))


def prepare_windows(
    dataset: Dataset, config: TrainConfig, spec: ModelSpec | None = None
) -> PreparedWindows:
    spec = spec or NO_MODEL
    recipe, options = resolve_settings(config, spec)
    refuse_orders(dataset, config)
    grid = resampled(dataset, config)
    window, hop = choose_window(config, grid, spec)
    parts = split(grid, window, config.test_subjects, config.val_subjects, recipe.test_share)
    parts = without_borrowed(grid, kept_apart(grid, parts))
    windows = cut_parts(grid, parts.spans, window, hop)
    _check_windows(windows, parts, grid)
    inputs = inputs_of(windows["train"], hop, _has_postures(windows["train"]))
    layout = spec.describe(inputs, options)
    data = PreparedWindows(grid, parts, windows, inputs, layout, background=config.background)
    return replace(data, any_way_round=is_any_way_round(layout, recipe.rotation_deg))


def _has_postures(windows: Windows) -> bool:
    """Whether the gyroscopes hardly move in two or more classes."""
    turning = channel_names.gyroscopes(windows.grid.channels)
    if not any(turning):
        return False
    classes = (windows.pick(windows.codes == code).spread(32) for code in np.unique(windows.codes))
    sways = np.array([np.median(each.values()[..., turning].std(axis=1)) for each in classes])
    return int((sways < _STILL_RAD_S).sum()) > 1


def _check_windows(windows: dict[str, Windows], parts: Split, grid: Grid) -> None:
    trained = set(np.unique(windows["train"].codes).tolist())
    if len(trained) < 2:
        raise InputError(
            "Expected training windows of at least two classes; received "
            f"{listing(grid.labels[code] for code in trained)}. Add recordings, shorten "
            f"{arg('window_s')}, hold out other subjects, or make unlabelled time a class with "
            f"{arg('background', Placeholder('LABEL'))}."
        )
    if lost := set(windows["val"].codes.tolist()) - trained:
        raise InputError(
            f"Expected every class in the training data; only the validation part has "
            f"{listing(grid.labels[code] for code in sorted(lost))}. Name other "
            f"{arg('val_subjects')}, or none."
        )
    if untrained := [name for code, name in enumerate(grid.labels) if code not in trained]:
        warn(
            "untrained-class",
            f"No training window for {listing(untrained)}: the model cannot learn it. Record or "
            f"label more of it, or hold out other subjects with {arg('test_subjects')}.",
        )
    untested = trained - set(np.unique(windows["test"].codes).tolist())
    if untested and len(windows["test"]):
        names = listing(grid.labels[code] for code in sorted(untested))
        warn(
            "untested-class",
            f"No test window for {names}: the score says nothing about it. Choose other "
            f"{arg('test_subjects')}, or leave that out.",
        )
    used = {subject for names in parts.subjects.values() for subject in names}
    if unused := {r.subject for r in grid.recordings if r.subject} - used:
        warn("subject-left-out", f"Left out subject {listing(sorted(unused))}: no labelled window.")
