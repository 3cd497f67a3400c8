"""From recordings and options to the windows of each part."""

from dataclasses import dataclass

import numpy as np

from wearattn._errors import InputError, listing
from wearattn.data import channels as channel_names
from wearattn.data.grid import Grid, build_grid, check_fits
from wearattn.data.recording import Dataset
from wearattn.data.splits import Split, split
from wearattn.data.windows import Windows, cut
from wearattn.models.spec import Task
from wearattn.training.config import Recipe, TrainConfig

DEFAULT_WINDOW_S = 2.56
_MOST_WINDOW_SAMPLES = 20_000


@dataclass(frozen=True, eq=False)
class Prepared:
    """`windows` has the labelled windows of `train`, `val` and `test`."""

    grid: Grid
    split: Split
    windows: dict[str, Windows]
    task: Task
    warnings: list[str]


def prepare(dataset: Dataset, config: TrainConfig, recipe: Recipe, min_window: int) -> Prepared:
    if not dataset.labels:
        raise InputError(
            "Expected labelled recordings; received no labels. Add a label column, give "
            "--labels FILE, or take them from paths with --pattern '{subject}/{label}_*.csv'."
        )
    channels, warnings = _choose_channels(dataset, config.channels)
    rate_hz = config.rate_hz or float(max(round(dataset.rate_hz), 1))
    window = round((config.window_s or DEFAULT_WINDOW_S) * rate_hz)
    hop = max(round(config.hop_s * rate_hz) if config.hop_s else window // 2, 1)
    if not min_window <= window <= _MOST_WINDOW_SAMPLES:
        raise InputError(
            f"Expected a window of {min_window} to {_MOST_WINDOW_SAMPLES} samples for "
            f"{config.model}; {window / rate_hz:g} s at {rate_hz:g} Hz is {window}. "
            "Change --window-s or --rate-hz."
        )
    warnings += check_fits(dataset, channels, rate_hz)
    grid = build_grid(dataset, channels, rate_hz, config.background)
    longest = int(np.diff(grid.stretches).max(initial=0))
    if longest < window:
        raise InputError(
            f"Expected recordings of at least one window, {window / rate_hz:g} s; the longest "
            f"stretch without a gap is {longest / rate_hz:g} s. Use a shorter --window-s."
        )
    parts = split(grid, window, config.test_subjects, config.val_subjects, recipe.test_share)
    windows = {
        part: cut(grid, spans, window, hop).labelled() for part, spans in parts.spans.items()
    }
    warnings += [*parts.warnings, *_check_windows(windows, parts, grid)]
    mean, scale = channel_statistics(windows["train"])
    task = Task(grid.labels, channels, rate_hz, window, hop, mean, scale)
    return Prepared(grid, parts, windows, task, warnings)


def channel_statistics(windows: Windows) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Each channel's mean and standard deviation. A constant channel keeps its size."""
    total, squares, count, origin = 0.0, 0.0, 0, windows.spread(1).values()[0, 0].astype(float)
    for batch in windows.spread(4096).batches():
        rows = batch.reshape(-1, batch.shape[2]) - origin
        total, squares, count = total + rows.sum(0), squares + (rows**2).sum(0), count + len(rows)
    deviation = np.sqrt(np.maximum(squares / count - np.square(total / count), 0))
    scale = np.where(deviation > 1e-6, deviation, 1.0)
    return tuple((origin + total / count).tolist()), tuple(scale.tolist())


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
    lacking = listing((r.name for r in dataset.recordings if left_out[0] not in r.channels), 3)
    if not shared:
        raise InputError(
            f"Expected channels that all recordings have; there are none: {lacking} lack "
            f"{left_out[0]}. Train on one kind of device, or give columns one name with --map."
        )
    return shared, [f"Left out {listing(left_out)}: not in every recording (see {lacking})."]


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
        warnings.append(f"No training window for {listing(untrained)}: the model cannot learn it.")
    if not len(windows["test"]):
        warnings.append("No labelled window is held out for testing, so there is no test score.")
    elif untested := trained - set(np.unique(windows["test"].codes).tolist()):
        names = listing(grid.labels[code] for code in sorted(untested))
        warnings.append(f"No test window for {names}: the score says nothing about it.")
    used = {subject for names in parts.subjects.values() for subject in names}
    if unused := {r.subject for r in grid.recordings if r.subject} - used:
        warnings.append(f"Left out subject {listing(sorted(unused))}: no labelled window.")
    return warnings
