"""A data set with other classes, or fewer channels. Its samples are not copied."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from wearattn._errors import InputError, listing
from wearattn.data.channels import select, sensor_of, sensors_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Order, Recording
from wearattn.data.scratch import Rows


class Picked:
    """Some columns of other rows, in any order and with any signs."""

    def __init__(self, rows: Rows, sources: np.ndarray, signs: np.ndarray | int = 1) -> None:
        self._rows, self._sources, self._signs = rows, sources, signs
        self.shape = (len(rows), len(sources))

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: slice, /) -> np.ndarray:
        return self._rows[rows].take(self._sources, axis=1) * self._signs


def with_channels(dataset: Dataset, kept: Collection[str]) -> Dataset:
    """The rest become `other_columns`."""
    others = [name for name in dataset.channels if name not in kept]
    if not others:
        return dataset

    def narrowed(recording: Recording) -> Recording:
        channels = tuple(name for name in recording.channels if name in kept)
        if not channels:
            raise InputError(
                f"{recording.name}: expected one of the channels {listing(kept)}; it has only "
                f"{listing(recording.channels)}. Name one of those too, or leave it out."
            )
        columns = np.array([recording.channels.index(name) for name in channels])
        return replace(recording, channels=channels, values=Picked(recording.values, columns))

    gone = set(map(sensor_of, others)) - set(map(sensor_of, kept))
    return replace(
        dataset,
        recordings=tuple(map(narrowed, dataset.recordings)),
        first_sample={name: v for name, v in dataset.first_sample.items() if name in kept},
        decisions=tuple(each for each in dataset.decisions if each.sensor not in gone),
        other_columns=tuple(dict.fromkeys([*others, *dataset.other_columns])),
    )


def names_for(channels: Sequence[str], dataset: Dataset) -> tuple[str, ...]:
    """What `--channels` takes to keep just these: the names of their sensors, if those will do."""
    sensors = tuple(sensors_of(channels))
    available = (*dataset.channels, *dataset.other_columns)
    return sensors if select(available, sensors) == tuple(channels) else tuple(channels)


def relabelled(dataset: Dataset, new_names: Mapping[str, str]) -> Dataset:
    """Renames all classes at once, so two may swap. An empty name takes the label away."""
    if all(old == new for old, new in new_names.items()):
        return dataset

    def new_order(order: Order) -> Order:
        renamed = (new_names.get(name, name) for name in order.labels)
        pairs = [pair for pair in zip_longest(renamed, order.counts) if pair[0]]
        counts = tuple(count for _, count in pairs)
        names = tuple(name for name, _ in pairs)
        return replace(order, labels=names, counts=counts if any(counts) else ())

    def new_recording(recording: Recording) -> Recording:
        old = recording.labels
        names = [new_names.get(name, name) for name in old.labels()]
        orders = tuple(map(new_order, recording.orders))
        labels = Intervals.of(old.start_s, old.end_s, names, old.by_model)
        return replace(recording, labels=labels, orders=orders)

    return replace(dataset, recordings=tuple(map(new_recording, dataset.recordings)))
