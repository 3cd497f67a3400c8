"""From recordings and options to the windows of each part."""

from typing import Any

import numpy as np

from wearattn._errors import InputError, listing
from wearattn.checks.copies.splitting import kept_apart
from wearattn.data import channels as channel_names
from wearattn.data.grid import Grid
from wearattn.data.recording import Dataset
from wearattn.data.splits import Split, split
from wearattn.data.windows import Windows, cut
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.options import TrainConfig
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe
from wearattn.tasks.resampling import channel_statistics, refuse_orders, resampled, window_and_hop

DEFAULT_WINDOW_S = 2.56
NO_TEST = "No labelled window is held out for testing, so there is no test score."
_STILL_RAD_S = 0.05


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


def _has_postures(windows: Windows) -> bool:
    """Whether the gyroscopes hardly move in two or more classes."""
    turning = channel_names.gyroscopes(windows.grid.channels)
    if not any(turning):
        return False
    classes = (windows.pick(windows.codes == code).spread(32) for code in np.unique(windows.codes))
    sways = np.array([np.median(own.values()[..., turning].std(axis=1)) for own in classes])
    return int((sways < _STILL_RAD_S).sum()) > 1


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
