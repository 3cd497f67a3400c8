"""The checks of a study and of a model's new data, as the commands report them."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._caller import either
from wearattn._errors import InputError, listing, paths_listing
from wearattn._notices import collecting, report, warn
from wearattn.checks.copies.removal import without_copies
from wearattn.checks.study import check_classes, check_default_split, check_wearers
from wearattn.checks.unlike.compare import UNLIKE, faults_of
from wearattn.checks.unlike.faults import AsRead, Fault, explained
from wearattn.data.axes import Axes
from wearattn.data.channels import kind_of
from wearattn.data.recording import Dataset, Recording, with_only
from wearattn.reading.mapping import axes_by_sensor
from wearattn.reading.options import axes_of
from wearattn.reading.units import factor_of
from wearattn.runtime.description import Description
from wearattn.tasks.events.background import is_added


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
        left = without_copies(dataset, is_added)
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


def warn_if_unlike(dataset: Dataset, description: Description, reading: Mapping[str, Any]) -> None:
    """Warns once of each kind of fault, however many recordings have it."""
    recordings, kinds = dataset.recordings, dict[tuple[str, str], dict[Fault, list[int]]]()
    for fault, owners in faults_of(recordings, description.training, description.channels).items():
        kinds.setdefault(fault.kind, {})[fault] = owners
    for faults in kinds.values():
        commonest = max(faults, key=lambda fault: len(faults[fault]))
        owners = sorted({owner for having in faults.values() for owner in having})
        read = as_read(dataset, reading, recordings[faults[commonest][0]].rate_hz)
        who = paths_listing((recordings[owner].name for owner in owners), 3)
        if len(owners) < len(recordings):
            remedy = either("a flag", "an argument")
            who += f" ({len(owners)} of {len(recordings)} recordings; {remedy} changes all)"
        if len({fault.axes for fault in faults}) > 1:
            first = recordings[faults[commonest][0]].name
            who += f", not all in the same way as {first}, which is described"
        warn("unlike-training", f"{who}: {UNLIKE}. {explained(commonest, read)}")


def as_read(dataset: Dataset, reading: Mapping[str, Any], rate_hz: float) -> AsRead:
    factors = {}
    for decision in sorted(dataset.decisions, key=lambda decision: decision.files):
        if factor := factor_of(kind_of(decision.sensor), decision.unit):
            factors[decision.sensor] = factor
    axes: dict[str, Axes] = axes_by_sensor(dataset.channels, axes_of(reading.get("map")))
    return AsRead(rate_hz, factors, axes)
