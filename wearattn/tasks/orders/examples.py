"""Recordings as examples of an order of activities."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._errors import InputError
from wearattn.data.grid import Grid
from wearattn.data.recording import Recording
from wearattn.metrics import Segment
from wearattn.tasks.predictions import labelled_segments


@dataclass(frozen=True, eq=False)
class Example:
    """A recording, or the part of one that a row of an order table means.

    Attributes:
        spans: `(n, 2)` start and stop rows of the grid, one for each stretch.
        order: The activities; `None` if nothing is known.
        truth: Their start, end and label, if the labels are exact.
        counts: Their logged repetitions, as in `Order`.
        is_scored: False if some of it rests on a model's labels, which only training may use.
    """

    owner: int
    spans: np.ndarray
    order: tuple[str, ...] | None
    truth: list[Segment] | None
    counts: tuple[int | None, ...] = ()
    is_scored: bool = True

    @property
    def rows(self) -> int:
        return int(np.diff(self.spans).sum())

    def codes(self, labels: Sequence[str]) -> list[int]:
        """Its order, as indices into `labels`."""
        return [labels.index(label) for label in self.order or ()]

    def check_room(self, name: str, frames: int) -> None:
        if len(self.order or ()) > frames:
            raise InputError(
                f"{name}: expected time for each of its {len(self.order or ())} activities; it has "
                f"only {self.rows} samples. Correct its order, or its start_s and end_s."
            )


def examples_of(grid: Grid) -> list[Example]:
    examples = []
    bounds = np.searchsorted(grid.owners, np.arange(len(grid.recordings) + 1))
    for owner, recording in enumerate(grid.recordings):
        stretches = slice(bounds[owner], bounds[owner + 1])
        spans, origins_s = grid.stretches[stretches], grid.origins_s[stretches, None]
        is_confirmed = not grid.unconfirmed[owner]
        if not recording.orders:
            truth = true_segments(recording)
            order = truth and tuple(label for *_, label in truth)
            examples.append(Example(owner, spans, order or None, truth, is_scored=is_confirmed))
        for given in recording.orders:
            rows = np.ceil(([given.start_s, given.end_s] - origins_s) * grid.rate_hz - 0.01)
            cut = np.clip(spans[:, :1] + rows, spans[:, :1], spans[:, 1:]).astype(np.int64)
            cut = cut[cut[:, 1] > cut[:, 0]]
            is_scored = is_confirmed or not given.by_model
            examples.append(Example(owner, cut, given.labels, None, given.counts, is_scored))
    return [example for example in examples if len(example.spans)]


def true_segments(recording: Recording) -> list[Segment] | None:
    merged: list[Segment] = []
    for start, end, label in labelled_segments(recording):
        if merged and merged[-1][2] == label and start - merged[-1][1] < 1e-3:
            start = merged.pop()[0]
        merged.append((start, end, label))
    return merged or None
