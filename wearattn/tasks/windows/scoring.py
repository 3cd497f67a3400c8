"""Scoring the labels of windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from wearattn.data.windows import Windows, trials_in
from wearattn.metrics import (
    Scores,
    calibration_error,
    confusion,
    confusion_scores,
    macro_f1,
    own_classes_f1,
    reliability,
)
from wearattn.runtime.description import rejection_label
from wearattn.tasks.tally import Tally

# In JSON, it is a list.
Counts = Annotated[
    np.ndarray,
    PlainValidator(lambda rows: np.array(rows)),
    PlainSerializer(lambda array: array.tolist()),
]


@dataclass(frozen=True, eq=False)
class WindowTally(Tally):
    """`reliability` is that of `metrics`, and empty where the confidence is not known."""

    labels: tuple[str, ...]
    confusion: Counts
    reliability: Counts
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


def with_unknown(counts: np.ndarray, names: Sequence[str]) -> Scores:
    """The scores where the last of `names` is `unknown`, which costs recall and is no class."""
    scores = confusion_scores(counts, names)
    scores["per_class"].pop(names[-1], None)
    scores["macro_f1"] = macro_f1(scores["per_class"])
    scores["unknown_share"] = float(counts[:, -1].sum() / counts.sum())
    return scores


@dataclass(frozen=True, eq=False, kw_only=True)
class HeldOutTally(WindowTally):
    """With what an export makes of the same answers. Its counts have `unknown` last.

    Attributes:
        steadied: All 0 where steady labels cannot be scored.
        delays_s: At each change of activity, how long the plain and the steady labels took.
    """

    exported: Counts
    steadied: Counts
    delays_s: list[list[float]]

    def further_scores(self) -> dict[str, Any]:
        names = [*self.labels, rejection_label(self.labels)]
        plain = with_unknown(self.exported, names)
        scores = super().further_scores() | {
            "unknown_share": plain["unknown_share"],
            "macro_f1_with_unknown": plain["macro_f1"],
        }
        if self.steadied.any():
            steady = with_unknown(self.steadied, names)
            medians_s = np.median(self.delays_s, axis=0) if self.delays_s else None
            scores["steady"] = {
                "macro_f1": steady["macro_f1"],
                "gain": 100 * (steady["macro_f1"] - plain["macro_f1"]),
                "added_delay_s": None if medians_s is None else float(medians_s[1] - medians_s[0]),
            }
        return scores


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
