"""Dividing recordings so that each part has events, and hours in which to stay quiet."""

from collections.abc import Sequence

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.grid import Grid
from wearattn.data.people import (
    Person,
    check_held_out,
    choose_subjects,
    dealt,
    in_order,
    names_of,
    people_of,
    scored_among,
)
from wearattn.data.signals import Marks
from wearattn.data.splits import PARTS, Split, refuse_nameless
from wearattn.tasks.events.background import is_added

# Validation sets the threshold, for which it needs hours more than it needs events.
_VAL_HOURS = 0.25
# `(n, 3)`: the start row, the stop row, and the number of a part or a fold.
Pieces = np.ndarray


def people_with_events(grid: Grid, marks: Marks) -> list[Person]:
    """Those who have true ones, and so can be scored."""
    people = people_of(grid.subjects_of(marks.starts[:, None]), grid.same_person)
    return scored_among(people, grid.subjects_of(marks.true().starts[:, None]))


def _only_taught(grid: Grid, marks: Marks, spans: np.ndarray) -> list[Person]:
    """Those whose events a model marked, all of them. They always train."""
    marks, people = marks.within(spans), people_of(grid.subjects_of(spans), grid.same_person)
    scored = scored_among(people, grid.subjects_of(marks.true().starts[:, None]))
    marked = scored_among(people, grid.subjects_of(marks.starts[:, None]))
    return [person for person in marked if person not in scored]


def split_events(
    grid: Grid, marks: Marks, test: Sequence[str], val: Sequence[str], test_share: float
) -> Split:
    """Sets aside the named subjects, each part with a share of the background data."""
    subjects, in_study = grid.subjects_of(grid.stretches), _in_study(grid, grid.stretches)
    actors = people_with_events(grid, marks)
    check_held_out(test, val, people_of(subjects, grid.same_person), "subject")
    if len(actors) <= 1 and not (test or val):
        spans = dict.fromkeys(PARTS, grid.stretches[:0]) | {"train": grid.stretches}
        return Split("time", {"train": in_order(subjects[in_study]), "val": [], "test": []}, spans)

    refuse_nameless(grid, in_study & (subjects == ""))
    taught = _only_taught(grid, marks, grid.stretches)
    chosen = choose_subjects([*actors, *taught], test, val, test_share, taught)
    if test and not set(test) & set(names_of(actors)):
        raise InputError(
            f"Expected test subjects who have events; {listing(test)} have none. Add one of "
            f"{listing(names_of(actors))} to {arg('test_subjects')}."
        )
    chosen["train"] = in_order(set(subjects[in_study]) - {*test, *val})
    parts = np.full(len(subjects), -1)
    for number, part in enumerate(PARTS):
        parts[np.isin(subjects, chosen[part])] = number
    # A part that names none of the background's wearers gets a share of what is left.
    named = [bool(set(names) - set(subjects[in_study])) for names in (val, test)]
    val_share = _VAL_HOURS if val and not named[0] else 0.0
    test_share = test_share if test and not named[1] else 0.0
    others = people_of(subjects[parts < 0], grid.same_person)
    if len(others) >= len(PARTS) or any(named):
        for number, people in enumerate(_last_held_out(others, val_share, test_share)):
            parts[np.isin(subjects, names_of(people))] = number
    if (parts < 0).any() and test:
        _warn_of_shared_background()
    shares = _VAL_HOURS * bool(val), test_share
    rest = _in_blocks(grid.stretches[parts < 0], [1 - sum(shares), 1 - shares[1]])
    pieces = np.concatenate([np.column_stack([grid.stretches, parts])[parts >= 0], rest])
    spans = {part: _joined(grid, pieces[pieces[:, 2] == n]) for n, part in enumerate(PARTS)}
    return Split("subject", chosen, spans)


def wearers_by_fold(grid: Grid, marks: Marks, spans: np.ndarray, count: int) -> list[list[str]]:
    """Those with events are dealt first, so that every fold has some."""
    actors = people_with_events(grid, marks.within(spans))
    people = people_of(grid.subjects_of(spans), grid.same_person)
    with_events = [one for one in people if not set(one).isdisjoint(names_of(actors))]
    placed = [*with_events, *_only_taught(grid, marks, spans)]
    return dealt([*with_events, *(one for one in people if one not in placed)], count)


