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
from wearattn.metrics import Scores
from wearattn.runtime.certainty import score_warnings
from wearattn.runtime.description import Description, rejection_label
from wearattn.runtime.exported import Model
from wearattn.runtime.labelling import Labeller
from wearattn.runtime.network import scan
from wearattn.tasks.predictions import Predictions, honest_scores, warn_of_unknown_labels
from wearattn.tasks.windows.scoring import WindowTally, count_windows, with_unknown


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

    labeller = Labeller.of(description)

    def network(batch: np.ndarray) -> dict[str, np.ndarray]:
        return model(batch) | {"strange": labeller.are_strange(batch)}

    probabilities, strange = scan(network, windows, "probabilities", "strange")
    are_first = np.isin(windows.starts, grid.stretches[:, 0])
    codes, confidence = labeller.in_turn(probabilities, strange, are_first)
    start_s = grid.time_of(windows.starts)
    return Predictions(
        recording=names[owners],
        start_s=start_s,
        end_s=start_s + length / rate_hz,
        label=labeller.names[codes],
        confidence=confidence,
        probabilities=probabilities,
        labels=description.labels,
        scores=_score(windows, codes, description) if dataset.labels else None,
    )


@dataclass(frozen=True, eq=False)
class _TallyWithUnknown(WindowTally):
    """The last label is `unknown`."""

    def scores(self) -> Scores:
        return with_unknown(self.confusion, self.labels)


def _score(windows: Windows, answers: np.ndarray, description: Description) -> Scores | None:
    """A class that the model does not know counts against it."""
    labels, windows = description.labels, windows.with_truth()
    names = list(dict.fromkeys([*labels, *windows.grid.labels]))
    answers, windows = answers[windows.codes != UNLABELLED], windows.labelled()
    truth = np.array([names.index(name) for name in windows.grid.labels])[windows.codes]
    others = [names[code] for code in np.unique(truth[truth >= len(labels)])]
    if not (truth < len(labels)).any():
        warn_of_unknown_labels(others, labels, "So there is no score.")
        return None
    kind = WindowTally
    if Labeller.of(description).says_unknown:
        answers[answers == len(labels)] = len(names)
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
