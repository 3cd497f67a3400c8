"""Joining background data to a study, so that only the movement tells them apart."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from wearattn._caller import arg, command, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.channels import GRAVITY, kind_of, vectors_of
from wearattn.data.gravity import typical_size
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.windows import spread

# In the name, since that survives the store through which `evaluate` hands data to its workers.
_ADDED = "background-data: "
LEAST_RATE_HZ, _MOST_RATE_HZ = 10, 25
_TOO_SLOW_HZ = 8


def is_added(recording: Recording) -> bool:
    return recording.name.startswith(_ADDED)


def added_name(recording: Recording) -> str:
    return _ADDED + recording.name


def with_background(dataset: Dataset, background: Dataset) -> Dataset:
    """The background's own labels are dropped: all of it is other movement."""
    files, background_files = ({p.resolve() for p in each.inputs} for each in (dataset, background))
    if both := files & background_files:
        raise InputError(
            f"Expected {arg('data')} and {arg('background_data')} to be different files; both hold "
            f"{listing(sorted(path.name for path in both), 3)}. Keep the background in a folder "
            f"outside {arg('data')}."
        )
    if alike := set(dataset.labels) & set(background.labels):
        warn(
            "labelled-background",
            f"{arg('background_data')} has the label {listing(sorted(alike))}. Its labels are "
            f"ignored, so the model learns not to fire there; move real events to {arg('data')}.",
        )
    if slow := [r.name for r in background.recordings if r.rate_hz < _TOO_SLOW_HZ]:
        warn(
            "slow-background",
            f"Left out {listing(slow, 3)} of {arg('background_data')}: under {_TOO_SLOW_HZ} Hz, a "
            f"model would learn the rate and not the movement. Record at {LEAST_RATE_HZ} Hz or "
            "more.",
        )
    added = [
        dataclasses.replace(r, name=added_name(r), labels=Intervals(), orders=())
        for r in background.recordings
        if r.rate_hz >= _TOO_SLOW_HZ
    ]
    _check_gravity(dataset.recordings, added)
    return dataclasses.replace(
        dataset,
        recordings=(*dataset.recordings, *added),
        warnings=(*dataset.warnings, *background.warnings),
        inputs=(*dataset.inputs, *background.inputs),
    )


def common_rate(dataset: Dataset, asked_hz: float | None) -> float:
    """Chooses the model's rate. What only the faster recordings hold must not reach it.

    Phones and watches often deliver less than their files say, so it is never above 25 Hz.
    """
    slowest = min(dataset.recordings, key=lambda r: r.rate_hz)
    if slowest.rate_hz < _TOO_SLOW_HZ or (asked_hz or LEAST_RATE_HZ) < LEAST_RATE_HZ:
        received = f"{slowest.rate_hz:.3g} Hz ({slowest.name})"
        raise InputError(
            f"{option('events')}: expected a rate of at least {LEAST_RATE_HZ} Hz; received "
            f"{arg('rate_hz', asked_hz) if asked_hz else received}. Short events are lost at that "
            "rate: record faster."
        )
    rate_hz = asked_hz or float(np.clip(round(slowest.rate_hz), LEAST_RATE_HZ, _MOST_RATE_HZ))
    if max(r.rate_hz for r in dataset.recordings) >= 1.2 * slowest.rate_hz:
        cause = f"{slowest.name} was recorded at only {slowest.rate_hz:.3g} Hz"
        if asked_hz and asked_hz > 1.1 * slowest.rate_hz:
            warn(
                "rate-tells-recordings-apart",
                f"{cause}, so at {rate_hz:g} Hz the model can tell recordings apart by their rate, "
                f"and its scores may flatter. Leave {arg('rate_hz')} out.",
            )
        elif not asked_hz and rate_hz < _MOST_RATE_HZ:
            warn(
                "lowered-rate",
                f"{cause}, so the model runs at {rate_hz:g} Hz and cannot learn the rate.",
            )
    return rate_hz


def _check_gravity(study: Sequence[Recording], added: Sequence[Recording]) -> None:
    """Another unit would be the easiest thing to learn. Lively events may average a few g."""
    sizes = [_acceleration(recordings) for recordings in (study, added)]
    if min(sizes) and max(sizes) > 5 * min(sizes):
        raise InputError(
            f"Expected {arg('data')} and {arg('background_data')} to have one unit; their "
            f"accelerations are about {sizes[0]:.3g} and {sizes[1]:.3g} m/s², and gravity is "
            f"{GRAVITY:.2g}. {arg('units')} applies to both: to read them differently, run "
            f"{command('import_data')} on each first."
        )


def _acceleration(recordings: Sequence[Recording]) -> float:
    """Measures its typical size, which is 0 if there is no accelerometer."""
    vectors = [np.empty((0, 3), np.float32)]
    for index in spread(np.arange(len(recordings)), 50):
        recording = recordings[index]
        for sensor, axes in vectors_of(recording.channels).items():
            if kind_of(sensor) == "acc":
                vectors.append(recording.values[:2000][:, axes])
    return typical_size(np.concatenate(vectors))
