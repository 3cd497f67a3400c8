"""Scores for windows, orders and segments."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NotRequired

import numpy as np
from typing_extensions import TypedDict

_BINS = 15


class ClassScores(TypedDict):
    precision: float
    recall: float
    f1: float
    windows: NotRequired[int]
    activities: NotRequired[int]
    events: NotRequired[int]


class EventScores(TypedDict):
    """`delay_s` is the median from a true end to the firing; nine in ten are within the late one.

    Of the `false_firings`, the stray ones lie near no true event.
    """

    recall: float | None
    precision: float | None
    f1: float
    false_per_hour: float
    hours: float
    delay_s: float | None
    late_delay_s: float | None
    true_events: int
    hits: int
    false_firings: int
    stray_firings: int


class Scores(TypedDict):
    """The scores of a model, as a dict. Which keys it has depends on what the model answers.

    Attributes:
        macro_f1: The mean F1 over the classes that occur in the true or the predicted labels.
        weighted_f1: The mean F1, weighted by the size of each class.
        accuracy: The share of windows that are right. For orders, it is the share of the true
            activities that are named; for events, it is recall.
        per_class: For each class, its `precision`, `recall` and `f1`, and how many `windows`,
            `activities` or `events` it has.
        wearers: How many wearers the score rests on.
        trials: How many independent tries `interval` rests on.
        interval: The 95% interval of `macro_f1`; for orders, of `exact_order`; for events, of
            recall.
        windows: How many windows were scored.
        confusion: Counts of windows. Rows are true classes, and columns predicted ones.
        calibration_error: The mean gap between the confidence and how often the model is right.
        own_classes_f1: Macro F1 over only the classes that were done.
        by_wearer: The same for each wearer.
        exact_order: The share of orders that were found exactly.
        edit_distance: The edits from the found order to the true one, per true activity.
        orders: How many orders were scored.
        segment_f1: The F1 of the segments, where their true times are known.
        events: For a model of events, its `recall`, `precision`, `false_per_hour`, `hours`,
            `delay_s` and more.
    """

    macro_f1: float
    weighted_f1: NotRequired[float]
    accuracy: float
    per_class: dict[str, ClassScores]
    wearers: NotRequired[int]
    trials: NotRequired[int]
    interval: NotRequired[list[float]]
    windows: NotRequired[int]
    confusion: NotRequired[list[list[int]]]
    calibration_error: NotRequired[float | None]
    own_classes_f1: NotRequired[float]
    by_wearer: NotRequired[dict[str, float]]
    exact_order: NotRequired[float]
    edit_distance: NotRequired[float]
    orders: NotRequired[int]
    segment_f1: NotRequired[float | None]
    events: NotRequired[EventScores]


def confusion(truth: np.ndarray, predicted: np.ndarray, classes: int) -> np.ndarray:
    """Counts with true classes as rows and predicted ones as columns."""
    cells = np.asarray(truth, np.int64) * classes + predicted
    return np.bincount(cells, minlength=classes**2).reshape(classes, classes)


def window_scores(truth: np.ndarray, predicted: np.ndarray, labels: Sequence[str]) -> Scores:
    """Macro and weighted F1, accuracy, scores per class and the confusion matrix.

    As in scikit-learn, the macro mean is over classes that occur in the truth or the prediction.
    """
    return confusion_scores(confusion(truth, predicted, len(labels)), labels)


def confusion_scores(counts: np.ndarray, labels: Sequence[str]) -> Scores:
    hits, support, claimed = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
    f1 = _f1_by_class(counts)
    occurring = np.flatnonzero(support + claimed).tolist()
    return {
        "macro_f1": float(f1[occurring].mean()),
        "weighted_f1": float(f1 @ support / support.sum()),
        "accuracy": float(hits.sum() / support.sum()),
        "windows": int(support.sum()),
        "per_class": {
            labels[index]: {
                "precision": float(hits[index] / max(claimed[index], 1)),
                "recall": float(hits[index] / max(support[index], 1)),
                "f1": float(f1[index]),
                "windows": int(support[index]),
            }
            for index in occurring
        },
        "confusion": counts.tolist(),
    }


def own_classes_f1(counts: np.ndarray) -> float:
    """Macro F1 over the classes that were done. Naming another costs recall, and not a zero."""
    return float(_f1_by_class(counts)[counts.sum(axis=1) > 0].mean())


def _f1_by_class(counts: np.ndarray) -> np.ndarray:
    return 2 * counts.diagonal() / np.maximum(counts.sum(axis=1) + counts.sum(axis=0), 1)


def reliability(truth: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    return reliability_of(probabilities.max(axis=1), probabilities.argmax(axis=1) == truth)


def reliability_of(confidence: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`(3, bins)`: windows, their summed confidence, and hits, in equal bins of confidence."""
    bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
    return np.array([np.bincount(bins, each, _BINS) for each in (None, confidence, right)], float)


