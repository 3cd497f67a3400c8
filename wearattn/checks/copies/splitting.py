"""Keeping one wearer's repeated pieces on one side of a split by recording or by time."""

import dataclasses
from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

import numpy as np

from wearattn._notices import warn
from wearattn.checks.copies.search import Copy, CopySearch
from wearattn.checks.people import plain_name
from wearattn.data.grid import Grid
from wearattn.data.recording import row_at, time_at
from wearattn.data.splits import PARTS, Split, cut_at_changes

_UNUSED = len(PARTS)
_LONGEST_WINDOW_S = 30
# An overlap has at least this many rows. One with fewer changes, or with a beginning that more
# windows have, is a device at rest.
_HEAD_ROWS, _FEWEST_CHANGES, _MOST_ALIKE = 3, 6, 20
# For each grid, its rows that are copies and those that overlap, each as `(2, pairs)`.
_found = WeakKeyDictionary[Grid, tuple[np.ndarray, np.ndarray]]()


def kept_apart(grid: Grid, split: Split) -> Split:
    """Takes rows out of the split until no two parts have the same samples, with a warning.

    A copy comes off the held-out side. Where ready-cut windows overlap, that could leave nothing to
    test on, so it comes off the other side.
    """
    given, copies, overlaps = _repeats(grid, split.spans)
    parts = _unshuffled(grid, given, overlaps)
    shared = _outranked(np.where(parts == _UNUSED, _UNUSED, -parts), overlaps)
    seen = _outranked(np.where(shared, _UNUSED, parts), copies)
    if shared.any():
        warn(
            "overlapping-windows",
            "The recordings are windows that overlap. A model that is scored on one does not learn "
            "from those that share its samples. Give the uncut recordings if you have them.",
        )
    if seen.any():
        warn(
            "copies-across-split",
            f"Left {seen.sum() / grid.rate_hz:.0f} s out of validation and the test: they are "
            "copies of samples that the model learns from or is tuned on.",
        )
    parts[shared | seen] = _UNUSED
    if (parts == given).all():
        return split
    rows = cut_at_changes(grid.stretches, parts)
    spans = {part: rows[parts[rows[:, 0]] == number] for number, part in enumerate(PARTS)}
    return dataclasses.replace(split, spans=spans)


