"""Dividing a grid into training, validation and test spans."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError, listing, unknown
from wearattn._notices import warn
from wearattn.data.channels import natural_key
from wearattn.data.grid import Grid
from wearattn.data.intervals import UNLABELLED, runs_of

PARTS = ("train", "val", "test")
_TRAIN, _VAL, _TEST = range(3)


@dataclass(frozen=True, eq=False)
class Split:
    """Which rows serve which purpose.

    Attributes:
        by: `subject`, or `recording` or `time` when there is only one wearer.
        spans: For each of `PARTS`, `(n, 2)` start and stop rows, each inside one stretch.
    """

    by: str
    subjects: dict[str, list[str]]
    spans: dict[str, np.ndarray]


def split(
    grid: Grid,
    window_samples: int,
    test_subjects: Sequence[str] | None = None,
    val_subjects: Sequence[str] | None = None,
    test_share: float = 0.2,
    by_subject_only: bool = False,
) -> Split:
    """Splits by subject where there are several. `None` lets this function choose subjects."""
    subjects = np.array([grid.recordings[owner].subject for owner in grid.owners], object)
    labelled = np.array([grid.codes[a:b].max() != UNLABELLED for a, b in grid.stretches], bool)
    usable = labelled & (np.diff(grid.stretches)[:, 0] >= window_samples)
    known = sorted(set(subjects[usable]) - {""}, key=natural_key)
    check_held_out(test_subjects, val_subjects, known, "subject (with labelled windows)")
    if len(known) <= 1 and not (test_subjects or val_subjects or by_subject_only):
        shares = (0.0 if val_subjects is not None else 0.1, test_share * (test_subjects is None))
        return _split_one_wearer(grid, window_samples, known, usable, *shares)

    refuse_nameless(grid, usable & (subjects == ""))
    chosen = choose_subjects(known, test_subjects, val_subjects, test_share)
    spans = {part: grid.stretches[np.isin(subjects, chosen[part])] for part in PARTS}
    return Split("subject", chosen, spans)


def check_held_out(
    test: Sequence[str] | None, val: Sequence[str] | None, known: list[str], what: str
) -> None:
    for name in [*(test or ()), *(val or ())]:
        if not known:
            raise InputError(
                f'Cannot hold out subject "{name}": the data names no subjects. Add a subject '
                f"column, or take subjects from paths with {arg('pattern', '{subject}/*.csv')}."
            )
        if name not in known:
            raise unknown(what, name, known)


def refuse_nameless(grid: Grid, stretches: np.ndarray) -> None:
    """Raises if the mask holds any stretch. It tells those that lack a subject and need one."""
    if nameless := {grid.recordings[owner].name for owner in grid.owners[stretches]}:
        raise InputError(
            f"Expected a subject for all recordings or for none; {listing(sorted(nameless), 4)} "
            "have none, and could belong to a test subject. Name their subjects or leave them out."
        )


def choose_subjects(
    known: list[str], test: Sequence[str] | None, val: Sequence[str] | None, test_share: float
) -> dict[str, list[str]]:
    both = set(test or ()) & set(val or ())
    if both:
        raise InputError(
            f"Expected {arg('test_subjects')} and {arg('val_subjects')} to differ; both name "
            f"{listing(both)}."
        )
    rest = [name for name in known if name not in {*(test or ()), *(val or ())}]
    if test is None:
        count = min(max(1, round(len(known) * test_share)), max(len(rest) - 1, 0))
        rest, test = rest[: len(rest) - count], rest[len(rest) - count :]
    if val is None:
        # With few wearers, each teaches more than it could tell as a judge.
        count = max(1, round(len(known) / 10)) if len(rest) >= 3 else 0
        rest, val = rest[: len(rest) - count], rest[len(rest) - count :]
    if not rest:
        raise InputError(
            f"Expected at least one subject left to train on; all of {listing(known)} are held "
            f"out. Name fewer in {arg('test_subjects')} and {arg('val_subjects')}."
        )
    return {
        part: sorted(set(names), key=natural_key)
        for part, names in zip(PARTS, (rest, val, test), strict=True)
    }


def _split_one_wearer(
    grid: Grid, window: int, known: list[str], usable: np.ndarray, val: float, test: float
) -> Split:
    parts = _parts_by_recording(grid, usable, val, test)
    if parts is not None:
        by, how = "recording", "other recordings"
        spans = {name: grid.stretches[parts == part] for part, name in enumerate(PARTS)}
    else:
        by, how = "time", "later blocks of time"
        spans = spans_by_time(grid, window, val, test)
    if test:
        warn(
            "one-wearer",
            f"The data {'has one subject' if known else 'names no subjects'}, so the test uses "
            f"{how}: the score is not one for new wearers, and is likely higher than theirs.",
        )
    return Split(by, {"train": known, "val": [], "test": []}, spans)


def _parts_by_recording(
    grid: Grid, usable: np.ndarray, val: float, test: float
) -> np.ndarray | None:
    """Each stretch's part, or `None` if whole recordings cannot test every class."""
    classes: dict[int, set[int]] = {}
    for (start, stop), owner in zip(grid.stretches[usable], grid.owners[usable], strict=True):
        classes.setdefault(owner, set()).update(np.unique(grid.codes[start:stop]).tolist())
    alike: dict[frozenset[int], list[int]] = {}
    for owner, codes in classes.items():
        alike.setdefault(frozenset(codes - {UNLABELLED}), []).append(owner)
    part_of = np.full(len(grid.recordings), _TRAIN)
    tested: set[int] = set()
    for kind, owners in alike.items():
        if len(owners) > 1:
            first_test = len(owners) - (max(1, round(len(owners) * test)) if test else 0)
            part_of[owners[first_test - round(len(owners) * val) : first_test]] = _VAL
            part_of[owners[first_test:]] = _TEST
            tested |= kind
    return part_of[grid.owners] if tested == set().union(*alike) else None


def spans_by_time(grid: Grid, window: int, val: float, test: float) -> dict[str, np.ndarray]:
    """The last rows of each class go to the test and those before them to validation."""
    parts = np.full(len(grid.codes), _TRAIN, np.int8)
    begins, ends = runs_of(grid.codes)
    codes = grid.codes[begins]
    totals = np.bincount(codes + 1, ends - begins)[1:]
    # Validation is given up first where a class is too short to share three ways.
    val = val if totals[totals > 0].min(initial=np.inf) * val >= 2 * window else 0.0
    seen = np.zeros(len(totals))
    for begin, end, code in zip(begins, ends, codes, strict=True):
        if code == UNLABELLED:
            parts[begin:end] = parts[begin - 1] if begin else _TRAIN
            continue
        for part, share in ((_VAL, 1 - val - test), (_TEST, 1 - test)):
            parts[begin + max(round(totals[code] * share - seen[code]), 0) : end] = part
        seen[code] += end - begin

    spans: dict[str, list[tuple[int, int]]] = {name: [] for name in PARTS}
    for start, stop in grid.stretches:
        for begin, end in zip(*runs_of(parts[start:stop]), strict=True):
            part = parts[start + begin]
            # The gap comes off the earlier block, since the test block is the scarcest.
            gap = window if start + end < stop and part != _TEST else 0
            gap_before = window if begin and parts[start + begin - 1] == _TEST else 0
            spans[PARTS[part]].append((start + begin + gap_before, start + end - gap))
    return {
        name: np.array([(a, b) for a, b in rows if b > a], np.int64).reshape(-1, 2)
        for name, rows in spans.items()
    }