def calibration_error(bins: np.ndarray) -> float:
    """The expected calibration error: how far confidence is from accuracy, on average."""
    return float(np.abs(bins[1] - bins[2]).sum() / bins[0].sum())


def headline(scores: Scores) -> dict[str, Any]:
    """The few figures of `window_scores` that fit on one line."""
    return {key: value for key, value in scores.items() if not isinstance(value, dict | list)}


Segment = tuple[float, float, str]


def edit_distance(a: Sequence[str], b: Sequence[str]) -> int:
    """The fewest insertions, deletions and replacements that turn `a` into `b`."""
    steps, others = np.arange(len(b) + 1), np.array(list(b), object)
    row = steps
    for item in a:
        best = np.concatenate([[row[0] + 1], np.minimum(row[1:] + 1, row[:-1] + (others != item))])
        row = np.minimum.accumulate(best - steps) + steps
    return int(row[-1])


def order_scores(truth: Sequence[Sequence[str]], found: Sequence[Sequence[str]]) -> Scores:
    """Scores for orders of activities, one order for each recording.

    `accuracy` is Wang et al.'s: the share of true activities that are named, in any order and
    whatever else is named. `macro_f1` also counts false alarms. `edit_distance` is per activity.
    """
    pairs = list(zip(truth, found, strict=True))
    hits = sum((Counter(a) & Counter(b) for a, b in pairs), Counter[str]())
    support, claimed = (
        Counter(name for order in each for name in order) for each in (truth, found)
    )
    per_class: dict[str, ClassScores] = {
        name: {
            "precision": hits[name] / max(claimed[name], 1),
            "recall": hits[name] / max(support[name], 1),
            "f1": 2 * hits[name] / count,
            "activities": support[name],
        }
        for name, count in sorted((support + claimed).items())
    }
    return {
        "macro_f1": float(np.mean([row["f1"] for row in per_class.values()] or [1])),
        "accuracy": hits.total() / max(support.total(), 1),
        "exact_order": sum(list(a) == list(b) for a, b in pairs) / len(pairs),
        "edit_distance": sum(edit_distance(a, b) for a, b in pairs) / max(support.total(), 1),
        "orders": len(pairs),
        "per_class": per_class,
    }


def segment_f1(
    truth: Sequence[Sequence[Segment]], found: Sequence[Sequence[Segment]], iou: float = 0.5
) -> float:
    """F1 over all recordings. A hit overlaps a true segment of its label that is not yet hit."""
    hits = 0
    for real, guessed in zip(truth, found, strict=True):
        starts, ends, labels = (np.array([segment[n] for segment in real]) for n in range(3))
        free = np.ones(len(real), bool)
        for start, end, label in guessed if real else ():
            shared = np.minimum(ends, end) - np.maximum(starts, start)
            overlap = shared / (np.maximum(ends, end) - np.minimum(starts, start))
            overlap = np.where(free & (labels == label), overlap, 0)
            if overlap.max() >= iou:
                hits, free[overlap.argmax()] = hits + 1, False
    return 2 * hits / max(sum(map(len, truth)) + sum(map(len, found)), 1)
