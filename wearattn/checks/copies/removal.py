"""Leaving out the copies that would count twice, or make one wearer look like two."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from wearattn._errors import listing, paths_listing
from wearattn._notices import warn
from wearattn.checks.copies.search import Copy, CopySearch
from wearattn.checks.people import same_person
from wearattn.data.channels import natural_key
from wearattn.data.recording import Dataset, Recording, rows_by_subject, time_at, with_only
from wearattn.data.scratch import Rows

# The edges of a file that was saved again may have lost or gained a row.
_WHOLE = 0.98
_MOST_NAMED = 3
# Takes that were cut from one recording often overlap a little, which needs no mending.
_LEAST_NAMED_S = 5


class _Blanked:
    """Rows of which some read as NaN, and so as a gap."""

    def __init__(self, rows: Rows, copies: Sequence[Copy]) -> None:
        self._rows, self._spans = rows, np.array([(copy.start, copy.stop) for copy in copies])
        self.shape = rows.shape

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: slice, /) -> np.ndarray:
        values = self._rows[rows].copy()
        spans = np.clip(self._spans - rows.indices(len(self))[0], 0, len(values))
        for start, stop in spans[spans[:, 1] > spans[:, 0]]:
            values[start:stop] = np.nan
        return values


def without_copies(
    dataset: Dataset, is_background: Callable[[Recording], bool] = lambda _: False
) -> Dataset:
    """Leaves out and warns of copies, so that nothing counts twice and no wearers share rows.

    The result has `same_person`. Wearers may share background data without being one person.
    """
    recordings, linked = dataset.recordings, set(dataset.same_person)
    by_place: dict[int, list[Copy]] = {}
    for copy in _copies(recordings):
        by_place.setdefault(copy.at, []).append(copy)
        both = recordings[copy.at], recordings[copy.source]
        if not any(map(is_background, both)):
            linked.add(tuple(recording.subject for recording in both))

    kept, whole, cut, repeated = [], list[Copy](), list[Copy](), list[Copy]()
    for at, recording in enumerate(recordings):
        copies, most = by_place.get(at, []), _WHOLE * len(recording.values)
        foreign = [copy for copy in copies if recordings[copy.source].subject != recording.subject]
        inner = [copy for copy in copies if recordings[copy.source].subject == recording.subject]
        entire = [copy for copy in copies if copy.source != at and copy.rows >= most]
        if entire:
            whole.append(entire[0])
        elif foreign and (recording.orders or _rows(foreign) >= most):
            # An order cannot be cut, since nobody knows which of its activities went.
            whole.append(foreign[0])
        else:
            cut += foreign
            repeated += inner
            if foreign:
                recording = replace(recording, values=_Blanked(recording.values, foreign))
            kept.append(recording)
    left = with_only(dataset, kept)
    left = replace(left, same_person=same_person(left.subjects, linked))
    _warn_of(dataset, left, whole, cut, repeated)
    return left


def _copies(recordings: Sequence[Recording]) -> list[Copy]:
    """A wearer who is made of other wearers is the copy, whatever the order of their names."""
    search, shares = CopySearch(recordings), Counter[str]()

    def rank(at: int) -> tuple[object, ...]:
        one = recordings[at]
        unlabelled = not (one.labels.names or one.orders)
        wearer = (not one.subject, shares[one.subject], natural_key(one.subject))
        return (unlabelled, bool(one.by_model.all()), *wearer, -len(one.values))

    copies = search.all_copies(sorted(range(len(recordings)), key=rank))
    shared = Counter[str]()
    for copy in copies:
        wearers = {recordings[copy.at].subject, recordings[copy.source].subject}
        if len(wearers) > 1:
            shared.update(dict.fromkeys(wearers, copy.rows))
    if not shared:
        return copies
    totals = rows_by_subject(recordings)
    shares.update({name: min(10 * rows // totals[name], 9) for name, rows in shared.items()})
    return search.all_copies(sorted(range(len(recordings)), key=rank))


def _rows(copies: Sequence[Copy]) -> int:
    """How many rows of one recording these cover."""
    total, reached = 0, 0
    for copy in sorted(copies, key=lambda copy: copy.start):
        total += max(copy.stop - max(copy.start, reached), 0)
        reached = max(reached, copy.stop)
    return total


def _warn_of(
    given: Dataset, left: Dataset, whole: list[Copy], cut: list[Copy], repeated: list[Copy]
) -> None:
    recordings = given.recordings

    def named(copies: list[Copy]) -> str:
        return paths_listing((_both_places(recordings, copy) for copy in copies), _MOST_NAMED)

    if whole:
        warn(
            "copied-recordings",
            f"{len(whole)} recording(s) are copies, which training and its scores leave out: "
            f"{named(whole)}. Remove them, or their sources if those are the wrong ones.",
        )
    if relabelled := [copy for copy in whole if _has_other_labels(recordings, copy)]:
        warn(
            "relabelled-copies",
            f"Some copies have other labels than their sources, whose labels are used: "
            f"{named(relabelled)}. Check which are right.",
        )
    if cut:
        seconds = sum(copy.rows / recordings[copy.at].rate_hz for copy in cut)
        warn(
            "copied-samples",
            f"{seconds:.0f} s are copies of another wearer's samples, which training and its "
            f"scores leave out: {named(cut)}.",
        )
    sources: dict[str, set[str]] = {}
    for copy in (*whole, *cut):
        wearer, other = recordings[copy.at].subject, recordings[copy.source].subject
        if wearer and other and wearer != other:
            sources.setdefault(wearer, set()).add(other)
    for wearer in sorted(sources.keys() - left.subjects, key=natural_key)[: 2 * _MOST_NAMED]:
        others = listing(sorted(sources[wearer], key=natural_key))
        warn(
            "copied-wearer",
            f"Subject {wearer} holds only copies of subject {others}: no new wearer.",
        )
    for group in left.same_person:
        code, why = "one-person-two-names", "have nearly the same name"
        if any(sources.get(wearer, set()) & set(group) for wearer in group):
            code, why = "shared-wearer", "hold copies of the same samples"
        warn(
            code,
            f"Subjects {listing(group)} {why}, so they count as one person and share a fold. If "
            "they are different people, give each a name and samples of their own.",
        )
    if sum(copy.rows / recordings[copy.at].rate_hz for copy in repeated) >= _LEAST_NAMED_S:
        warn(
            "repeated-samples",
            f"{len(repeated)} piece(s) are copies within one wearer: {named(repeated)}. They are "
            "kept, and never lie on two sides of a split.",
        )


def _has_other_labels(recordings: Sequence[Recording], copy: Copy) -> bool:
    ours, theirs = (set(recordings[at].labels.names) for at in (copy.at, copy.source))
    return bool(theirs and ours - theirs)


def _both_places(recordings: Sequence[Recording], copy: Copy) -> str:
    here = _place(recordings[copy.at], copy.start, copy.rows)
    return f"{here} = {_place(recordings[copy.source], copy.source_start, copy.source_rows)}"


def _place(recording: Recording, start: int, rows: int) -> str:
    notes = [f"subject {recording.subject}"] if recording.subject else []
    if rows < _WHOLE * len(recording.values):
        first_s, last_s = time_at(recording, start), time_at(recording, start + rows - 1)
        notes.append(f"{first_s:.1f} to {last_s:.1f} s")
    return f"{recording.name} ({', '.join(notes)})" if notes else recording.name
