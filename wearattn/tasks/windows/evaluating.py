"""What is kept of a fold of windows, and the figures of all folds."""

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, Self

import numpy as np
from scipy.spatial.transform import Rotation

from wearattn._notices import Notice
from wearattn.data.channels import natural_key, position_of, sensors_of, vectors_of
from wearattn.data.windows import Windows
from wearattn.metrics import confusion, own_classes_f1, window_scores
from wearattn.runtime.certainty import interval_of, score_warnings
from wearattn.runtime.network import Network, probabilities_of
from wearattn.tasks.augment import stretched
from wearattn.tasks.folds import KeptFit, spread_of
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.tally import total
from wearattn.tasks.windows.scoring import WindowTally, count_windows, trials_in

_MOST_FAULTY, _BATCH = 2000, 256
_ANGLES_DEG, _RATES = (15, 45, 90), (0.8, 1.25)


class KeptWindowFit(KeptFit):
    """`confusion` is by test subject, and `reliability` is of all test windows."""

    labels: list[str]
    confusion: dict[str, list[list[int]]]
    reliability: list[list[float]]
    smoothed_macro_f1: float
    robustness: dict[str, float] | None

    @classmethod
    def measure(
        cls, data: Prepared, network: Network, robustness: bool, false_per_hour: float | None
    ) -> dict[str, Any]:
        test, labels = data.windows["test"], data.inputs.labels
        chances = probabilities_of(network, test)
        answers, val = chances.argmax(axis=1), data.score(network, "val")
        tallies = count_windows(test, labels, test.codes, answers, chances.max(axis=1))
        return {
            "labels": labels,
            "confusion": {name: tally.confusion.tolist() for name, tally in tallies.items()},
            "reliability": total(tallies.values()).reliability.tolist(),
            "val_macro_f1": val["macro_f1"] if val else None,
            "smoothed_macro_f1": _smoothed_f1(network, data, answers),
            "robustness": robustness_of(network, test) if robustness else None,
        }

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
        names, windows = sorted(by_subject, key=natural_key), data.windows["train"]
        theirs = windows.by_wearer()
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
            "interval": interval_of(fmean(f1s), trials, f1s),
            "smoothed_macro_f1": spread_of(smoothed),
            "calibration_error": scores["calibration_error"],
            "subjects": {name: fmean(by_subject[name]) for name in names},
            "labels": fits[0].labels,
            "confusion": scores["confusion"],
            "robustness": faults,
        }

    @classmethod
    def warnings_of(cls, folds: Sequence[Sequence[Self]]) -> list[Notice]:
        tally = total(fit.tally() for seeds in folds for fit in seeds)
        return score_warnings(tally.confusion / len(folds[0]), tally.labels)


def _smoothed_f1(network: Network, data: Prepared, answers: np.ndarray) -> float:
    """Macro F1 if each test window takes the label that `predict --segments` gives its middle."""
    segments = Locator(network, data.inputs).find(data.grid, data.split.spans["test"])
    windows, answers = data.windows["test"], answers.copy()
    middles = windows.starts + windows.length // 2
    for (start, stop), code in zip(segments.rows, segments.codes, strict=True):
        answers[slice(*np.searchsorted(middles, (start, stop)))] = code
    return own_classes_f1(confusion(windows.codes, answers, len(data.inputs.labels)))


def rotated(windows: Windows, degrees: float) -> Iterator[np.ndarray]:
    """Each body position turned about a random axis of its own, anew for every window."""
    rng, vectors = np.random.default_rng(0), vectors_of(windows.grid.channels)
    for batch in windows.batches():
        turns = {}
        for sensor, axes in vectors.items():
            if (position := position_of(sensor)) not in turns:
                pivots = rng.normal(size=(len(batch), 3))
                pivots *= degrees / np.linalg.norm(pivots, axis=1, keepdims=True)
                turns[position] = Rotation.from_rotvec(pivots, degrees=True).as_matrix()
            batch[:, :, axes] = batch[:, :, axes] @ turns[position]
        yield batch


def lost(windows: Windows, columns: list[int]) -> Iterator[np.ndarray]:
    """A sensor that reads zero."""
    for batch in windows.batches():
        batch[:, :, columns] = 0
        yield batch


def at_rate(windows: Windows, share: float) -> Iterator[np.ndarray]:
    """Sampled at `share` of the model's rate, and taken for that rate."""
    grid = windows.grid
    for starts in np.split(windows.starts, range(_BATCH, len(windows), _BATCH)):
        spans, speeds = grid.stretches[grid.stretch_of(starts)], np.full(len(starts), 1 / share)
        yield stretched(grid, starts, spans, speeds, np.linspace(-1, 1, windows.length))[0]


def robustness_of(network: Network, windows: Windows) -> dict[str, float]:
    """Macro F1 with no fault, and under each."""
    windows = windows.spread(_MOST_FAULTY)
    channels, labels = windows.grid.channels, windows.grid.labels

    def score(batches: Iterator[np.ndarray]) -> float:
        best = [network(batch)["probabilities"].argmax(axis=1) for batch in batches]
        return window_scores(windows.codes, np.concatenate(best), labels)["macro_f1"]

    scores = {"no fault": score(windows.batches())}
    for degrees in _ANGLES_DEG if vectors_of(channels) else ():
        scores[f"rotated {degrees}°"] = score(rotated(windows, degrees))
    for sensor, columns in sensors_of(channels).items():
        scores[f"lost {sensor}"] = score(lost(windows, columns))
    for share in _RATES:
        scores[f"rate × {share}"] = score(at_rate(windows, share))
    return scores
