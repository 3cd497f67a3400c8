"""Held-out signal with its true events, and a model's probabilities all along it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.marks import Marks
from wearattn.data.resample import Block
from wearattn.data.scratch import Rows, blocks


@dataclass(frozen=True, eq=False)
class Signal:
    """Stretches of rows at the model's rate. Each is played from its own start.

    Attributes:
        spans: `(n, 2)` start and stop rows of `values`.
        recordings, origins_s: Of each span: its recording's name, and the time of its first row.
    """

    values: Rows
    rate_hz: float
    spans: np.ndarray
    recordings: np.ndarray
    origins_s: np.ndarray
    marks: Marks

    @classmethod
    def of(cls, grid: Grid, spans: np.ndarray, marks: Marks) -> "Signal":
        owners = grid.owners[grid.stretch_of(spans[:, 0])]
        names = np.array([r.name for r in grid.recordings], str)[owners]
        origins_s = grid.time_of(spans[:, 0])
        return cls(grid.values, grid.rate_hz, spans, names, origins_s, marks.within(spans))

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
        return {
            "values": np.concatenate(
                [self.values[0:0], *(self.values[a:b] for a, b in self.spans)]
            ),
            "spans": np.column_stack([stops - sizes, stops]),
            "recordings": self.recordings,
            "origins_s": self.origins_s,
            "marks": np.array([marks.starts + shifts, marks.stops + shifts, marks.codes]),
        }

    @classmethod
    def unpacked(cls, arrays: dict[str, np.ndarray], rate_hz: float) -> "Signal":
        names = ("spans", "recordings", "origins_s")
        spans, recordings, origins_s = (arrays[name] for name in names)
        return cls(arrays["values"], rate_hz, spans, recordings, origins_s, Marks(*arrays["marks"]))
