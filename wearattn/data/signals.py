"""Signal with its true events, as a model of events learns from it and is scored on it."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.intervals import Segment
from wearattn.data.resample import Block
from wearattn.data.scratch import Rows, blocks


@dataclass(frozen=True, eq=False)
class Marks:
    """Events in the order of their rows. Each lies within one stretch, and holds a row or more.

    Attributes:
        codes: Indices into the labels.
        is_true: Whether a score counts it. One that a model marked is only learnt.
    """

    starts: np.ndarray
    stops: np.ndarray
    codes: np.ndarray
    is_true: np.ndarray

    def __len__(self) -> int:
        return len(self.codes)

    def pick(self, which: np.ndarray) -> "Marks":
        return Marks(self.starts[which], self.stops[which], self.codes[which], self.is_true[which])

    def true(self) -> "Marks":
        return self.pick(self.is_true)

    def span_of(self, spans: np.ndarray) -> np.ndarray:
        """Each event's index into sorted `spans`, or -1 if it lies in none."""
        index = np.searchsorted(spans[:, 0], self.starts, side="right") - 1
        stops = np.append(spans[:, 1], 0)
        return np.where(self.starts < stops[index], index, -1)

    def within(self, spans: np.ndarray) -> "Marks":
        """Those that start in one of `spans`, cut off where it stops."""
        kept = self.pick(self.span_of(spans) >= 0)
        return replace(kept, stops=np.minimum(kept.stops, spans[kept.span_of(spans), 1]))


def marks_of(grid: Grid, labels: Sequence[str], background: str) -> Marks:
    """From the recordings' own intervals, since a short one may fall between two rows.

    An interval that a gap cuts goes to the stretch that has most of it. Other labels are left out.
    """
    code_of, events = {name: code for code, name in enumerate(labels)}, []
    bounds = np.searchsorted(grid.owners, np.arange(len(grid.recordings) + 1))
    for owner, recording in enumerate(grid.recordings):
        stretches = slice(bounds[owner], bounds[owner + 1])
        firsts, sizes = grid.stretches[stretches, 0], np.diff(grid.stretches[stretches])[:, 0]
        intervals = recording.labels
        if not len(firsts):
            continue
        are_true = grid.unconfirmed[owner].span_at(intervals.start_s) < 0
        for start_s, end_s, label, is_true in zip(
            intervals.start_s, intervals.end_s, intervals.labels(), are_true, strict=True
        ):
            starts, stops = (
                (s - grid.origins_s[stretches]) * grid.rate_hz for s in (start_s, end_s)
            )
            shared = np.minimum(stops, sizes) - np.maximum(starts, 0)
            best = shared.argmax()
            if label == background or label not in code_of or shared[best] <= 0:
                continue
            start = int(np.clip(np.rint(starts[best]), 0, sizes[best] - 1))
            stop = int(np.clip(np.rint(stops[best]), start + 1, sizes[best]))
            events.append((firsts[best] + start, firsts[best] + stop, code_of[label], is_true))
    starts, stops, codes, trues = np.array(events, np.int64).reshape(-1, 4).T
    return Marks(starts, stops, codes, trues.astype(bool))


@dataclass(frozen=True, eq=False)
class Signal:
    """Stretches of rows at the model's rate. Each is played from its own start.

    Attributes:
        spans: `(n, 2)` start and stop rows of `values`.
        recordings, origins_s: Of each span: its recording's name, and the time of its first row.
        unconfirmed: By span, the times from its start that a model labelled, and the labels.
    """

    values: Rows
    rate_hz: float
    spans: np.ndarray
    recordings: np.ndarray
    origins_s: np.ndarray
    marks: Marks
    unconfirmed: dict[int, list[Segment]] = field(default_factory=dict)

    @classmethod
    def of(cls, grid: Grid, spans: np.ndarray, marks: Marks) -> "Signal":
        owners = grid.owners_of(spans)
        names = np.array([r.name for r in grid.recordings], str)[owners]
        origins_s = grid.time_of(spans[:, 0])
        ends_s, unconfirmed = origins_s + np.diff(spans)[:, 0] / grid.rate_hz, {}
        for span, owner in enumerate(owners.tolist()):
            first_s, theirs = origins_s[span], grid.unconfirmed[owner]
            if segments := theirs.segments_within(first_s, ends_s[span], origin_s=first_s):
                unconfirmed[span] = segments
        marks = marks.within(spans)
        return cls(grid.values, grid.rate_hz, spans, names, origins_s, marks, unconfirmed)

    @property
    def hours(self) -> float:
        return float(np.diff(self.spans).sum() / self.rate_hz / 3600)

    def blocks(self, span: int) -> Iterator[Block]:
        start, stop = self.spans[span]
        for rows in blocks(stop - start, self.values.shape[1]):
            yield Block(0.0, rows.start, self.values[start + rows.start : start + rows.stop])

    def packed(self) -> dict[str, np.ndarray]:
        """Arrays that hold only its own rows."""
        sizes = np.diff(self.spans)[:, 0]
        stops, marks = np.cumsum(sizes), self.marks
        shifts = (stops - self.spans[:, 1])[marks.span_of(self.spans)]
        arrays = {
            "values": np.concatenate(
                [self.values[0:0], *(self.values[a:b] for a, b in self.spans)]
            ),
            "spans": np.column_stack([stops - sizes, stops]),
            "recordings": self.recordings,
            "origins_s": self.origins_s,
            "marks": np.array([marks.starts + shifts, marks.stops + shifts, marks.codes]),
        }
        if self.unconfirmed:
            arrays["unconfirmed"] = np.array(json.dumps(self.unconfirmed))
        return arrays

    @classmethod
    def unpacked(cls, arrays: dict[str, np.ndarray], rate_hz: float) -> "Signal":
        names = ("spans", "recordings", "origins_s")
        spans, recordings, origins_s = (arrays[name] for name in names)
        starts, stops, codes = arrays["marks"]
        marks = Marks(starts, stops, codes, np.ones(len(codes), bool))
        stored = json.loads(str(arrays.get("unconfirmed", "{}")))
        unconfirmed = {int(span): list(map(tuple, rows)) for span, rows in stored.items()}
        return cls(arrays["values"], rate_hz, spans, recordings, origins_s, marks, unconfirmed)
