"""What is kept of a fold of windows, and the figures of all folds."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any, Self

import numpy as np

from wearattn._notices import Notice
from wearattn.data.channels import natural_key
from wearattn.data.windows import spread, trials_in
from wearattn.metrics import confusion, own_classes_f1, reliability
from wearattn.runtime.certainty import interval_of, score_warnings
from wearattn.runtime.network import Network
from wearattn.saving.records import omitted_if_none
from wearattn.tasks.folds import KeptFit, spread_of
from wearattn.tasks.held_out import HeldOut, scores_of
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.tally import total
from wearattn.tasks.windows.calibration import calibration_of, confidence_of
from wearattn.tasks.windows.learning import PreparedWindows
from wearattn.tasks.windows.robustness import robustness_of
from wearattn.tasks.windows.scoring import WindowTally
from wearattn.tasks.windows.unknown import limit_of

_MOST_KEPT = 1000


class KeptWindowFit(KeptFit):
    """`confusion` is by test subject, and `reliability` is of all test windows.

    Attributes:
        chances, truth: The probabilities and the label codes of some of the test windows.
        strangeness, own_strangeness: As in `Likeness`, of the same windows; null where it is still.
    """

    labels: list[str]
    confusion: dict[str, list[list[int]]]
    reliability: list[list[float]]
    smoothed_macro_f1: float
    robustness: dict[str, float] | None
    chances: list[list[float]] | None = omitted_if_none()
    truth: list[int] | None = omitted_if_none()
    strangeness: list[float | None] | None = omitted_if_none()
    own_strangeness: float | None = omitted_if_none()

    @classmethod
    def measure(cls, data: Prepared, network: Network, robustness: bool) -> dict[str, Any]:
        assert isinstance(data, PreparedWindows)
        test, labels = data.answer(network, "test"), data.inputs.labels
        tallies, val = data.count(test), scores_of([HeldOut(data, data.answer(network, "val"))])
        kept = spread(np.arange(len(test.windows)), _MOST_KEPT)
        return {
            "labels": labels,
            "confusion": {name: tally.confusion.tolist() for name, tally in tallies.items()},
            "reliability": total(tallies.values()).reliability.tolist(),
            "val_macro_f1": val["macro_f1"] if val else None,
            "smoothed_macro_f1": _smoothed_f1(network, data, test.chances.argmax(axis=1)),
            "robustness": robustness_of(network, test.windows) if robustness else None,
            "chances": test.chances[kept].astype(float).round(5).tolist(),
            "truth": test.windows.codes[kept].tolist(),
            "strangeness": [round(s, 1) if s < np.inf else None for s in test.strangeness[kept]],
            "own_strangeness": data.likeness and data.likeness.own,
        }

    def calibrated_by(self, others: Sequence[Self]) -> Self:
        """The forest is scored as scikit-learn gives it."""
        if not others or self.form == "scikit-learn":
            return self
        chances = np.concatenate([np.array(fit.chances) for fit in others])
        truth = np.concatenate([np.array(fit.truth) for fit in others])
        calibration = calibration_of(chances, truth, sum(len(fit.confusion) for fit in others))
        own = np.array(self.chances)
        bins = reliability(confidence_of(own, calibration), own.argmax(axis=1) == self.truth)
        return self.model_copy(update={"reliability": bins.tolist()})

    def tally(self) -> WindowTally:
        counts = np.sum(list(self.confusion.values()), axis=0)
        return WindowTally(tuple(self.labels), counts, np.array(self.reliability))

    def macro_f1(self) -> float:
        """A fold may be one wearer, who did only some of the classes."""
        return own_classes_f1(self.tally().confusion)

    def serves(self, robustness: bool) -> bool:
        return not robustness or self.robustness is not None

    @classmethod
    def fold_figures(cls, seeds: Sequence[Self]) -> dict[str, Any]:
        return {
            "weighted_f1": fmean(fit.tally().scores()["weighted_f1"] for fit in seeds),
            "smoothed_macro_f1": fmean(fit.smoothed_macro_f1 for fit in seeds),
            "calibration_error": total(fit.tally() for fit in seeds).scores()["calibration_error"],
        }

    @classmethod
    def figures(
        cls, data: Prepared, folds: Sequence[Sequence[Self]], robustness: bool
    ) -> dict[str, Any]:
        fits, by_subject = [fit for seeds in folds for fit in seeds], dict[str, list[float]]()
        for name, counts in (pair for fit in fits for pair in fit.confusion.items()):
            by_subject.setdefault(name, []).append(own_classes_f1(np.array(counts)))
        names, windows = sorted(by_subject, key=natural_key), data.windows["train"].scored()
        theirs = windows.by_wearer()
        subjects = {name: fmean(by_subject[name]) for name in names}
        trials = sum(trials_in(windows.pick(theirs[name])) for name in names)
        f1s = [fmean(fit.macro_f1() for fit in seeds) for seeds in folds]
        smoothed = [fmean(fit.smoothed_macro_f1 for fit in seeds) for seeds in folds]
        scores, faults = total(fit.tally() for fit in fits).scores(), None
        if robustness:
            each = [fit.robustness or {} for fit in fits]
            faults = {fault: fmean(one[fault] for one in each) for fault in each[0]}
        return {
            "wearers": len(names),
            "windows": scores["windows"] // len(folds[0]),
            "interval": interval_of(fmean(f1s), trials, list(subjects.values()), by_folds=True),
            "smoothed_macro_f1": spread_of(smoothed),
            "calibration_error": scores["calibration_error"],
            "unknown_share": _unknown_share([seeds[0] for seeds in folds]),
            "subjects": subjects,
            "labels": fits[0].labels,
            "confusion": scores["confusion"],
            "robustness": faults,
        }

    @classmethod
    def warnings_of(cls, folds: Sequence[Sequence[Self]]) -> list[Notice]:
        tally = total(fit.tally() for seeds in folds for fit in seeds)
        return score_warnings(tally.confusion / len(folds[0]), tally.labels)


def _unknown_share(fits: Sequence[KeptWindowFit]) -> float:
    """What an export would reject, with each fold's limit set on the other folds."""
    each = [np.nan_to_num(np.array(fit.strangeness, float), nan=np.inf) for fit in fits]
    return fmean(
        np.mean(each[n] > limit_of(fit.own_strangeness or 1, each[:n] + each[n + 1 :]))
        for n, fit in enumerate(fits)
    )


def _smoothed_f1(network: Network, data: Prepared, answers: np.ndarray) -> float:
    """Macro F1 if each test window takes the label that `predict --segments` gives its middle."""
    segments = Locator(network, data.inputs).find(data.grid, data.split.spans["test"])
    windows, answers = data.windows["test"], answers.copy()
    middles = windows.starts + windows.length // 2
    for (start, stop), code in zip(segments.rows, segments.codes, strict=True):
        answers[slice(*np.searchsorted(middles, (start, stop)))] = code
    return own_classes_f1(confusion(windows.codes, answers, len(data.inputs.labels)))
