"""A model's answer for every moment of some recordings, beside the truth."""

from dataclasses import dataclass

import numpy as np

from wearattn._errors import InputError
from wearattn._notices import collecting
from wearattn.data.grid import Grid, build_grid, check_fits
from wearattn.data.intervals import UNLABELLED, Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import max_gap_s
from wearattn.data.windows import Windows, cut
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run
from wearattn.runtime.description import Kind
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.network import probabilities_of
from wearattn.tasks.orders.decoding import Segments, locate_dataset

NO_ACTIVITY = "(no activity)"
_CELL_S = 1.0


@dataclass(frozen=True, eq=False)
class Timeline:
    """One entry per moment: a window, or for a model of orders a second with its window round it.

    Attributes:
        labels: The model's, then any others of the data.
        truth, predicted: Indices into `labels`; `truth` is `UNLABELLED` where it is unknown.
        located: What a model of orders found.
    """

    moments: Windows
    window_samples: int
    hop_s: float
    labels: list[str]
    truth: np.ndarray
    predicted: np.ndarray
    confidence: np.ndarray
    located: Segments | None

    @property
    def grid(self) -> Grid:
        return self.moments.grid

    @property
    def middle_s(self) -> np.ndarray:
        """On each recording's own clock."""
        return self.grid.time_of(self.moments.starts) + self.moments.length / 2 / self.grid.rate_hz

    def windows(self, indices: np.ndarray) -> np.ndarray:
        starts, margin = self.moments.starts[indices], self.window_samples - self.moments.length
        if not margin:
            return self.grid.take(starts, self.window_samples)
        spans = self.grid.stretches[self.grid.stretch_of(starts)]
        return self.grid.take_within(spans, starts - margin // 2, self.window_samples, "reflect")


def timeline_of(run: Run, probe: Probe, dataset: Dataset) -> Timeline:
    inputs, background = run.inputs, run.config.options.background
    check_fits(dataset, inputs.channels, inputs.rate_hz)
    own, length, hop = list(inputs.labels), inputs.window_samples, inputs.hop_samples
    if run.kind == Kind.ORDERS:
        own.append(NO_ACTIVITY)
        background = NO_ACTIVITY
        length = hop = min(max(round(_CELL_S * inputs.rate_hz), 1), inputs.window_samples)
    filler = background if _timed(dataset) else None
    grid = build_grid(dataset, inputs.channels, inputs.rate_hz, filler, own)
    moments, located = cut(grid, grid.stretches, length, hop), None
    if not len(moments):
        raise InputError(
            f"Expected at least {length / inputs.rate_hz:g} s of data without a gap; received less."
        )
    truth = moments.codes.astype(np.int64)
    truth[np.array([not r.labels.names for r in grid.recordings])[moments.owners()]] = UNLABELLED
    if run.kind == Kind.ORDERS:
        model = ExportedModel(run.exact_export / "model.tflite")
        with collecting():
            located = locate_dataset(model, dataset, use_orders=False)
        predicted, confidence = _by_segments(moments, located)
    else:
        predicted, confidence = _by_windows(moments, probe)
    return Timeline(
        moments=moments,
        window_samples=inputs.window_samples,
        hop_s=hop / inputs.rate_hz,
        labels=list(grid.labels),
        truth=truth,
        predicted=predicted,
        confidence=confidence,
        located=located,
    )


def _timed(dataset: Dataset) -> bool:
    return any(recording.labels.names for recording in dataset.recordings)


def _by_windows(moments: Windows, probe: Probe) -> tuple[np.ndarray, np.ndarray]:
    probabilities = probabilities_of(probe, moments)
    return probabilities.argmax(axis=1), probabilities.max(axis=1)


def _by_segments(moments: Windows, found: Segments) -> tuple[np.ndarray, np.ndarray]:
    grid, owners = moments.grid, moments.owners()
    time_s = grid.time_of(moments.starts + moments.length // 2)
    best, sure = np.full(len(moments), grid.labels.index(NO_ACTIVITY)), np.zeros(len(moments))
    for owner, recording in enumerate(grid.recordings):
        first, stop = np.searchsorted(owners, (owner, owner + 1))
        for n in np.flatnonzero(found.recording == recording.name):
            span = first + np.searchsorted(time_s[first:stop], (found.start_s[n], found.end_s[n]))
            best[slice(*span)] = grid.labels.index(found.label[n])
            sure[slice(*span)] = found.confidence[n]
    return best, sure


def kept_windows(run: Run) -> tuple[Dataset, str]:
    """The held-out windows in a run folder as one recording, a gap after each; and their part."""
    inputs = run.inputs
    part = next(p for p in ("test", "val", "train") if len(run.load_windows(p)[1]))
    windows, codes = run.load_windows(part)
    length_s = inputs.window_samples / inputs.rate_hz
    starts = np.arange(len(codes)) * (length_s + 2 * max_gap_s(inputs.rate_hz))
    time_s = (starts[:, None] + np.arange(inputs.window_samples) / inputs.rate_hz).ravel()
    names = [inputs.labels[code] for code in codes]
    labels = Intervals()
    if run.kind == Kind.WINDOWS:
        labels = Intervals.of(starts, starts + length_s, names)
    values = windows.reshape(-1, len(inputs.channels))
    name = f"{part} windows kept in the run"
    return Dataset(
        (Recording(name, inputs.channels, time_s, values, inputs.rate_hz, "", labels),), ""
    ), part
