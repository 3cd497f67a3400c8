"""Joining `--background-data` to a study, so that only the movement tells them apart."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._progress import log
from wearattn.data.channels import GRAVITY, kind_of, vectors_of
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
    if both := {path.resolve() for path in dataset.inputs} & {
        path.resolve() for path in background.inputs
    }:
        raise InputError(
            f"Expected DATA and --background-data to be different files; both hold "
            f"{listing(sorted(path.name for path in both), 3)}. Keep the background in a folder "
            "outside DATA."
        )
    warnings = []
    if alike := set(dataset.labels) & set(background.labels):
        warnings.append(
            f"--background-data has the label {listing(sorted(alike))}. Its labels are ignored, so "
            "the model learns not to fire there; move real events to DATA."
        )
    if slow := [r.name for r in background.recordings if r.rate_hz < _TOO_SLOW_HZ]:
        warnings.append(
            f"Left out {listing(slow, 3)} of --background-data: under {_TOO_SLOW_HZ} Hz, a model "
            f"would learn the rate and not the movement. Record at {LEAST_RATE_HZ} Hz or more."
        )
    for warning in warnings:
        log.warning("%s", warning)
    added = [
        dataclasses.replace(r, name=added_name(r), labels=Intervals(), orders=())
        for r in background.recordings
        if r.rate_hz >= _TOO_SLOW_HZ
    ]
    _check_gravity(dataset.recordings, added)
    return dataclasses.replace(
        dataset,
        recordings=(*dataset.recordings, *added),
        warnings=(*dataset.warnings, *background.warnings, *warnings),
        inputs=(*dataset.inputs, *background.inputs),
    )


def common_rate(dataset: Dataset, asked_hz: float | None) -> tuple[float, list[str]]:
    """The model's rate, and warnings. What only the faster recordings hold must not reach it.

    Phones and watches often deliver less than their files say, so it is never above 25 Hz.
    """
    slowest = min(dataset.recordings, key=lambda r: r.rate_hz)
    if slowest.rate_hz < _TOO_SLOW_HZ or (asked_hz or LEAST_RATE_HZ) < LEAST_RATE_HZ:
        what = (
            f"--rate-hz {asked_hz:g}" if asked_hz else f"{slowest.rate_hz:.3g} Hz ({slowest.name})"
        )
        raise InputError(
            f"--events: expected a rate of at least {LEAST_RATE_HZ} Hz; received {what}. Short "
            "events are lost at that rate: record faster."
        )
    rate_hz = asked_hz or float(np.clip(round(slowest.rate_hz), LEAST_RATE_HZ, _MOST_RATE_HZ))
    if max(r.rate_hz for r in dataset.recordings) < 1.2 * slowest.rate_hz:
        return rate_hz, []
    about = f"{slowest.name} was recorded at only {slowest.rate_hz:.3g} Hz"
    if asked_hz and asked_hz > 1.1 * slowest.rate_hz:
        return rate_hz, [
            f"{about}, so at {rate_hz:g} Hz the model can tell recordings apart by their rate, and "
            "its scores may flatter. Leave --rate-hz out."
        ]
    if not asked_hz and rate_hz < _MOST_RATE_HZ:
        return rate_hz, [f"{about}, so the model runs at {rate_hz:g} Hz and cannot learn the rate."]
    return rate_hz, []


def _check_gravity(own: Sequence[Recording], added: Sequence[Recording]) -> None:
    """Another unit would be the easiest thing to learn. Lively events may average a few g."""
    sizes = [_acceleration(recordings) for recordings in (own, added)]
    if min(sizes) and max(sizes) > 5 * min(sizes):
        raise InputError(
            f"Expected DATA and --background-data to have one unit; their accelerations are about "
            f"{sizes[0]:.3g} and {sizes[1]:.3g} m/s², and gravity is {GRAVITY:.2g}. --units "
            "applies to both: to read them differently, run `wearattn data import` on each first."
        )


def _acceleration(recordings: Sequence[Recording]) -> float:
    """Its typical size; 0 if there is no accelerometer."""
    sizes = []
    for index in spread(np.arange(len(recordings)), 50):
        recording = recordings[index]
        for sensor, axes in vectors_of(recording.channels).items():
            if kind_of(sensor) == "acc":
                sizes.append(np.linalg.norm(recording.values[:2000][:, axes], axis=1))
    return float(np.nan_to_num(np.nanmedian(np.concatenate(sizes)))) if sizes else 0.0
