"""Classifying whole recordings with an exported model."""

from dataclasses import dataclass

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import report, warn
from wearattn.data.grid import build_grid, check_fits
from wearattn.data.intervals import UNLABELLED
from wearattn.data.recording import Dataset
from wearattn.data.windows import Windows, cut
from wearattn.metrics import Scores, macro_f1
from wearattn.runtime.certainty import score_warnings
from wearattn.runtime.description import Description, rejection_label
from wearattn.runtime.exported import Model
from wearattn.runtime.network import probabilities_of
from wearattn.tasks.predictions import Predictions, honest_scores, warn_of_unknown_labels
from wearattn.tasks.windows.scoring import WindowTally, count_windows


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
    start_s = grid.time_of(windows.starts)
    return Predictions(
        recording=names[owners],
        start_s=start_s,
        end_s=start_s + length / rate_hz,
        label=model.label_of(probabilities),
        confidence=probabilities.max(axis=1),
        probabilities=probabilities,
        labels=description.labels,
        scores=_score(windows, probabilities, description) if dataset.labels else None,
    )


@dataclass(frozen=True, eq=False)
class _TallyWithUnknown(WindowTally):
    """The last label is the answer under the threshold. It costs recall, and is no class."""

    def scores(self) -> Scores:
        scores = super().scores()
        scores["per_class"].pop(self.labels[-1], None)
        scores["macro_f1"] = macro_f1(scores["per_class"])
        scores["unknown_share"] = float(self.confusion[:, -1].sum() / self.confusion.sum())
        return scores


def _score(windows: Windows, probabilities: np.ndarray, description: Description) -> Scores | None:
    """A class that the model does not know counts against it."""
    labels = description.labels
    names = list(dict.fromkeys([*labels, *windows.grid.labels]))
    probabilities, windows = probabilities[windows.codes != UNLABELLED], windows.labelled()
    truth = np.array([names.index(name) for name in windows.grid.labels])[windows.codes]
    others = [names[code] for code in np.unique(truth[truth >= len(labels)])]
    if not (truth < len(labels)).any():
        warn_of_unknown_labels(others, labels, "So there is no score.")
        return None
    answers, kind = probabilities.argmax(axis=1), WindowTally
    if description.unknown_below:
        answers[probabilities.max(axis=1) < description.unknown_below] = len(names)
        names, kind = [*names, rejection_label(names)], _TallyWithUnknown
    counted = count_windows(windows, names, truth, answers)
    tallies = {name: kind(**vars(tally)) for name, tally in counted.items()}
    scores = honest_scores(tallies, windows.grid.recordings, description)
    report(score_warnings(scores["confusion"], names))
    known = np.array(scores["confusion"])
    known[len(labels) :] = 0
    effect = f"The {scores['windows'] - known.sum()} windows with such a label count as wrong"
    if known.any():
        rest = kind(tuple(names), known, np.empty(0)).scores()["macro_f1"]
        effect += f"; without them the macro F1 is {rest:.3f}"
    warn_of_unknown_labels(others, labels, f"{effect}.")
    return scores
