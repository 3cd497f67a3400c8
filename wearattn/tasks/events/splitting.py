"""Dividing recordings so that each part has events, and hours in which to stay quiet."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.channels import natural_key
from wearattn.data.grid import Grid
from wearattn.data.signals import Marks
from wearattn.data.splits import PARTS, Split, check_held_out, choose_subjects, refuse_nameless

_TRAIN, _VAL, _TEST = range(3)
# Validation sets the threshold, for which it needs hours more than it needs events.
_VAL_EVENTS, _VAL_HOURS = 0.15, 0.25
Names = Sequence[str] | None
# What validation and the test take.
Shares = tuple[float, float]
# `(n, 3)`: the start row, the stop row and the part of each.
Pieces = np.ndarray


def split_events(
    grid: Grid, marks: Marks, added: np.ndarray, test: Names, val: Names, test_share: float
) -> Split:
    """`added` tells the recordings of the background data."""
    subjects = np.array([grid.recordings[owner].subject for owner in grid.owners], object)
    eventful = np.isin(np.arange(len(subjects)), grid.stretch_of(marks.starts))
    in_study, actors = ~added[grid.owners], _sorted(subjects[eventful])
    check_held_out(test, val, _sorted(subjects), "subject")
    # The share of a stretch's time that each held-out part takes, where wearers cannot.
    hours = _only((_VAL_HOURS, test_share), val != (), test != ())
    events = _only((_VAL_EVENTS, test_share), val != (), test != ())
    if len(actors) <= 1 and not (test or val):
        spans = _spans(grid, _by_time(grid, marks, np.ones_like(in_study), events, hours))
        return Split("time", {"train": actors, "val": [], "test": []}, spans)

    refuse_nameless(grid, in_study & (subjects == ""))
    chosen = choose_subjects(actors, test, val, test_share)
    if chosen["test"] and not set(chosen["test"]) & set(actors):
        raise InputError(
            f"Expected test subjects who have events; {listing(chosen['test'])} have none. Add one "
            f"of {listing(actors)} to {arg('test_subjects')}."
        )
    taken = {name for names in chosen.values() for name in names}
    # Those of the study itself are only dealt to a part that the user left open.
    idle = [name for name in _sorted(subjects[in_study]) if name not in taken]
    for part, names in _dealt(idle, _only(hours, val is None, test is None)).items():
        chosen[part] = _sorted([*chosen[part], *names])
    others = [name for name in _sorted(subjects) if name not in {*taken, *idle}]
    # The rest of the background is dealt to each part that names none of it.
    named = [bool(set(names or ()) - set(subjects[in_study])) for names in (val, test)]
    shares = _only(hours, not named[0], not named[1])
    dealt = _dealt(others if len(others) >= len(PARTS) or any(named) else [], shares)

    parts = np.full(len(subjects), -1)
    for number, part in enumerate(PARTS):
        parts[np.isin(subjects, [*chosen[part], *dealt[part]])] = number
    pieces = [_by_time(grid, marks, parts < 0, events, hours)]
    if (parts < 0).any() and hours[1]:
        warn(
            "background-split-by-time",
            f"{arg('background_data')} names too few wearers to hold some out, so the test uses "
            "its later minutes: a new wearer may have more false firings.",
        )
    if not chosen["val"] and val is None:
        lent = np.isin(subjects, chosen["train"])
        pieces.append(_by_time(grid, marks, lent, (events[0], 0), (hours[0], 0)))
        parts[lent] = -1
    pieces.append(np.column_stack([grid.stretches, parts])[parts >= 0])
    return Split("subject", chosen, _spans(grid, np.concatenate(pieces)))


def _only(shares: Shares, val: bool, test: bool) -> Shares:
    return shares[0] if val else 0.0, shares[1] if test else 0.0


def _sorted(names: Sequence[str] | np.ndarray) -> list[str]:
    return sorted(set(names) - {""}, key=natural_key)


def _parts_in_turn(count: int, shares: Shares) -> np.ndarray:
    """The last items go to the test, and those before them to validation. One at least trains."""
    parts, stop = np.full(count, _TRAIN), count
    for part, share in ((_TEST, shares[1]), (_VAL, shares[0])):
        start = max(stop - max(round(count * share), int(share > 0)), 1)
        parts[start:stop], stop = part, min(start, stop)
    return parts


def _dealt(names: list[str], shares: Shares) -> dict[str, list[str]]:
    parts = _parts_in_turn(len(names), shares)
    return {part: list(compress(names, parts == number)) for number, part in enumerate(PARTS)}


def _by_time(grid: Grid, marks: Marks, chosen: np.ndarray, events: Shares, hours: Shares) -> Pieces:
    """Divides the `chosen` stretches.

    Each class's last events are the test. An event takes along the time up to halfway to its
    neighbours. Of the stretches that have no event, the last rows are held out.
    """
    marks = marks.within(grid.stretches[chosen])
    parts, stretch = np.full(len(marks), _TRAIN), grid.stretch_of(marks.starts)
    for code in np.unique(marks.codes):
        dealt = _parts_in_turn(int((marks.codes == code).sum()), events)
        # Validation's are spread among the rest, so that training reaches up to the test.
        earlier, lent = int((dealt != _TEST).sum()), int((dealt == _VAL).sum())
        dealt[:earlier] = _TRAIN
        dealt[((np.arange(lent) + 0.5) * earlier / max(lent, 1)).astype(int)] = _VAL
        parts[marks.codes == code] = dealt
    starts, stops = grid.stretches[stretch].T.copy()
    neighbours = np.flatnonzero(stretch[1:] == stretch[:-1])
    halfway = (marks.stops[neighbours] + marks.starts[neighbours + 1]) // 2
    stops[neighbours] = starts[neighbours + 1] = np.minimum(halfway, marks.starts[neighbours + 1])
    pieces = [np.column_stack([starts, stops, parts])]

    quiet = grid.stretches[chosen & ~np.isin(np.arange(len(chosen)), stretch)]
    sizes = np.diff(quiet)
    borders = np.rint(np.array([0, 1 - sum(hours), 1 - hours[1], 1]) * sizes.sum()).astype(int)
    cuts = quiet[:, :1] + np.clip(borders - (np.cumsum(sizes)[:, None] - sizes), 0, sizes)
    for part in range(len(PARTS)):
        pieces.append(np.column_stack([cuts[:, part : part + 2], np.full(len(cuts), part)]))
    return np.concatenate(pieces)


def _spans(grid: Grid, pieces: Pieces) -> dict[str, np.ndarray]:
    """Each part's rows. Pieces that touch within a stretch become one."""
    pieces = pieces[pieces[:, 1] > pieces[:, 0]]
    pieces, spans = pieces[np.argsort(pieces[:, 0])], {}
    for number, part in enumerate(PARTS):
        starts, stops, _ = pieces[pieces[:, 2] == number].T
        opens = (starts != np.roll(stops, 1)) | np.isin(starts, grid.stretches[:, 0])
        spans[part] = np.column_stack([starts[opens], stops[np.roll(opens, -1)]])
    return spans
