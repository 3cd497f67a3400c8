"""Labels as spans of time on a recording's own clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

UNLABELLED = -1
# Unix seconds in a float64 are exact to a quarter of a microsecond; files round to about this.
TOLERANCE_S = 5e-5
# A start, an end and a label.
Segment = tuple[float, float, str]


@dataclass(frozen=True, eq=False)
class Intervals:
    """Sorted spans `[start_s, end_s)` that do not overlap.

    Attributes:
        index: Points into `names`.
        by_model: Whether a model labelled each span, and no person. By default none is a model's.
    """

    start_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    end_s: np.ndarray = field(default_factory=lambda: np.empty(0))
    index: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    names: tuple[str, ...] = ()
    by_model: np.ndarray = field(default_factory=lambda: np.empty(0, bool))

    def __post_init__(self) -> None:
        if not len(self.by_model):
            object.__setattr__(self, "by_model", np.zeros(len(self), bool))

    def __len__(self) -> int:
        return len(self.index)

    @classmethod
    def of(
        cls,
        start_s: Sequence[float] | np.ndarray,
        end_s: Sequence[float] | np.ndarray,
        labels: Sequence[str],
        by_model: Sequence[bool] | np.ndarray | bool = False,
    ) -> "Intervals":
        """Builds from spans in any order; those with an empty label are left out.

        Where spans overlap, a person's wins over a model's. Otherwise each piece goes to the span
        whose middle is nearest.
        """
        names = tuple(name for name in dict.fromkeys(labels) if name)
        codes = {name: code for code, name in enumerate(names)}
        index = np.array([codes.get(label, UNLABELLED) for label in labels], np.int32)
        start, end = np.asarray(start_s, float), np.asarray(end_s, float)
        by_model = np.broadcast_to(np.asarray(by_model, bool), len(index))
        persons, models = (
            cls(*_in_order(start[theirs], end[theirs], index[theirs]), names)
            for theirs in (~by_model, by_model)
        )
        return _laid_over(persons, models) if len(models) else persons

    def labels(self) -> list[str]:
        return [self.names[code] for code in self.index]

    def segments_within(self, first_s: float, last_s: float, origin_s: float = 0) -> list[Segment]:
        """The spans, cut off at these times, and counted from an origin."""
        starts, ends = (np.clip([self.start_s, self.end_s], first_s, last_s) - origin_s).tolist()
        return [each for each in zip(starts, ends, self.labels(), strict=True) if each[1] > each[0]]

    def pick(self, which: np.ndarray) -> "Intervals":
        """Some of the spans, with only the names that they use."""
        used, index = np.unique(self.index[which], return_inverse=True)
        spans, names = (self.start_s[which], self.end_s[which]), (self.names[n] for n in used)
        return Intervals(*spans, index.astype(np.int32), tuple(names), self.by_model[which])

    def codes_at(self, time_s: np.ndarray, codes: Mapping[str, int]) -> np.ndarray:
        """The code of the label at each time; `UNLABELLED` outside all spans."""
        if not len(self):
            return np.full(len(time_s), UNLABELLED, np.int16)
        span = self.span_at(time_s + TOLERANCE_S)
        table = np.array([codes[name] for name in self.names], np.int16)
        return np.where(span >= 0, table[self.index[span]], np.int16(UNLABELLED))

    def by_model_at(self, time_s: np.ndarray) -> np.ndarray:
        """Whether the label that `codes_at` gives at each time is a model's."""
        return np.append(self.by_model, False)[self.span_at(time_s + TOLERANCE_S)]

    def span_at(self, time_s: np.ndarray) -> np.ndarray:
        """The index of the span that holds each time, or -1."""
        span = np.searchsorted(self.start_s, time_s, side="right") - 1
        return np.where(time_s < np.append(self.end_s, -np.inf)[span], span, -1)


def _in_order(
    start: np.ndarray, end: np.ndarray, index: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    order = np.argsort(start, kind="stable")
    order = order[(index[order] != UNLABELLED) & (end[order] > start[order])]
    start, end, index = start[order], end[order], index[order]
    if (start[1:] < end[:-1]).any():
        return _resolve_overlaps(start, end, index)
    return start, end, index


def _laid_over(persons: Intervals, models: Intervals) -> Intervals:
    """A person's spans, and what they leave of a model's. Both have the same names."""
    edges = np.unique(np.r_[persons.start_s, persons.end_s, models.start_s, models.end_s])
    above, below = persons.span_at(edges[:-1]), models.span_at(edges[:-1])
    below[below >= 0] += len(persons)
    owner = np.where(above >= 0, above, below)
    begins, ends = runs_of(owner)
    owner = owner[begins]
    index, by_model = np.r_[persons.index, models.index][owner], owner >= len(persons)
    return Intervals(edges[begins], edges[ends], index, persons.names, by_model).pick(owner >= 0)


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
