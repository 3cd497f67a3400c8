"""Faults to plant in a study, for `advice` to name and `tune` to get round."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from wearattn.data.channels import vectors_of
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording

SENSOR, TWIN = "planted_mag", "twin"


def with_sensor(data: Dataset, rng: np.random.Generator, by_bout: bool = True) -> Dataset:
    """A compass that reads each wearer's own field, and with `by_bout` another in each bout."""
    fields = {name: rng.normal(0, 20, 3) for name in data.subjects}

    def planted(recording: Recording) -> Recording:
        bout = np.searchsorted(recording.labels.start_s, recording.time_s[:], "right")
        offsets = rng.normal(0, 10 if by_bout else 0, (len(recording.labels) + 1, 3))
        field = fields[recording.subject] + offsets[bout] + rng.normal(0, 0.3, (len(bout), 3))
        return replace(
            recording,
            channels=(*recording.channels, *(f"{SENSOR}_{axis}" for axis in "xyz")),
            values=np.column_stack([recording.values[:], field]).astype(np.float32),
        )

    return replace(data, recordings=tuple(map(planted, data.recordings)))


def with_split_class(data: Dataset, rng: np.random.Generator) -> Dataset:
    """Half of one class's bouts, at random, get another name."""
    names = [name for r in data.recordings for name in r.labels.labels()]
    chosen = rng.choice(data.labels)
    theirs = np.flatnonzero(np.array(names) == chosen)
    for bout in rng.permutation(theirs)[: len(theirs) // 2]:
        names[bout] = TWIN
    return _with_labels(data, names)


def with_turned_wearer(data: Dataset, rng: np.random.Generator) -> Dataset:
    """The first wearer's devices are turned by 90° to 180° about a random axis."""
    axis = rng.normal(size=3)
    turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * rng.uniform(np.pi / 2, np.pi))

    def planted(recording: Recording) -> Recording:
        if recording.subject != data.subjects[0]:
            return recording
        values = np.array(recording.values[:])
        for columns in vectors_of(recording.channels).values():
            values[:, columns] = turn.apply(values[:, columns])
        return replace(recording, values=values)

    return replace(data, recordings=tuple(map(planted, data.recordings)))


def with_wrong_labels(data: Dataset, rng: np.random.Generator) -> Dataset:
    """A tenth of the bouts get another class's label."""
    names = [name for r in data.recordings for name in r.labels.labels()]
    for bout in rng.permutation(len(names))[: round(len(names) / 10)]:
        names[bout] = str(rng.choice([name for name in data.labels if name != names[bout]]))
    return _with_labels(data, names)


def _with_labels(data: Dataset, names: list[str]) -> Dataset:
    recordings, rest = [], iter(names)
    for recording in data.recordings:
        old = recording.labels
        labels = Intervals.of(old.start_s, old.end_s, [next(rest) for _ in range(len(old))])
        recordings.append(replace(recording, labels=labels))
    return replace(data, recordings=tuple(recordings))


# By the code of the advice that should name each.
PLANTS: dict[str, Callable[[Dataset, np.random.Generator], Dataset]] = {
    "sensor": with_sensor,
    "confused-classes": with_split_class,
    "turned-wearer": with_turned_wearer,
    "wrong-labels": with_wrong_labels,
}
