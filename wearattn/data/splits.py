"""Dividing a grid into training, validation and test spans."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.grid import Grid
from wearattn.data.intervals import UNLABELLED, runs_of
from wearattn.data.people import (
    Names,
    check_held_out,
    choose_subjects,
    in_order,
    names_of,
    people_of,
    scored_among,
)

PARTS = ("train", "val", "test")
_TRAIN, _VAL, _TEST = range(3)


@dataclass(frozen=True, eq=False)
class Split:
    """Which rows serve which purpose.

    Attributes:
        by: `subject`, or `recording` or `time` when there is only one wearer.
        spans: For each of `PARTS`, `(n, 2)` start and stop rows, each inside one stretch.
        withheld: Rows that may be learnt from only once nobody is held out.
    """

    by: str
    subjects: dict[str, list[str]]
    spans: dict[str, np.ndarray]
    withheld: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))

    @classmethod
    def of_fold(cls, grid: Grid, by: str, train: np.ndarray, test: np.ndarray) -> "Split":
        spans = {"train": train, "val": test[:0], "test": test}
        return cls(by, {part: in_order(grid.subjects_of(spans[part])) for part in PARTS}, spans)


def split(
    grid: Grid,
    window_samples: int,
    test_subjects: Names = None,
    val_subjects: Names = None,
    test_share: float = 0.2,
) -> Split:
    """Splits by subject where there are several. `None` lets this function choose subjects."""
    subjects = grid.subjects_of(grid.stretches)
    usable = _has_windows(grid, grid.stretches, window_samples)
    people = people_of(subjects[usable], grid.same_person)
    check_held_out(test_subjects, val_subjects, people, "subject (with labelled windows)")
    scored = scored_among(people, subjects[usable & ~grid.are_only_taught(grid.stretches)])
    if len(scored) <= 1 and not (test_subjects or val_subjects):
        shares = (0.0 if val_subjects is not None else 0.1, test_share * (test_subjects is None))
        return _split_one_wearer(grid, window_samples, names_of(people), *shares)

    refuse_nameless(grid, usable & (subjects == ""))
    taught = [person for person in people if person not in scored]
    chosen = choose_subjects(people, test_subjects, val_subjects, test_share, taught)
    spans = {part: grid.stretches[np.isin(subjects, chosen[part])] for part in PARTS}
    return Split("subject", chosen, spans)


def refuse_nameless(grid: Grid, stretches: np.ndarray) -> None:
    """Raises if the mask holds any stretch. It tells those that lack a subject and need one."""
    if nameless := {grid.recordings[owner].name for owner in grid.owners[stretches]}:
        raise InputError(
            f"Expected a subject for all recordings or for none; {listing(sorted(nameless), 4)} "
            "have none, and could belong to a test subject. Name their subjects or leave them out."
        )


def cut_at_changes(spans: np.ndarray, by_row: np.ndarray) -> np.ndarray:
    """The pieces of `spans` within each of which `by_row` has one value."""
    pieces = [
        (start + begin, start + end)
        for start, stop in spans
        for begin, end in zip(*runs_of(by_row[start:stop]), strict=True)
    ]
    return np.array(pieces, np.int64)


def folds_by_person(grid: Grid, spans: np.ndarray, groups: Sequence[list[str]]) -> list[Split]:
    theirs = [np.isin(grid.subjects_of(spans), group) for group in groups]
    return [Split.of_fold(grid, "subject", spans[~held], spans[held]) for held in theirs]


def folds_of_one_wearer(grid: Grid, spans: np.ndarray, window: int, count: int) -> list[Split]:
    """Each fold tests neighbouring recordings of each class, or else one block of its time."""
    owners, kinds = grid.owners_of(spans), _recordings_by_classes(grid, spans, window)
    if not kinds:
        return []
    most = min(count, max(map(len, kinds.values())))
    fold_of, folds_with = np.full(len(grid.recordings), -1), dict[int, set[int]]()
    for first, (classes, alike) in enumerate(kinds.items()):
        fold_of[alike] = (np.arange(len(alike)) * most // len(alike) + first) % most
        for code in classes:
            folds_with.setdefault(code, set()).update(fold_of[alike])
    if all(len(folds) > 1 for folds in folds_with.values()):
        theirs = [fold_of[owners] == fold for fold in range(most)]
        return [Split.of_fold(grid, "recording", spans[~held], spans[held]) for held in theirs]
    # Each block of the rarest class should hold a few windows.
    count = int(np.clip(_rarest_rows(grid, spans) // (2 * window), 2, count))
    blocks = [[(fold / count, _TEST), ((fold + 1) / count, _TRAIN)] for fold in range(count)]
    parts = [spans_by_time(grid, spans, window, each) for each in blocks]
    return [Split.of_fold(grid, "time", each["train"], each["test"]) for each in parts]


def warn_of_one_wearer(by: str, wearers: int) -> None:
    how = "other recordings" if by == "recording" else "other blocks of time"
    why = {0: "names no subjects", 1: "has one wearer"}.get(
        wearers, "has one wearer whom a person labelled"
    )
    warn(
        "one-wearer",
        f"The data {why}, so the test uses "
        f"{how}: the score is not one for new wearers, and is likely higher than theirs.",
    )


def _split_one_wearer(grid: Grid, window: int, names: list[str], val: float, test: float) -> Split:
    """The last recordings of each class are the test, or else its last rows."""
    kinds = _recordings_by_classes(grid, grid.stretches, window)
    repeated = {classes: alike for classes, alike in kinds.items() if len(alike) > 1}
    if set().union(*repeated) == set().union(*kinds):
        by, part_of = "recording", np.full(len(grid.recordings), _TRAIN)
        for alike in repeated.values():
            first_test = len(alike) - (max(1, round(len(alike) * test)) if test else 0)
            part_of[alike[first_test - round(len(alike) * val) : first_test]] = _VAL
            part_of[alike[first_test:]] = _TEST
        spans = {name: grid.stretches[part_of[grid.owners] == n] for n, name in enumerate(PARTS)}
    else:
        # Validation is given up first where a class is too short to share three ways.
        val = val if _rarest_rows(grid, grid.stretches) * val >= 2 * window else 0.0
        blocks = [(1 - val - test, _VAL), (1 - test, _TEST)]
        by, spans = "time", spans_by_time(grid, grid.stretches, window, blocks)
    if test:
        warn_of_one_wearer(by, len(names))
    return Split(by, {"train": names, "val": [], "test": []}, spans)


def _has_windows(grid: Grid, spans: np.ndarray, window: int) -> np.ndarray:
    labelled = np.array([grid.codes[a:b].max() != UNLABELLED for a, b in spans], bool)
    return labelled & (np.diff(spans)[:, 0] >= window)


def _recordings_by_classes(
    grid: Grid, spans: np.ndarray, window: int
) -> dict[frozenset[int], list[int]]:
    """By the classes that they can be scored on."""
    is_scored = _has_windows(grid, spans, window) & ~grid.are_only_taught(spans)
    spans, classes = spans[is_scored], dict[int, set[int]]()
    for (start, stop), owner in zip(spans, grid.owners_of(spans), strict=True):
        classes.setdefault(owner, set()).update(np.unique(grid.truth[start:stop]).tolist())
    kinds: dict[frozenset[int], list[int]] = {}
    for owner, codes in classes.items():
        kinds.setdefault(frozenset(codes - {UNLABELLED}), []).append(owner)
    return kinds


def _truth_within(grid: Grid, spans: np.ndarray) -> np.ndarray:
    codes = np.full_like(grid.codes, UNLABELLED)
    for start, stop in spans:
        codes[start:stop] = grid.truth[start:stop]
    return codes


def _rarest_rows(grid: Grid, spans: np.ndarray) -> float:
    totals = np.bincount(_truth_within(grid, spans) + 1)[1:].astype(float)
    return totals[totals > 0].min(initial=len(grid.codes))


def spans_by_time(
    grid: Grid, spans: np.ndarray, window: int, blocks: Sequence[tuple[float, int]]
) -> dict[str, np.ndarray]:
    """Divides each class's rows in `spans`. They begin as training data.

    Each of `blocks` is the share of the class's rows after which a block begins, and the index of
    its part in `PARTS`. Only rows with a truth count, and a span with none stays training data.
    """
    codes, parts = _truth_within(grid, spans), np.full(len(grid.codes), _TRAIN, np.int8)
    begins, ends = runs_of(codes)
    totals = np.bincount(codes[begins] + 1, ends - begins)[1:]
    seen = np.zeros(len(totals))
    for begin, end, code in zip(begins, ends, codes[begins], strict=True):
        if code == UNLABELLED:
            parts[begin:end] = parts[begin - 1] if begin else _TRAIN
            continue
        for share, part in blocks:
            parts[begin + max(round(totals[code] * share - seen[code]), 0) : end] = part
        seen[code] += end - begin

    for start, stop in spans[grid.are_only_taught(spans)]:
        parts[start:stop] = _TRAIN
    pieces: dict[str, list[tuple[int, int]]] = {name: [] for name in PARTS}
    for start, stop in spans:
        for begin, end in zip(*runs_of(parts[start:stop]), strict=True):
            part = parts[start + begin]
            # The gap never comes off the test block, which is the scarcest.
            gap = window if start + end < stop and part != _TEST else 0
            gap_before = window if begin and parts[start + begin - 1] == _TEST else 0
            pieces[PARTS[part]].append((start + begin + gap_before, start + end - gap))
    return {
        name: np.array([(a, b) for a, b in rows if b > a], np.int64).reshape(-1, 2)
        for name, rows in pieces.items()
    }
