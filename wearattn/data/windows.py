"""Cutting spans of a grid into windows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from wearattn.data.grid import Edge, Grid
from wearattn.data.intervals import UNLABELLED, runs_of

_BATCH_VALUES = 1 << 20
_TRIAL_S = 60


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows of a grid, by first row. The samples are read when they are asked for.

    Attributes:
        spans: For windows that may stick out of their data, the start and stop row of that data.
    """

    grid: Grid
    length: int
    starts: np.ndarray
    codes: np.ndarray
    spans: np.ndarray | None = None
    edge: Edge = "edge"

    def __len__(self) -> int:
        return len(self.starts)

    def pick(self, which: np.ndarray) -> "Windows":
        spans = None if self.spans is None else self.spans[which]
        return replace(self, starts=self.starts[which], codes=self.codes[which], spans=spans)

    def labelled(self) -> "Windows":
        return self.pick(self.codes != UNLABELLED)

    def with_truth(self) -> "Windows":
        """With the codes that they would have if the spans that no score counts had no labels."""
        if self.grid.truth is self.grid.codes:
            return self
        return replace(self, codes=_majority(self.grid.truth, self.starts, self.length))

    def scored(self) -> "Windows":
        """Those that a score counts."""
        return self.with_truth().labelled()

    def spread(self, most: int) -> "Windows":
        """At most `most` windows, evenly spaced."""
        return self.pick(spread(np.arange(len(self)), most))

    def values(self) -> np.ndarray:
        if self.spans is None:
            return self.grid.take(self.starts, self.length)
        return self.grid.take_within(self.spans, self.starts, self.length, self.edge)

    def batches(self) -> Iterator[np.ndarray]:
        size = int(np.clip(_BATCH_VALUES // (self.length * len(self.grid.channels)), 1, 256))
        for first in range(0, len(self), size):
            yield self.pick(np.arange(first, min(first + size, len(self)))).values()

    def owners(self) -> np.ndarray:
        """Each window's index into `grid.recordings`."""
        return self.grid.owners[self.grid.stretch_of(self.starts)]

    def by_wearer(self) -> dict[str, np.ndarray]:
        """The indices of each subject's windows. Those of no subject are under the empty name."""
        subjects = np.array([r.subject for r in self.grid.recordings], object)[self.owners()]
        return {name: np.flatnonzero(subjects == name) for name in dict.fromkeys(subjects)}


def cut(grid: Grid, spans: np.ndarray, length: int, hop: int) -> Windows:
    """Every window that fits inside one of `spans`, `(n, 2)` start and stop rows in order."""
    starts = np.concatenate(
        [np.empty(0, np.int64), *(np.arange(a, b - length + 1, hop) for a, b in spans)]
    )
    return Windows(grid, length, starts, _majority(grid.codes, starts, length))


def cut_parts(
    grid: Grid, spans: Mapping[str, np.ndarray], length: int, hop: int
) -> dict[str, Windows]:
    """Training has every labelled window. A part that is held out has only those with a truth."""
    parts = {part: cut(grid, rows, length, hop) for part, rows in spans.items()}
    return {part: w.labelled() if part == "train" else w.scored() for part, w in parts.items()}


def within(grid: Grid, spans: ArrayLike, starts: np.ndarray, length: int, edge: Edge) -> Windows:
    """Unlabelled windows that may stick out of `spans`, which has one for all or one for each."""
    spans = np.broadcast_to(spans, (len(starts), 2))
    return Windows(grid, length, starts, np.full(len(starts), UNLABELLED), spans, edge)


def _majority(codes: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """The commonest code in each window; a label wins a tie with unlabelled time."""
    result = codes[starts]
    changes = np.flatnonzero(codes[1:] != codes[:-1]) + 1
    mixed = np.flatnonzero(
        np.searchsorted(changes, starts, "right") != np.searchsorted(changes, starts + length)
    )
    classes = int(codes.max(initial=0)) + 2
    step = max(1, _BATCH_VALUES // max(length, classes))
    for first in range(0, len(mixed), step):
        which = mixed[first : first + step]
        # The remainder moves UNLABELLED to the last column, where it loses ties.
        cells = codes[starts[which, None] + np.arange(length)] % classes
        cells = cells + classes * np.arange(len(which))[:, None]
        counts = np.bincount(cells.ravel(), minlength=classes * len(which)).reshape(-1, classes)
        best = counts.argmax(axis=1)
        result[which] = np.where(best == classes - 1, UNLABELLED, best)
    return result


def spread(indices: np.ndarray, most: int) -> np.ndarray:
    return indices[np.linspace(0, len(indices) - 1, min(most, len(indices))).astype(np.int64)]


def trials_in(windows: Windows) -> int:
    """Neighbouring windows fail together, so each minute begun of one activity counts once."""
    stretches = windows.grid.stretch_of(windows.starts)
    begins, ends = runs_of(stretches * (len(windows.grid.labels) + 1) + windows.codes)
    seconds = (windows.starts[ends - 1] - windows.starts[begins]) / windows.grid.rate_hz
    return int((seconds // _TRIAL_S + 1).sum())
