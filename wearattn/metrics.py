"""Scores for classified windows."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def confusion(truth: np.ndarray, predicted: np.ndarray, classes: int) -> np.ndarray:
    """Counts with true classes as rows and predicted ones as columns."""
    cells = np.asarray(truth, np.int64) * classes + predicted
    return np.bincount(cells, minlength=classes**2).reshape(classes, classes)


def window_scores(
    truth: np.ndarray, predicted: np.ndarray, labels: Sequence[str]
) -> dict[str, Any]:
    """Macro and weighted F1, accuracy, scores per class and the confusion matrix.

    As in scikit-learn, the macro mean is over classes that occur in the truth or the prediction.
    """
    counts = confusion(truth, predicted, len(labels))
    hits, support, claimed = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
    f1 = 2 * hits / np.maximum(support + claimed, 1)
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


def headline(scores: dict[str, Any]) -> dict[str, Any]:
    """The few figures of `window_scores` that fit on one line."""
    return {key: scores[key] for key in ("macro_f1", "accuracy", "windows")}
