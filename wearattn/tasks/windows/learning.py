"""From recordings and options to the windows of each part."""

import dataclasses
import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from wearattn._errors import InputError, listing
from wearattn.checks.copies.splitting import kept_apart
from wearattn.data import channels as channel_names
from wearattn.data.grid import Grid, build_grid, check_fits, how_to_leave_out
from wearattn.data.recording import Dataset
from wearattn.data.splits import Split, split
from wearattn.data.windows import Windows, cut
from wearattn.metrics import Scores, calibration_error, reliability, window_scores
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.runtime.certainty import with_certainty
from wearattn.runtime.description import EventRule, OutputLayout
from wearattn.runtime.network import Network, probabilities_of
from wearattn.runtime.signals import Signal
from wearattn.tasks.batch_source import BatchSource, WindowSource
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.windows.batches import Batches

DEFAULT_WINDOW_S = 2.56
NO_TEST = "No labelled window is held out for testing, so there is no test score."
_MOST_WINDOW_SAMPLES = 20_000
_MOST_WATCHED = 1000
_KEPT_WINDOWS = {"train": 512, "val": 1000, "test": 2000}
_KEPT_BYTES = 12 << 20
_STILL_RAD_S = 0.05


@dataclass(frozen=True, eq=False)
class Prepared:
    """Data ready for a fit.

    Attributes:
        windows: The labelled windows of `train`, `val` and `test`.
        layout: What the model's outputs will mean.
    """

    grid: Grid
    split: Split
    windows: dict[str, Windows]
    inputs: ModelInputs
    layout: OutputLayout
    warnings: list[str]

    def batch_source(self, recipe: Recipe, seed: int) -> BatchSource:
        inputs, spans = self.inputs, self.split.spans["train"]
        batches = Batches(self.grid, spans, inputs.window_samples, inputs.hop_samples, recipe, seed)
        return WindowSource(batches, len(self.windows["train"]), recipe)

    def settled(self, options: Any) -> Any:
        """The model's options, with a value for each that they leave to the data."""
        return options

    def score(self, network: Network, part: str, briefly: bool = False) -> Scores | None:
        windows = self.windows[part].spread(_MOST_WATCHED) if briefly else self.windows[part]
        if not len(windows):
            return None
        found = probabilities_of(network, windows)
        best = found.argmax(axis=1)
        scores = window_scores(windows.codes, best, self.inputs.labels)
        if not briefly:
            scores = with_certainty(scores, windows, windows.codes, best)
        return {**scores, "calibration_error": calibration_error(reliability(windows.codes, found))}

    def kept(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """The few windows, and their codes, that the run folder keeps of a part."""
        whole = self.windows[part]
        fitting = _KEPT_BYTES // (4 * whole.length * len(whole.grid.channels))
        kept = whole.spread(min(_KEPT_WINDOWS[part], max(fitting, 32)))
        return kept.values(), kept.codes

    def signals(self) -> dict[str, Signal]:
        """The held-out signal that the run folder keeps whole."""
        return {}

    def amount(self, part: str) -> str:
        return f"{len(self.windows[part])} windows"

    def owners(self, part: str) -> np.ndarray:
        """The indices of a part's recordings."""
        return np.unique(self.windows[part].owners())

    def tuned(self, network: Network) -> tuple[Self, EventRule | None, list[str]]:
        """For events: the data with the rule that suits the network, that rule, and warnings."""
        return self, None, []

    def with_everyone(self) -> Self:
        """The same data with nothing held out."""
        inputs, spans = self.inputs, self.grid.stretches
        windows = cut(self.grid, spans, inputs.window_samples, inputs.hop_samples).labelled()
        split = dataclasses.replace(self.split, spans={"train": spans})
        return dataclasses.replace(self._trained_on(windows), split=split)

    def _trained_on(self, windows: Windows) -> Self:
        mean, scale = channel_statistics(windows)
        inputs, none = dataclasses.replace(self.inputs, mean=mean, scale=scale), windows.spread(0)
        return dataclasses.replace(
            self, inputs=inputs, windows={"train": windows, "val": none, "test": none}
        )

    def fingerprint(self) -> str:
        return hashlib.sha256(repr(self.identity()).encode()).hexdigest()

    def identity(self) -> object:
        """Differs for other data or labels."""
        parts = [(w.starts, w.codes, w.spread(64).values()) for w in self.windows.values()]
        digests = [hashlib.sha256(array.tobytes()).hexdigest() for part in parts for array in part]
        return self.inputs.labels, self.inputs.channels, digests


def prepare(
    dataset: Dataset, config: TrainConfig, recipe: Recipe, spec: ModelSpec, options: Any
) -> Prepared:
    refuse_orders(dataset, config)
    grid, warnings = resampled(dataset, config)
    window, hop = window_and_hop(config, grid, DEFAULT_WINDOW_S, spec)
    longest = int(np.diff(grid.stretches).max(initial=0))
    if longest < window:
        raise InputError(
            f"Expected recordings of at least one window, {window / grid.rate_hz:g} s; the longest "
            f"stretch without a gap is {longest / grid.rate_hz:g} s. Use a shorter --window-s."
        )
    parts = split(grid, window, config.test_subjects, config.val_subjects, recipe.test_share)
    parts = kept_apart(grid, parts)
    windows = {
        part: cut(grid, spans, window, hop).labelled() for part, spans in parts.spans.items()
    }
    warnings += [*parts.warnings, *_check_windows(windows, parts, grid)]
    statistics = channel_statistics(windows["train"])
    postures = _has_postures(windows["train"])
    inputs = ModelInputs(
        grid.labels, grid.channels, grid.rate_hz, window, hop, *statistics, postures
    )
    return Prepared(grid, parts, windows, inputs, spec.describe(inputs, options), warnings)


def refuse_orders(dataset: Dataset, config: TrainConfig) -> None:
    if any(recording.orders for recording in dataset.recordings):
        raise InputError(
            f"{config.model} expects labels with times; these give only an order. Train with "
            "--model ran, and let `wearattn locate` write the times."
        )


def resampled(
    dataset: Dataset, config: TrainConfig, first_labels: Sequence[str] = ()
) -> tuple[Grid, list[str]]:
    """The data at the model's rate and channels, and warnings."""
    if not dataset.labels:
        raise InputError(
            "Expected labelled recordings; received no labels. Add a label column, give "
            "--labels FILE, or take them from paths with --pattern '{subject}/{label}_*.csv'."
        )
    channels, warnings = _choose_channels(dataset, config.channels)
    rate_hz = config.rate_hz or _own_rate(dataset, config.window_s)
    warnings += check_fits(dataset, channels, rate_hz)
    if dataset.model_labelled:
        warnings.append("These labels are model-labelled: scores show agreement with that model.")
    return build_grid(dataset, channels, rate_hz, config.background, first_labels), warnings


def _own_rate(dataset: Dataset, window_s: float | None) -> float:
    """A whole number, unless the recordings are ready-cut windows, which cannot spare a sample."""
    longest = max(len(recording.time_s) for recording in dataset.recordings)
    if window_s and longest == round(window_s * dataset.rate_hz):
        return dataset.rate_hz
    return float(max(round(dataset.rate_hz), 1))


def window_and_hop(
    config: TrainConfig, grid: Grid, default_s: float, spec: ModelSpec
) -> tuple[int, int]:
    window = round((config.window_s or default_s) * grid.rate_hz)
    if not spec.min_window_samples <= window <= _MOST_WINDOW_SAMPLES:
        raise InputError(
            f"Expected a window of {spec.min_window_samples} to {_MOST_WINDOW_SAMPLES} samples for "
            f"{config.model}; {window / grid.rate_hz:g} s at {grid.rate_hz:g} Hz is {window}. "
            "Change --window-s or --rate-hz."
        )
    return window, max(round(config.hop_s * grid.rate_hz) if config.hop_s else window // 2, 1)


def channel_statistics(windows: Windows) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Each channel's mean and standard deviation. A constant channel keeps its size."""
    total, squares, count, origin = 0.0, 0.0, 0, windows.spread(1).values()[0, 0].astype(float)
    for batch in windows.spread(4096).batches():
        rows = batch.reshape(-1, batch.shape[2]) - origin
        total, squares, count = total + rows.sum(0), squares + (rows**2).sum(0), count + len(rows)
    deviation = np.sqrt(np.maximum(squares / count - np.square(total / count), 0))
    scale = np.where(deviation > 1e-6, deviation, 1.0)
    return tuple((origin + total / count).tolist()), tuple(scale.tolist())


def _has_postures(windows: Windows) -> bool:
    """Whether the gyroscopes hardly move in two or more classes."""
    turning = channel_names.gyroscopes(windows.grid.channels)
    if not any(turning):
        return False
    classes = (windows.pick(windows.codes == code).spread(32) for code in np.unique(windows.codes))
    sways = np.array([np.median(own.values()[..., turning].std(axis=1)) for own in classes])
    return int((sways < _STILL_RAD_S).sum()) > 1


def _choose_channels(
    dataset: Dataset, wanted: tuple[str, ...] | None
) -> tuple[tuple[str, ...], list[str]]:
    available = dataset.channels
    if wanted:
        return channel_names.select(available, wanted), []
    shared = tuple(c for c in available if all(c in r.channels for r in dataset.recordings))
    left_out = [name for name in available if name not in shared]
    if not left_out:
        return shared, []
    # The channels that most recordings have; of two sets that are as common, the fuller.
    layouts = Counter(frozenset(r.channels) for r in dataset.recordings)
    usual = max(layouts, key=lambda layout: (layouts[layout], len(layout)))
    odd = [r for r in dataset.recordings if not usual <= set(r.channels)]
    missing = listing(c for c in available if c in usual and c not in shared)
    if not odd:
        return shared, [f"Left out {listing(left_out)}: only some recordings have them."]
    lacking, advice = listing((r.name for r in odd), 3), how_to_leave_out(odd)
    if not shared:
        raise InputError(
            f"Expected channels that all recordings have; there are none: {lacking} lack "
            f"{missing}. If columns only have other names, give them one with --map. {advice}"
        )
    return shared, [
        f"Left out {listing(left_out)}: not in every recording (see {lacking}). {advice}"
    ]


def _check_windows(windows: dict[str, Windows], parts: Split, grid: Grid) -> list[str]:
    trained = set(np.unique(windows["train"].codes).tolist())
    if len(trained) < 2:
        raise InputError(
            "Expected training windows of at least two classes; received "
            f"{listing(grid.labels[code] for code in trained)}. Add recordings, shorten "
            "--window-s, hold out other subjects, or make unlabelled time a class with "
            "--background LABEL."
        )
    warnings = []
    if untrained := [name for code, name in enumerate(grid.labels) if code not in trained]:
        warnings.append(
            f"No training window for {listing(untrained)}: the model cannot learn it. Record more "
            "of it, or hold out other subjects with --test-subjects."
        )
    if not len(windows["test"]):
        warnings.append(NO_TEST)
    elif untested := trained - set(np.unique(windows["test"].codes).tolist()):
        names = listing(grid.labels[code] for code in sorted(untested))
        warnings.append(
            f"No test window for {names}: the score says nothing about it. Choose other "
            "--test-subjects, or use `wearattn evaluate`."
        )
    used = {subject for names in parts.subjects.values() for subject in names}
    if unused := {r.subject for r in grid.recordings if r.subject} - used:
        warnings.append(f"Left out subject {listing(sorted(unused))}: no labelled window.")
    return warnings
