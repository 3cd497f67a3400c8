"""Scoring the labels of windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearattn.data.intervals import runs_of
from wearattn.data.windows import Windows
from wearattn.metrics import (
    Scores,
    calibration_error,
    confusion,
    confusion_scores,
    own_classes_f1,
    reliability,
)
from wearattn.tasks.tally import Tally

_TRIAL_S = 60


@dataclass(frozen=True, eq=False)
class WindowTally(Tally):
    """`reliability` is that of `metrics`, and empty where the confidence is not known."""

    labels: tuple[str, ...]
    confusion: np.ndarray
    reliability: np.ndarray
    trials: int = 0

    def scores(self) -> Scores:
        scores = confusion_scores(self.confusion, self.labels)
        if self.reliability.any():
            scores["calibration_error"] = calibration_error(self.reliability)
        return scores

    def count_trials(self) -> int:
        return self.trials

    def headline(self) -> float:
        """A wearer may have done only some of the classes."""
        return own_classes_f1(self.confusion)

    def further_scores(self) -> dict[str, Any]:
        return {"own_classes_f1": self.headline()}


def count_windows(
    windows: Windows,
    labels: Sequence[str],
    truth: np.ndarray,
    answers: np.ndarray,
    confidence: np.ndarray | None = None,
) -> dict[str, WindowTally]:
    """Each wearer's tally. `truth` and `answers` index `labels`, for each of `windows`."""
    tallies = {}
    for name, theirs in windows.by_wearer().items():
        counts, bins = confusion(truth[theirs], answers[theirs], len(labels)), np.empty(0)
        if confidence is not None:
            bins = reliability(confidence[theirs], truth[theirs] == answers[theirs])
        tallies[name] = WindowTally(tuple(labels), counts, bins, trials_in(windows.pick(theirs)))
    return tallies


def trials_in(windows: Windows) -> int:
    """Neighbouring windows fail together, so each minute begun of one activity counts once."""
    stretches = windows.grid.stretch_of(windows.starts)
    begins, ends = runs_of(stretches * (len(windows.grid.labels) + 1) + windows.codes)
    seconds = (windows.starts[ends - 1] - windows.starts[begins]) / windows.grid.rate_hz
    return int((seconds // _TRIAL_S + 1).sum())
