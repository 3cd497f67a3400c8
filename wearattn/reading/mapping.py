"""The pairs of `--map` that apply after a read: new names, and axes such as `y,-x,z`."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn.data.axes import UNCHANGED, Axes, axes_matrix, axes_text
from wearattn.data.channels import kind_of, position_of, sensor_of, vectors_of
from wearattn.data.editing import Picked
from wearattn.data.recording import Dataset, Recording


def renamed(dataset: Dataset, pairs: list[tuple[str, str]]) -> Dataset:
    """Applies the `--map` pairs that name a sensor or channel that was read, not a column."""
    if not pairs:
        return dataset
    channels = dataset.channels
    new_names = {old: new for new, old in pairs}
    if absent := set(new_names) - {*channels, *map(sensor_of, channels)}:
        raise InputError(
            f"{option('map')}: expected NAME=COLUMN with a column or sensor of the data; there is "
            f"no {listing(sorted(absent))}. The channels read are {listing(channels)}."
        )

    def rename(name: str) -> str:
        sensor = sensor_of(name)
        return new_names.get(name) or new_names.get(sensor, sensor) + name.removeprefix(sensor)

    recordings = []
    for recording in dataset.recordings:
        names = tuple(map(rename, recording.channels))
        if len(set(names)) < len(names):
            raise InputError(
                f"{arg('map')} gives two channels of {recording.name} one name: {listing(names)}."
            )
        axes = {new_names.get(sensor, sensor): each for sensor, each in recording.axes.items()}
        recordings.append(dataclasses.replace(recording, channels=names, axes=axes))
    first = {rename(name): value for name, value in dataset.first_sample.items()}
    decisions = tuple(
        dataclasses.replace(each, sensor=new_names.get(each.sensor, each.sensor))
        for each in dataset.decisions
    )
    headers = {header: rename(name) for header, name in dataset.headers.items()}
    return dataclasses.replace(
        dataset,
        recordings=tuple(recordings),
        first_sample=first,
        decisions=decisions,
        headers=headers,
    )


def axes_by_sensor(channels: Sequence[str], given: Mapping[str, Axes]) -> dict[str, Axes]:
    """Applies `given` by sensor, kind or position, or to all by the empty name. Nearest wins."""
    by_sensor = {}
    for sensor in vectors_of(channels):
        if names := [name for name in _names_of(sensor) if name in given]:
            by_sensor[sensor] = given[names[0]]
    return by_sensor


def _names_of(sensor: str) -> tuple[str, ...]:
    return sensor, kind_of(sensor), position_of(sensor), ""


def turned(dataset: Dataset, given: Mapping[str, Axes]) -> Dataset:
    if not given:
        return dataset
    sensors = vectors_of(dataset.channels)
    for name in given:
        if not any(name in _names_of(sensor) for sensor in sensors):
            key = f"{name}_axes" if name else "axes"
            raise InputError(
                f"{option('map', key)}: expected a motion sensor with x, y and z, or its position; "
                f"the data has {listing(sensors)}."
            )
    first = dict(dataset.first_sample)
    sources, signs = _columns(list(first), given)
    values = np.array(list(first.values()))[sources] * signs
    first = dict(zip(first, values.tolist(), strict=True))
    recordings = tuple(
        dataclasses.replace(
            r, values=Picked(r.values, *_columns(r.channels, given)), axes=_turned_axes(r, given)
        )
        for r in dataset.recordings
    )
    return dataclasses.replace(dataset, recordings=recordings, first_sample=first)


def _turned_axes(recording: Recording, given: Mapping[str, Axes]) -> dict[str, Axes]:
    turns = axes_by_sensor(recording.channels, given)
    axes = {
        sensor: axes_text(axes_matrix(turns.get(sensor, UNCHANGED)) @ axes_matrix(old))
        for sensor, old in recording.axes.items()
    }
    return {sensor: each for sensor, each in axes.items() if each != UNCHANGED}


def _columns(channels: Sequence[str], given: Mapping[str, Axes]) -> tuple[np.ndarray, np.ndarray]:
    """Gives, for each channel, the column that it now comes from, and its sign."""
    sources, signs = np.arange(len(channels)), np.ones(len(channels), np.float32)
    vectors = vectors_of(channels)
    for sensor, axes in axes_by_sensor(channels, given).items():
        matrix, columns = axes_matrix(axes), np.array(vectors[sensor])
        sources[columns] = columns[np.abs(matrix).argmax(axis=1)]
        signs[columns] = matrix.sum(axis=1)
    return sources, signs
