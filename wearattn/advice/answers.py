"""The held-out answers of a model of windows, and what its networks say when asked again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wearattn.data.intervals import runs_of
from wearattn.data.windows import Windows, spread
from wearattn.metrics import confusion, own_classes_f1, window_scores
from wearattn.runtime.network import Network, probabilities_of, scan
from wearattn.tasks.held_out import HeldOut
from wearattn.tasks.windows.calibration import calibrated_chances

# Of each network's windows, so that advice stays a small part of a run.
_MOST_ASKED, _MOST_OWN = 1500, 300


@dataclass(frozen=True, eq=False)
class Judge:
    """A fit and what it held out. Fits share one model, so `network` loads this one's weights."""

    held_out: HeldOut
    network: Callable[[], Network]


@dataclass(frozen=True, eq=False)
class Answers:
    """All held-out windows in the order of the recordings.

    Attributes:
        judge: The index of the judge that answered each.
        votes: `(asked, parts, classes)`: each part's evidence, if the model has parts.
        asked: The indices of the windows of `votes`.
        own_f1: The judges' macro F1 on what they learnt from.
    """

    windows: Windows
    chances: np.ndarray
    judge: np.ndarray
    votes: np.ndarray | None
    asked: np.ndarray
    own_f1: float
    hop: int

    @classmethod
    def of(cls, judges: Sequence[Judge]) -> "Answers":
        parts = [judge.held_out.answers.windows for judge in judges]
        starts = np.concatenate([windows.starts for windows in parts])
        codes = np.concatenate([windows.codes for windows in parts])
        order = np.argsort(starts)
        chances, votes, asked, own_counts = [], [], [], []
        for judge, windows in zip(judges, parts, strict=True):
            data, network = judge.held_out.data, judge.network()
            chances.append(calibrated_chances(judge.held_out.answers.chances, data.calibration))
            learnt = data.windows["train"].spread(_MOST_OWN)
            given = probabilities_of(network, learnt).argmax(axis=1)
            own_counts.append(confusion(learnt.codes, given, len(data.inputs.labels)))
            asked.append(spread(windows.starts, _MOST_ASKED))
            if len(data.layout.evidence_parts or ()) > 1:
                votes.append(scan(network, windows.spread(_MOST_ASKED), "evidence")[0].sum(axis=1))
        return cls(
            windows=replace(parts[0], starts=starts[order], codes=codes[order]),
            chances=np.concatenate(chances)[order],
            judge=np.repeat(np.arange(len(parts)), list(map(len, parts)))[order],
            votes=np.concatenate(votes) if votes else None,
            asked=np.searchsorted(starts[order], np.concatenate(asked)),
            own_f1=own_classes_f1(np.sum(own_counts, axis=0)),
            hop=judges[0].held_out.data.inputs.hop_samples,
        )

    @property
    def labels(self) -> tuple[str, ...]:
        return self.windows.grid.labels

    @property
    def truth(self) -> np.ndarray:
        return self.windows.codes

    @cached_property
    def given(self) -> np.ndarray:
        return self.chances.argmax(axis=1)

    @cached_property
    def score(self) -> float:
        return self.f1(self.truth, self.given)

    @cached_property
    def wearers(self) -> dict[str, np.ndarray]:
        """The indices of each named wearer's windows."""
        return {name: rows for name, rows in self.windows.by_wearer().items() if name}

    @cached_property
    def bouts(self) -> list[np.ndarray]:
        """The indices of each unbroken stretch of windows that have one label."""
        starts = self.windows.starts
        stretches = self.windows.grid.stretch_of(starts)
        breaks = (np.diff(self.truth) != 0) | (np.diff(stretches) != 0)
        breaks |= np.diff(starts) > max(self.windows.length, self.hop)
        firsts, stops = runs_of(np.cumsum(np.append(False, breaks)))
        return [np.arange(first, stop) for first, stop in zip(firsts, stops, strict=True)]

    def f1(self, truth: np.ndarray, given: np.ndarray) -> float:
        """Macro F1, as the run reports it."""
        return window_scores(truth, given, self.labels)["macro_f1"]

    def wearer_f1(self, truth: np.ndarray, given: np.ndarray) -> float:
        return own_classes_f1(confusion(truth, given, len(self.labels)))
