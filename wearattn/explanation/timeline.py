"""A model's answer for every moment of some recordings, beside the truth."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wearattn._errors import InputError
from wearattn.data.grid import Grid, build_grid, check_fits
from wearattn.data.intervals import UNLABELLED, Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.resample import max_gap_s
from wearattn.data.windows import Windows, cut
from wearattn.explanation.probe import Probe
from wearattn.explanation.roles import held_out_spans
from wearattn.run.folder import Run

if TYPE_CHECKING:
    from wearattn.tasks.orders.decoding import Segments


@dataclass(frozen=True, eq=False)
class Timeline:
    """One entry per moment: a window, or for a model of orders a second with its window round it.

    Attributes:
        labels: The model's, then any others of the data.
        truth, predicted: Indices into `labels`; `truth` is `UNLABELLED` where it is unknown.
        folds: The number of the fold whose model answers; 0 is the saved model.
        located: What a model of orders found.
    """

    moments: Windows
    window_samples: int
    hop_s: float
    labels: list[str]
    truth: np.ndarray
    predicted: np.ndarray
    confidence: np.ndarray
    folds: np.ndarray
    located: "Segments | None"

    @property
    def grid(self) -> Grid:
        return self.moments.grid

    @property
    def middle_s(self) -> np.ndarray:
        """On each recording's own clock."""
        return self.grid.time_of(self.moments.starts) + self.moments.length / 2 / self.grid.rate_hz

    def windows(self, indices: np.ndarray) -> np.ndarray:
        starts, margin = self.moments.starts[indices], self.window_samples - self.moments.length
        spans = self.grid.stretches[self.grid.stretch_of(starts)]
        return self.grid.take_within(spans, starts - margin // 2, self.window_samples, "reflect")


def timeline_of(probe: Probe, dataset: Dataset, folds: np.ndarray | None = None) -> Timeline:
    """`folds` is for the windows that a run kept, and has the fold of each."""
    inputs, length, hop = probe.inputs, probe.moment_samples, probe.hop_samples
    check_fits(dataset, inputs.channels, inputs.rate_hz)
    is_timed = any(recording.labels.names for recording in dataset.recordings)
    filler = probe.background if is_timed else None
    grid = build_grid(dataset, inputs.channels, inputs.rate_hz, filler, probe.labels)
    moments = cut(grid, grid.stretches, length, hop)
    if not len(moments):
        raise InputError(
            f"Expected at least {length / inputs.rate_hz:g} s of data without a gap; received less."
        )
    truth = moments.with_truth().codes.astype(np.int64)
    truth[np.array([not r.labels.names for r in grid.recordings])[moments.owners()]] = UNLABELLED
    folds = (
        _folds_of(probe.run, moments) if folds is None else folds[grid.stretch_of(moments.starts)]
    )
    predicted, confidence, located = probe.of(folds).answers(moments, dataset)
    return Timeline(
        moments=moments,
        window_samples=inputs.window_samples,
        hop_s=hop / inputs.rate_hz,
        labels=list(grid.labels),
        truth=truth,
        predicted=predicted,
        confidence=confidence,
        folds=folds,
        located=located,
    )


def _folds_of(run: Run, moments: Windows) -> np.ndarray:
    """The fold that held out all of each moment, or 0."""
    folds = np.zeros(len(moments), np.int64)
    for number, fold in enumerate(run.judges, 1):
        for start, stop in held_out_spans(fold, moments.grid):
            inside = np.searchsorted(moments.starts, (start, stop - moments.length + 1))
            folds[slice(*inside)] = number
    return folds


def kept_windows(run: Run) -> tuple[Dataset, str, np.ndarray]:
    """The held-out windows in a run folder as one recording, with a gap after each.

    Also gives their part, and the fold of each.
    """
    inputs, part = run.inputs, "test"
    if not run.judges:
        part = next(p for p in ("test", "val", "train") if len(run.load_windows(p)[1]))
    kept = [each.load_windows(part) for each in run.judges or [run]]
    windows, codes = map(np.concatenate, zip(*kept, strict=True))
    folds = np.repeat(range(1, len(kept) + 1) if run.judges else [0], [len(c) for _, c in kept])
    length_s = inputs.window_samples / inputs.rate_hz
    starts = np.arange(len(codes)) * (length_s + 2 * max_gap_s(inputs.rate_hz))
    time_s = (starts[:, None] + np.arange(inputs.window_samples) / inputs.rate_hz).ravel()
    labels = Intervals()
    # The kept training windows do not say which of them a person labelled.
    if (codes != UNLABELLED).all() and not (part == "train" and run.metrics.partly_model_labelled):
        names = [inputs.labels[code] for code in codes]
        labels = Intervals.of(starts, starts + length_s, names, run.metrics.model_labelled)
    name, values = f"{part} windows kept in the run", windows.reshape(-1, len(inputs.channels))
    recording = Recording(name, inputs.channels, time_s, values, inputs.rate_hz, "", labels)
    return Dataset((recording,), ""), part, folds
