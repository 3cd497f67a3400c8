"""The checks of a study and of a model's new data, as the commands report them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from wearattn._caller import either
from wearattn._errors import InputError, listing, paths_listing
from wearattn._notices import collecting, report, warn
from wearattn.api._model_file import ModelFile
from wearattn.checks.copies.removal import without_copies
from wearattn.checks.people import marks_of
from wearattn.checks.study import check_classes, check_wearers
from wearattn.checks.unlike.compare import UNLIKE, faults_of
from wearattn.checks.unlike.faults import AsRead, Fault, explained
from wearattn.data.axes import Axes
from wearattn.data.channels import kind_of
from wearattn.data.grid import check_fits
from wearattn.data.recording import Dataset, Recording, with_only
from wearattn.data.resample import resample
from wearattn.reading.mapping import axes_by_sensor
from wearattn.reading.options import axes_of
from wearattn.reading.units import factor_of
from wearattn.runtime.description import Description
from wearattn.tasks.events.background import is_added

# A device at rest takes smaller steps than this, and the same ones on anybody.
_LEAST_STEP = 1.0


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


def study_warnings(
    dataset: Dataset, reading: Mapping[str, Any], for_fit: bool, any_way_round: bool = False
) -> None:
    """Warns of whatever in the study's design would make its scores mean less."""
    check_classes(dataset, for_fit)
    check_wearers(
        dataset, lambda recording: as_read(dataset, reading, recording.rate_hz), any_way_round
    )


def with_seen(description: Description, file: ModelFile, dataset: Dataset) -> Description:
    """Adds what a run knows of its wearers: their names, and some of their samples."""
    markers = [path for path in file.inputs if path.name == "metrics.json" and path.is_file()]
    if not markers or not dataset.labels:
        return description
    from wearattn.run.folder import Run

    # An export still answers if its run is damaged.
    with suppress(InputError), collecting():
        run = Run.open(markers[0].parent)
        if seen := set(run.metrics.seen_subjects):
            seen |= _holders_of(run.load_windows("train")[0], dataset, description)
        return description.model_copy(update={"learnt_from": marks_of(seen, "run")})
    return description


def _holders_of(windows: np.ndarray, dataset: Dataset, description: Description) -> set[str]:
    """The subjects who have the liveliest step of one of these windows, under whatever name."""
    check_fits(dataset, description.channels, description.rate_hz)
    steps = np.abs(np.diff(windows, axis=1)).sum(axis=2)
    known = {
        window[row : row + 2].tobytes()
        for window, row, size in zip(windows, steps.argmax(axis=1), steps.max(axis=1), strict=True)
        if size > _LEAST_STEP
    }
    firsts, holders = [np.frombuffer(rows, np.float32)[0] for rows in known], set()
    for recording in dataset.recordings:
        for block in resample(recording.complete_rows(description.channels), description.rate_hz):
            rows = np.flatnonzero(np.isin(block.values[:, 0], firsts))
            if any(block.values[row : row + 2].tobytes() in known for row in rows):
                holders.add(recording.subject)
    return holders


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
