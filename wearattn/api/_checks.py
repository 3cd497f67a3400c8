"""The checks of a study, as `data inspect` and the commands that fit report them."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._errors import InputError, listing
from wearattn._progress import log
from wearattn.api._unlike import as_read
from wearattn.checks.copies.removal import without_copies
from wearattn.checks.study import class_warnings, split_warnings, wearer_warnings
from wearattn.data.recording import Dataset, Recording, with_only


def inspected(dataset: Dataset, reading: Mapping[str, Any]) -> Dataset:
    """What was read, but for mere duplicates, with the warnings that a fit would give.

    A copy under another wearer or label stays, since that is what the user must look at.
    """
    left, warnings = without_copies(dataset)
    warnings += study_warnings(left, reading, for_fit=False)

    def identity(recording: Recording) -> object:
        return recording.subject, frozenset(recording.labels.names), len(recording.values)

    clocks, known = {id(r.time_s) for r in left.recordings}, set(map(identity, left.recordings))
    shown = tuple(
        r for r in dataset.recordings if id(r.time_s) in clocks or identity(r) not in known
    )
    return warned(with_only(dataset, shown), warnings)


def counted_once(dataset: Dataset, held_out: Sequence[str] = ()) -> Dataset:
    """The data without its copies. `held_out` are the subjects that the user asked to score on."""
    left, warnings = without_copies(dataset)
    if gone := [name for name in held_out if name in {*dataset.subjects} - {*left.subjects}]:
        raise InputError(
            f"Expected held-out subjects with samples of their own; {listing(gone)} holds only "
            f"copies. {warnings[0]}"
        )
    return warned(left, warnings)


def study_warnings(dataset: Dataset, reading: Mapping[str, Any], for_fit: bool) -> list[str]:
    return [
        *class_warnings(dataset, for_fit),
        # A fit checks the split that it really has.
        *([] if for_fit else split_warnings(dataset)),
        *wearer_warnings(dataset, lambda recording: as_read(dataset, reading, recording.rate_hz)),
    ]


def warned(dataset: Dataset, warnings: Sequence[str]) -> Dataset:
    for warning in warnings:
        log.warning("%s", warning)
    return dataclasses.replace(dataset, warnings=(*dataset.warnings, *warnings))
