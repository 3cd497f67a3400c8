"""Labels as spans of time on a recording's own clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

UNLABELLED = -1
# Unix seconds in a float64 are exact to a quarter of a microsecond; files round to about this.
TOLERANCE_S = 5e-5


@dataclass(frozen=True, eq=False)
class Intervals:
    """Sorted spans `[start_s, end_s)` that do not overlap. `index` points into `names`."""

    start_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    end_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    index: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.index)

    @classmethod
    def of(
        cls,
        start_s: Sequence[float] | np.ndarray,
        end_s: Sequence[float] | np.ndarray,
        labels: Sequence[str],
    ) -> "Intervals":
        """Builds from spans in any order; those with an empty label are left out.

        Where spans overlap, each piece goes to the span whose middle is nearest.
        """
        names = tuple(name for name in dict.fromkeys(labels) if name)
        codes = {name: code for code, name in enumerate(names)}
        index = np.array([codes.get(label, UNLABELLED) for label in labels], np.int32)
        start, end = np.asarray(start_s, float), np.asarray(end_s, float)
        order = np.argsort(start, kind="stable")
        order = order[(index[order] != UNLABELLED) & (end[order] > start[order])]
        start, end, index = start[order], end[order], index[order]
        if (start[1:] < end[:-1]).any():
            start, end, index = _resolve_overlaps(start, end, index)
        return cls(start, end, index, names)

    def labels(self) -> list[str]:
        return [self.names[code] for code in self.index]

    def codes_at(self, time_s: np.ndarray, codes: Mapping[str, int]) -> np.ndarray:
        """The code of the label at each time; `UNLABELLED` outside all spans."""
        if not len(self):
            return np.full(len(time_s), UNLABELLED, np.int16)
        time_s = time_s + TOLERANCE_S
        span = np.searchsorted(self.start_s, time_s, side="right") - 1
        table = np.array([codes[name] for name in self.names], np.int16)
        inside = (span >= 0) & (time_s < self.end_s[span])
        return np.where(inside, table[self.index[span]], np.int16(UNLABELLED))


def _resolve_overlaps(
    start: np.ndarray, end: np.ndarray, index: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    middles = (start + end) / 2
    ordered = np.sort(middles)
    edges = np.unique(np.concatenate([start, end, (ordered[1:] + ordered[:-1]) / 2]))
    centres = (edges[1:] + edges[:-1]) / 2
    owner = np.full(len(centres), UNLABELLED, np.int32)
    nearest = np.full(len(centres), np.inf)
    firsts, lasts = np.searchsorted(edges, start), np.searchsorted(edges, end)
    for first, last, middle, code in zip(firsts, lasts, middles, index, strict=True):
        distance = np.abs(centres[first:last] - middle)
        closer = distance < nearest[first:last]
        owner[first:last][closer] = code
        nearest[first:last][closer] = distance[closer]
    begins, ends = runs_of(owner)
    kept = owner[begins] != UNLABELLED
    return edges[begins[kept]], edges[ends[kept]], owner[begins[kept]]


def runs_of(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Start and stop indices of each run of equal values."""
    if not len(values):
        return np.empty(0, np.int64), np.empty(0, np.int64)
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.concatenate([[0], changes]), np.concatenate([changes, [len(values)]])
