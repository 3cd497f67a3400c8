"""The checks of a study, as `data inspect` and the commands that fit report them."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._errors import InputError, listing
from wearattn._notices import collecting, report
from wearattn.api._unlike import as_read
from wearattn.checks.copies.removal import without_copies
from wearattn.checks.study import check_classes, check_default_split, check_wearers
from wearattn.data.recording import Dataset, Recording, with_only


def inspected(dataset: Dataset, reading: Mapping[str, Any]) -> Dataset:
    """Gives the warnings that a fit would give, and returns the data without mere duplicates.

    A copy under another wearer or label stays, since that is what the user must look at.
    """
    left = without_copies(dataset)
    study_warnings(left, reading, for_fit=False)

    def identity(recording: Recording) -> object:
        return recording.subject, frozenset(recording.labels.names), len(recording.values)

    clocks, known = {id(r.time_s) for r in left.recordings}, set(map(identity, left.recordings))
    shown = tuple(
        r for r in dataset.recordings if id(r.time_s) in clocks or identity(r) not in known
    )
    return with_only(dataset, shown)


def counted_once(dataset: Dataset, held_out: Sequence[str] = ()) -> Dataset:
    """The data without its copies. `held_out` are the subjects that the user asked to score on."""
    with collecting() as warnings:
        left = without_copies(dataset)
    if gone := [name for name in held_out if name in {*dataset.subjects} - {*left.subjects}]:
        raise InputError(
            f"Expected held-out subjects with samples of their own; {listing(gone)} holds only "
            f"copies. {warnings[0]}"
        )
    report(warnings)
    return left


def study_warnings(dataset: Dataset, reading: Mapping[str, Any], for_fit: bool) -> None:
    """Warns of whatever in the study's design would make its scores mean less."""
    check_classes(dataset, for_fit)
    if not for_fit:  # A fit checks the split that it really has.
        check_default_split(dataset)
    check_wearers(dataset, lambda recording: as_read(dataset, reading, recording.rate_hz))
