"""Warning of recordings that are unlike a model's training data."""

from collections.abc import Mapping
from typing import Any

from wearattn._caller import either
from wearattn._errors import paths_listing
from wearattn._notices import warn
from wearattn.checks.unlike.compare import UNLIKE, faults_of
from wearattn.checks.unlike.faults import AsRead, Fault, explained
from wearattn.data.axes import Axes
from wearattn.data.channels import kind_of
from wearattn.data.recording import Dataset
from wearattn.reading.options import axes_of
from wearattn.reading.turning import axes_by_sensor
from wearattn.reading.units import factor_of
from wearattn.runtime.description import Description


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
