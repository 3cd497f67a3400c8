"""The scores that every task reports, and those of a confusion matrix."""

from collections.abc import Iterable, Mapping, Sequence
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
        interval: The 95% interval of the saved model's `macro_f1` on other wearers; for orders, of
            `exact_order`; for events, of recall.
        windows: How many windows were scored.
        confusion: Counts of windows. Rows are true classes, and columns predicted ones.
        calibration_error: The mean gap between the confidence and how often the model is right.
        own_classes_f1: Macro F1 over only the classes that were done.
        by_wearer: The same for each wearer; for orders `exact_order`, and for events recall.
        exact_order: The share of orders that were found exactly.
        edit_distance: The edits from the found order to the true one, per true activity.
        orders: How many orders were scored.
        segment_f1: The F1 of the segments, where their true times are known.
        events: For a model of events, its `recall`, `precision`, `false_per_hour`, `hours`,
            `delay_s` and more.
        unknown_share: The share of the windows, or of the segments' time, that is `unknown`. In
            `predict` they count as misses, and are the last column of `confusion`.
        macro_f1_with_unknown: In `train`, whose other scores are the network's own, macro F1 once
            those count as misses.
        steady: In `train`, the `macro_f1` with `export(steady=True)`, its `gain` in points, and the
            `added_delay_s` in following a change of activity.
        new_wearers: In `predict` and `locate`, whether the wearers are known to be new to the
            model. If not, there is no `interval`.
        model_labelled: It is there, and true, if a model gave all the labels. Every figure is then
            only agreement with that model.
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
    unknown_share: NotRequired[float]
    macro_f1_with_unknown: NotRequired[float]
    steady: NotRequired[dict[str, float | None]]
    new_wearers: NotRequired[bool]
    model_labelled: NotRequired[bool]


def as_agreement(scores: Scores) -> Scores:
    """Marks scores against labels that a model gave."""
    return {**scores, "model_labelled": True}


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
    true, given, hits = counts.sum(axis=1), counts.sum(axis=0), counts.diagonal()
    by_name = (dict(zip(labels, each.tolist(), strict=True)) for each in (true, given, hits))
    per_class = class_scores(labels, *by_name, unit="windows")
    f1 = np.array([per_class[name]["f1"] if name in per_class else 0 for name in labels])
    return {
        "macro_f1": macro_f1(per_class),
        "weighted_f1": float(f1 @ true / true.sum()),
        "accuracy": float(hits.sum() / true.sum()),
        "windows": int(true.sum()),
        "per_class": per_class,
        "confusion": counts.tolist(),
    }


def class_scores(
    labels: Iterable[str], *counts: Mapping[str, int], unit: str
) -> dict[str, ClassScores]:
    """The scores of each class that occurs. `counts` are the true, the given and the hits."""
    scores: dict[str, Any] = {}
    for name in labels:
        true, given, hits = (each.get(name, 0) for each in counts)
        if true or given:
            scores[name] = {
                "precision": hits / max(given, 1),
                "recall": hits / max(true, 1),
                "f1": 2 * hits / (true + given),
                unit: true,
            }
    return scores


def macro_f1(per_class: Mapping[str, ClassScores], if_empty: float = 0.0) -> float:
    return float(np.mean([row["f1"] for row in per_class.values()] or [if_empty]))


def own_classes_f1(counts: np.ndarray) -> float:
    """Macro F1 over the classes that were done. Naming another costs recall, and not a zero."""
    per_class = confusion_scores(counts, list(map(str, range(len(counts)))))["per_class"]
    return macro_f1({name: row for name, row in per_class.items() if row["windows"]})


def reliability(confidence: np.ndarray, right: np.ndarray) -> np.ndarray:
    """`(3, bins)`: windows, their summed confidence, and hits, in equal bins of confidence."""
    bins = np.minimum(confidence * _BINS, _BINS - 1).astype(int)
    return np.array([np.bincount(bins, each, _BINS) for each in (None, confidence, right)], float)


def calibration_error(bins: np.ndarray) -> float:
    """The expected calibration error: how far confidence is from accuracy, on average."""
    return float(np.abs(bins[1] - bins[2]).sum() / bins[0].sum())


def paired_difference(gaps: Sequence[float]) -> tuple[float, list[float] | None]:
    """Their mean, and Student's 95% interval if there are several."""
    from scipy import stats  # Late, since running a model must not wait for it.

    mean = float(np.mean(gaps))
    if len(gaps) < 2:
        return mean, None
    half = float(stats.t.ppf(0.975, len(gaps) - 1) * stats.sem(gaps))
    return mean, [mean - half, mean + half]


def headline(scores: Mapping[str, Any]) -> dict[str, Any]:
    """The few figures of `window_scores` that fit on one line."""
    return {
        key: value for key, value in scores.items() if not isinstance(value, dict | list | bool)
    }


Segment = tuple[float, float, str]
