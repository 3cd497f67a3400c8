"""Classifying whole recordings with an exported model."""

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import report, warn
from wearattn.data.grid import build_grid, check_fits
from wearattn.data.intervals import UNLABELLED
from wearattn.data.recording import Dataset
from wearattn.data.windows import Windows, cut
from wearattn.metrics import Scores, window_scores
from wearattn.runtime.certainty import score_warnings
from wearattn.runtime.exported import Model
from wearattn.runtime.network import probabilities_of
from wearattn.tasks.predictions import Predictions, warn_of_unknown_labels
from wearattn.tasks.tally import pooled
from wearattn.tasks.windows.scoring import count_windows


def predict_dataset(model: Model, dataset: Dataset) -> Predictions:
    description = model.description
    rate_hz, length = description.rate_hz, description.window_samples
    check_fits(dataset, description.channels, rate_hz)
    report(description.warnings)
    grid = build_grid(dataset, description.channels, rate_hz, description.background)
    windows = cut(grid, grid.stretches, length, description.hop_samples)
    if not len(windows):
        raise InputError(
            f"Expected at least one window of data, {length / rate_hz:g} s; the longest stretch "
            f"without a gap is {np.diff(grid.stretches).max(initial=0) / rate_hz:g} s. Record for "
            f"longer, or train with a shorter {arg('window_s')}."
        )
    names, owners = np.array([r.name for r in dataset.recordings], object), windows.owners()
    if len(short := np.delete(names, np.unique(owners))):
        warn("short-recording", f"No prediction for {listing(short, 4)}: shorter than one window.")

    probabilities = probabilities_of(model, windows)
    best, start_s = probabilities.argmax(axis=1), grid.time_of(windows.starts)
    return Predictions(
        recording=names[owners],
        start_s=start_s,
        end_s=start_s + length / rate_hz,
        label=model.label_of(probabilities),
        confidence=probabilities.max(axis=1),
        probabilities=probabilities,
        labels=description.labels,
        scores=_score(windows, best, description.labels) if dataset.labels else None,
    )


def _score(windows: Windows, best: np.ndarray, labels: list[str]) -> Scores | None:
    """A class that the model does not know counts against it."""
    names = list(dict.fromkeys([*labels, *windows.grid.labels]))
    best, windows = best[windows.codes != UNLABELLED], windows.labelled()
    truth = np.array([names.index(name) for name in windows.grid.labels])[windows.codes]
    known = truth < len(labels)
    others = [names[code] for code in np.unique(truth[~known])]
    if not known.any():
        warn_of_unknown_labels(others, labels, "So there is no score.")
        return None
    scores = pooled(count_windows(windows, names, truth, best))
    report(score_warnings(scores["confusion"], names))
    rest = window_scores(truth[known], best[known], labels)["macro_f1"]
    effect = f"The {(~known).sum()} windows with such a label count as wrong"
    warn_of_unknown_labels(others, labels, f"{effect}; without them the macro F1 is {rest:.3f}.")
    return scores
