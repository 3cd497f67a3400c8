"""From recordings and options to the windows of each part, on which a model is calibrated."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from wearattn._caller import Placeholder, arg, command
from wearattn._errors import InputError, listing
from wearattn._notices import report, warn
from wearattn.checks.copies.splitting import kept_apart
from wearattn.data import channels as channel_names
from wearattn.data.grid import Grid
from wearattn.data.recording import Dataset
from wearattn.data.splits import Split, split
from wearattn.data.windows import Windows, cut
from wearattn.metrics import Scores
from wearattn.models.spec import NO_MODEL, ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.run.records import Calibration
from wearattn.runtime.certainty import score_warnings
from wearattn.runtime.network import Network, probabilities_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings
from wearattn.tasks.resampling import inputs_of, refuse_orders, resampled
from wearattn.tasks.windows.batches import Batches
from wearattn.tasks.windows.scoring import WindowTally, count_windows
from wearattn.tasks.windows.sizing import choose_window

_STILL_RAD_S = 0.05
_MOST_CALIBRATED = 5000
_TEMPERATURES = 0.5, 3.0
# The suggested threshold answers "unknown" for this share of the validation windows.
_GIVEN_UP = 0.05


@dataclass(frozen=True, eq=False)
class PreparedWindows(Prepared):
    def batch_source(self, recipe: Recipe, seed: int) -> Batches:
        return Batches(self, recipe, seed)

    def count(self, network: Network, part: str) -> dict[str, WindowTally]:
        windows = self.windows[part]
        if not len(windows):
            return {}
        chances = probabilities_of(network, windows)
        answers, confidence = chances.argmax(axis=1), chances.max(axis=1)
        return count_windows(windows, self.inputs.labels, windows.codes, answers, confidence)

    def calibrated(self, network: Network) -> Self:
        """A refit has no validation part, and takes the first fit's temperature."""
        calibration = calibration_of(network, self.windows["val"]) or self.calibration
        return replace(self, calibration=calibration)

    def warn_of_scores(self, test: Scores) -> None:
        report(score_warnings(test["confusion"], self.inputs.labels))


def prepare_windows(
    dataset: Dataset, config: TrainConfig, spec: ModelSpec | None = None
) -> PreparedWindows:
    spec = spec or NO_MODEL
    recipe, options = resolve_settings(config, spec)
    refuse_orders(dataset, config)
    grid = resampled(dataset, config)
    window, hop = choose_window(config, grid, spec)
    parts = split(grid, window, config.test_subjects, config.val_subjects, recipe.test_share)
    parts = kept_apart(grid, parts)
    windows = {
        part: cut(grid, spans, window, hop).labelled() for part, spans in parts.spans.items()
    }
    _check_windows(windows, parts, grid)
    inputs = inputs_of(windows["train"], hop, _has_postures(windows["train"]))
    return PreparedWindows(grid, parts, windows, inputs, spec.describe(inputs, options))


def _has_postures(windows: Windows) -> bool:
    """Whether the gyroscopes hardly move in two or more classes."""
    turning = channel_names.gyroscopes(windows.grid.channels)
    if not any(turning):
        return False
    classes = (windows.pick(windows.codes == code).spread(32) for code in np.unique(windows.codes))
    sways = np.array([np.median(each.values()[..., turning].std(axis=1)) for each in classes])
    return int((sways < _STILL_RAD_S).sum()) > 1


def _check_windows(windows: dict[str, Windows], parts: Split, grid: Grid) -> None:
    trained = set(np.unique(windows["train"].codes).tolist())
    if len(trained) < 2:
        raise InputError(
            "Expected training windows of at least two classes; received "
            f"{listing(grid.labels[code] for code in trained)}. Add recordings, shorten "
            f"{arg('window_s')}, hold out other subjects, or make unlabelled time a class with "
            f"{arg('background', Placeholder('LABEL'))}."
        )
    if untrained := [name for code, name in enumerate(grid.labels) if code not in trained]:
        warn(
            "untrained-class",
            f"No training window for {listing(untrained)}: the model cannot learn it. Record more "
            f"of it, or hold out other subjects with {arg('test_subjects')}.",
        )
    if not len(windows["test"]):
        warn("no-test", "No labelled window is held out for testing, so there is no test score.")
    elif untested := trained - set(np.unique(windows["test"].codes).tolist()):
        names = listing(grid.labels[code] for code in sorted(untested))
        warn(
            "untested-class",
            f"No test window for {names}: the score says nothing about it. Choose other "
            f"{arg('test_subjects')}, or use {command('evaluate')}.",
        )
    used = {subject for names in parts.subjects.values() for subject in names}
    if unused := {r.subject for r in grid.recordings if r.subject} - used:
        warn("subject-left-out", f"Left out subject {listing(sorted(unused))}: no labelled window.")


def fit_temperature(logits: np.ndarray, codes: np.ndarray) -> float:
    """The likeliest one, within bounds: a flawless wearer would drive it to zero."""

    def cross_entropy(temperature: float) -> float:
        return -log_softmax(logits / temperature, axis=1)[np.arange(len(codes)), codes].mean()

    return float(minimize_scalar(cross_entropy, bounds=_TEMPERATURES, method="bounded").x)


def calibration_of(network: Network, windows: Windows) -> Calibration | None:
    """`None` with no windows. A wearer or two say little, so their temperature counts in part."""
    windows = windows.spread(_MOST_CALIBRATED)
    if not len(windows):
        return None
    logits = np.log(probabilities_of(network, windows).astype(float) + 1e-12)
    wearers = len(windows.by_wearer())
    temperature = fit_temperature(logits, windows.codes) ** (wearers / (wearers + 1))
    confidence = np.exp(log_softmax(logits / temperature, axis=1).max(axis=1))
    threshold = round(float(np.quantile(confidence, _GIVEN_UP)), 3)
    return Calibration(temperature=temperature, unknown_below=threshold)
