"""Choosing a model's channels, rate and window from the data and the options."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wearattn._caller import Placeholder, arg, command
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data import channels as channel_names
from wearattn.data.grid import Grid, build_grid, check_fits, how_to_leave_out
from wearattn.data.recording import Dataset
from wearattn.data.truth import warn_if_model_labelled
from wearattn.data.windows import Windows
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.options import TrainConfig

_MOST_WINDOW_SAMPLES = 20_000


def refuse_orders(dataset: Dataset, config: TrainConfig) -> None:
    if any(recording.orders for recording in dataset.recordings):
        raise InputError(
            f"{config.model} expects labels with times; these give only an order. Train with "
            f"{arg('model', 'ran')}, and let {command('locate')} write the times."
        )


def resampled(dataset: Dataset, config: TrainConfig, first_labels: Sequence[str] = ()) -> Grid:
    """The data at the model's rate and channels."""
    if not dataset.labels:
        raise InputError(
            "Expected labelled recordings; received no labels. "
            + how_to_label("{subject}/{label}_*.csv")
        )
    channels = _choose_channels(dataset, config.channels)
    rate_hz = config.rate_hz or _recorded_rate(dataset, config.window_s)
    check_fits(dataset, channels, rate_hz)
    warn_if_model_labelled(dataset.recordings)
    return build_grid(dataset, channels, rate_hz, config.background, first_labels)


def how_to_label(pattern: str) -> str:
    return (
        f"Add a label column, give {arg('labels', Placeholder('FILE'))}, or take labels from paths "
        f"with {arg('pattern', pattern)}."
    )


def _recorded_rate(dataset: Dataset, window_s: float | None) -> float:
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
            f"Change {arg('window_s')} or {arg('rate_hz')}."
        )
    return window, max(round(config.hop_s * grid.rate_hz) if config.hop_s else window // 2, 1)


def inputs_of(windows: Windows, hop: int, postures: bool = False) -> ModelInputs:
    """What a model that trains on `windows` reads. A constant channel keeps its size."""
    total, squares, count, origin = 0.0, 0.0, 0, windows.spread(1).values()[0, 0].astype(float)
    for batch in windows.spread(4096).batches():
        rows = batch.reshape(-1, batch.shape[2]) - origin
        total, squares, count = total + rows.sum(0), squares + (rows**2).sum(0), count + len(rows)
    deviation = np.sqrt(np.maximum(squares / count - np.square(total / count), 0))
    scale = tuple(np.where(deviation > 1e-6, deviation, 1.0).tolist())
    grid, length, mean = windows.grid, windows.length, tuple((origin + total / count).tolist())
    return ModelInputs(grid.labels, grid.channels, grid.rate_hz, length, hop, mean, scale, postures)


def _choose_channels(dataset: Dataset, wanted: tuple[str, ...] | None) -> tuple[str, ...]:
    available = dataset.channels
    if wanted:
        return channel_names.select(available, wanted, dataset.headers)
    shared = tuple(c for c in available if all(c in r.channels for r in dataset.recordings))
    left_out = [name for name in available if name not in shared]
    if not left_out:
        return shared
    # The channels that most recordings have; of two sets that are as common, the fuller.
    layouts = Counter(frozenset(r.channels) for r in dataset.recordings)
    usual = max(layouts, key=lambda layout: (layouts[layout], len(layout)))
    odd = [r for r in dataset.recordings if not usual <= set(r.channels)]
    missing = listing(c for c in available if c in usual and c not in shared)
    if not odd:
        warn("channels-left-out", f"Left out {listing(left_out)}: only some recordings have them.")
        return shared
    lacking, advice = listing((r.name for r in odd), 3), how_to_leave_out(odd)
    if not shared:
        raise InputError(
            f"Expected channels that all recordings have; there are none: {lacking} lack "
            f"{missing}. If columns only have other names, give them one with {arg('map')}. "
            + advice
        )
    warn(
        "channels-left-out",
        f"Left out {listing(left_out)}: not in every recording (see {lacking}). {advice}",
    )
    return shared