def fold_events(grid: Grid, marks: Marks, spans: np.ndarray, count: int) -> list[Split]:
    """Deals wearers into folds where it can, and otherwise blocks of time."""
    subjects, in_study = grid.subjects_of(spans), _in_study(grid, spans)
    by, folds = "time", np.full(len(spans), -1)
    is_taught = np.isin(subjects, names_of(_only_taught(grid, marks, spans)))
    folds[is_taught] = count  # No fold has this number, so none holds them out.
    if len(people_with_events(grid, marks.within(spans))) > 1:
        by = "subject"
        for number, names in enumerate(wearers_by_fold(grid, marks, spans, count)):
            folds[np.isin(subjects, names)] = number
        # Each fold must learn from background data, and be tested on some.
        is_other = ~np.isin(subjects, in_order(subjects[in_study])) & ~is_taught
        if len(set(folds[is_other]) - {-1}) < count:
            folds[is_other] = -1
        if (folds < 0).any():
            _warn_of_shared_background()
    whole = np.column_stack([spans, folds])[folds >= 0]
    pieces = np.concatenate([whole, _by_time(spans[folds < 0], marks, count)])
    held = [pieces[:, 2] == number for number in range(count)]
    return [Split.of_fold(grid, by, *(_joined(grid, pieces[m]) for m in (~h, h))) for h in held]


def _in_study(grid: Grid, spans: np.ndarray) -> np.ndarray:
    return ~np.array([is_added(one) for one in grid.recordings])[grid.owners_of(spans)]


def _warn_of_shared_background() -> None:
    warn(
        "background-split-by-time",
        f"{arg('background_data')} names too few wearers to hold some out, so the test uses other "
        "minutes of it: a new wearer may have more false firings.",
    )


def _last_held_out(people: list[Person], val: float, test: float) -> list[list[Person]]:
    """Those of each part. The last are the test, and one at least trains."""
    parts: list[list[Person]] = []
    stop = len(people)
    for share in (test, val):
        start = min(max(stop - max(round(len(people) * share), int(share > 0)), 1), stop)
        parts, stop = [people[start:stop], *parts], start
    return [people[:stop], *parts]


def _by_time(spans: np.ndarray, marks: Marks, count: int) -> Pieces:
    """Each fold gets a run of each class's events, and a block of the spans that have none.

    An event takes along the time up to halfway to its neighbours.
    """
    marks = marks.within(spans)
    folds, span = np.zeros(len(marks), np.int64), marks.span_of(spans)
    # True events are dealt apart from a model's, so that every fold has some.
    kinds = 2 * marks.codes + marks.is_true
    for kind in np.unique(kinds):
        size = int((kinds == kind).sum())
        folds[kinds == kind] = np.arange(size) * count // size
    starts, stops = spans[span].T.copy()
    neighbours = np.flatnonzero(span[1:] == span[:-1])
    halfway = (marks.stops[neighbours] + marks.starts[neighbours + 1]) // 2
    stops[neighbours] = starts[neighbours + 1] = np.minimum(halfway, marks.starts[neighbours + 1])
    quiet = _in_blocks(np.delete(spans, span, axis=0), [n / count for n in range(1, count)])
    return np.concatenate([np.column_stack([starts, stops, folds]), quiet])


def _in_blocks(spans: np.ndarray, borders: Sequence[float]) -> Pieces:
    """Cuts the rows of `spans` at these shares of their number, and numbers the blocks."""
    sizes = np.diff(spans)
    rows = np.rint(np.array([0, *borders, 1]) * sizes.sum()).astype(int)
    cuts = spans[:, :1] + np.clip(rows - (np.cumsum(sizes)[:, None] - sizes), 0, sizes)
    blocks = range(len(borders) + 1)
    return np.concatenate([np.insert(cuts[:, n : n + 2], 2, n, axis=1) for n in blocks])


def _joined(grid: Grid, pieces: Pieces) -> np.ndarray:
    """Their spans. Pieces that touch within a stretch become one."""
    pieces = pieces[pieces[:, 1] > pieces[:, 0]]
    starts, stops, _ = pieces[np.argsort(pieces[:, 0])].T
    opens = (starts != np.roll(stops, 1)) | np.isin(starts, grid.stretches[:, 0])
    return np.column_stack([starts[opens], stops[np.roll(opens, -1)]])
