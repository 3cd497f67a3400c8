"""Keeping one wearer's repeated pieces on one side of a split by recording or by time."""

import dataclasses

import numpy as np

from wearattn._notices import warn
from wearattn.checks.copies.search import CopySearch
from wearattn.data.grid import Grid
from wearattn.data.intervals import runs_of
from wearattn.data.recording import time_at
from wearattn.data.splits import PARTS, Split

_UNUSED = len(PARTS)


def kept_apart(grid: Grid, split: Split) -> Split:
    """Takes the held-out rows that an earlier part also has out of the split, with a warning."""
    seen = seen_earlier(grid, split.spans)
    if not seen.any():
        return split
    spans = {}
    for part, rows_of_part in split.spans.items():
        pieces = [
            (start + begin, start + end)
            for start, stop in rows_of_part
            for begin, end in zip(*runs_of(seen[start:stop]), strict=True)
            if not seen[start + begin]
        ]
        spans[part] = np.array(pieces, np.int64).reshape(-1, 2)
    warn(
        "copies-across-split",
        f"Left {seen.sum() / grid.rate_hz:.0f} s out of validation and the test: they are copies "
        "of samples that the model learns from or is tuned on.",
    )
    return dataclasses.replace(split, spans=spans)


def seen_earlier(grid: Grid, spans: dict[str, np.ndarray]) -> np.ndarray:
    """For each row, whether a part before its own in `PARTS` has the same samples."""
    seen = np.zeros(len(grid.codes), bool)
    parts = np.full(len(grid.codes), _UNUSED, np.int8)
    parts_of_wearer: dict[str, set[int]] = {}
    for number, part in enumerate(PARTS):
        for (start, stop), stretch in zip(
            spans[part], grid.stretch_of(spans[part][:, 0]), strict=True
        ):
            parts[start:stop] = number
            wearer = grid.recordings[grid.owners[stretch]].subject
            parts_of_wearer.setdefault(wearer, set()).add(number)
    # Wearers share no rows by now, so only one who is in two parts can leak.
    divided = [
        n for n, r in enumerate(grid.recordings) if len(parts_of_wearer.get(r.subject, ())) > 1
    ]
    pairs = []
    for copy in CopySearch([grid.recordings[n] for n in divided]).all_copies(range(len(divided))):
        ours = _grid_rows(grid, divided[copy.at], copy.start, copy.rows)
        theirs = _grid_rows(grid, divided[copy.source], copy.source_start, copy.source_rows)
        if len(ours) and len(theirs):
            # Two clocks may give the same samples more or fewer rows.
            along = np.linspace(0, 1, max(len(ours), len(theirs)))
            pairs.append(
                [rows[np.rint(along * (len(rows) - 1)).astype(int)] for rows in (ours, theirs)]
            )
    if not pairs:
        return seen
    ours, theirs = np.concatenate(pairs, axis=1)
    earliest = parts.copy()
    # A source may itself be a copy, so the earliest part is passed on until nothing changes.
    while (earliest[ours] != earliest[theirs]).any():
        lower = np.minimum(earliest[ours], earliest[theirs])
        np.minimum.at(earliest, ours, lower)
        np.minimum.at(earliest, theirs, lower)
    return (earliest < parts) & (parts != _UNUSED)


def _grid_rows(grid: Grid, owner: int, start: int, rows: int) -> np.ndarray:
    """The rows of the grid that these rows of a recording became."""
    span_s = np.array([time_at(grid.recordings[owner], row) for row in (start, start + rows - 1)])
    pieces = [np.empty(0, np.int64)]
    for stretch in range(*np.searchsorted(grid.owners, [owner, owner + 1])):
        first, stop = grid.stretches[stretch]
        low, high = first + np.rint((span_s - grid.origins_s[stretch]) * grid.rate_hz).astype(int)
        pieces.append(np.arange(max(low, first), min(high + 1, stop)))
    return np.concatenate(pieces)