def _repeats(grid: Grid, spans: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's part, and the pairs of rows that could leak as copies and as overlaps."""
    parts = np.full(len(grid.codes), _UNUSED, np.int8)
    wearers: list[str] = []
    for number, part in enumerate(PARTS):
        for start, stop in spans[part]:
            parts[start:stop] = number
        owners = grid.owners_of(spans[part])
        wearers += {plain_name(grid.recordings[owner].subject) for owner in set(owners)}
    # Wearers share no rows by now, so only one who is in two parts can leak.
    if len(set(wearers)) == len(wearers):
        return parts, _pairs(grid, []), _pairs(grid, [])
    if grid not in _found:
        copies = CopySearch(grid.recordings, in_pieces=True).all_copies(range(len(grid.recordings)))
        _found[grid] = _pairs(grid, copies), _pairs(grid, _overlaps(grid))
    return parts, *_found[grid]


def _unshuffled(grid: Grid, parts: np.ndarray, overlaps: np.ndarray) -> np.ndarray:
    """Deals the parts to overlapping windows in the order of their samples, class by class.

    A block of shuffled windows overlaps most others, and would leave little to learn from.
    """
    later, earlier = grid.stretch_of(overlaps).tolist()
    following, alike = dict(zip(earlier, later, strict=True)), dict[object, list[range]]()
    for first in sorted({*earlier} - {*later}):
        stretch: int | None = first
        while stretch is not None:
            rows = range(*grid.stretches[stretch])
            if (parts[rows] != _UNUSED).any():
                wearer = grid.recordings[grid.owners[stretch]].subject
                kind = plain_name(wearer), len(rows), grid.codes[rows[len(rows) // 2]]
                alike.setdefault(kind, []).append(rows)
            stretch = following.pop(stretch, None)
    dealt = parts.copy()
    for windows in map(np.array, alike.values()):
        dealt[windows] = parts[np.sort(windows, axis=0)]
    return dealt


def _outranked(ranks: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    """For each row in use, whether one of a lower rank has the same samples."""
    lowest, (ours, theirs) = ranks.copy(), pairs
    # A source may itself be a copy, so the lowest rank is passed on until nothing changes.
    while (lowest[ours] != lowest[theirs]).any():
        lower = np.minimum(lowest[ours], lowest[theirs])
        np.minimum.at(lowest, ours, lower)
        np.minimum.at(lowest, theirs, lower)
    return (lowest < ranks) & (ranks != _UNUSED)


def _overlaps(grid: Grid) -> Iterator[Copy]:
    """The short stretches that begin with the end of another, in whatever order they are."""
    windows, sizes = [], np.diff(grid.stretches)[:, 0]
    for stretch in np.flatnonzero(sizes <= _LONGEST_WINDOW_S * grid.rate_hz):
        owner, start_s = grid.owners[stretch], grid.origins_s[stretch]
        recording, stop_s = grid.recordings[owner], start_s + (sizes[stretch] - 0.01) / grid.rate_hz
        start = row_at(recording, start_s)
        windows.append((int(owner), start, recording.values[start : row_at(recording, stop_s)]))
    by_head: dict[bytes, list[tuple[int, int, np.ndarray]]] = {}
    for window in windows:
        by_head.setdefault(window[2][:_HEAD_ROWS].tobytes(), []).append(window)
    for source, source_start, theirs in windows:
        for row in range(1, len(theirs)):
            end = theirs[row:]
            alike = by_head.get(end[:_HEAD_ROWS].tobytes(), [])[:_MOST_ALIKE]
            found = [w for w in alike if w[2][: len(end)].tobytes() == end.tobytes()]
            if found and np.count_nonzero(np.diff(end, axis=0)) >= _FEWEST_CHANGES:
                yield from (Copy(*w[:2], len(end), source, source_start + row) for w in found)
                # The next window leads on to all later ones.
                break


def _pairs(grid: Grid, copies: Iterable[Copy]) -> np.ndarray:
    """`(2, pairs)` rows of the grid that hold the same samples."""
    pairs = [np.empty((2, 0), np.int64)]
    for copy in copies:
        ours = _grid_rows(grid, copy.at, copy.start, copy.rows)
        theirs = _grid_rows(grid, copy.source, copy.source_start, copy.source_rows)
        if len(ours) and len(theirs):
            # Two clocks may give the same samples more or fewer rows.
            along = np.linspace(0, 1, max(len(ours), len(theirs)))
            both = [rows[np.rint(along * (len(rows) - 1)).astype(int)] for rows in (ours, theirs)]
            pairs.append(np.array(both))
    return np.hstack(pairs)


def _grid_rows(grid: Grid, owner: int, start: int, rows: int) -> np.ndarray:
    """The rows of the grid that these rows of a recording became."""
    span_s = np.array([time_at(grid.recordings[owner], row) for row in (start, start + rows - 1)])
    pieces = [np.empty(0, np.int64)]
    mine = slice(*np.searchsorted(grid.owners, [owner, owner + 1]))
    # A table of windows has thousands of stretches, of which only these can hold the rows.
    begun = mine.start + np.searchsorted(grid.origins_s[mine], span_s, side="right")
    for stretch in range(max(begun[0] - 1, mine.start), begun[1]):
        first, stop = grid.stretches[stretch]
        low, high = first + np.rint((span_s - grid.origins_s[stretch]) * grid.rate_hz).astype(int)
        pieces.append(np.arange(max(low, first), min(high + 1, stop)))
    return np.concatenate(pieces)
