"""Making one data set of several, and renaming its channels."""

import dataclasses
from collections import Counter

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn.data.channels import sensor_of
from wearattn.data.recording import Dataset
from wearattn.reading.clean.assemble import with_unique_names


def merge(parts: list[Dataset]) -> Dataset:
    recordings = with_unique_names([recording for part in parts for recording in part.recordings])
    if len(parts) == 1:
        return dataclasses.replace(parts[0], recordings=recordings)

    def joined(name: str, between: str) -> str:
        return between.join(dict.fromkeys(filter(None, (getattr(part, name) for part in parts))))

    return Dataset(
        recordings=recordings,
        format=joined("format", "+"),
        source=joined("source", "; "),
        licence=joined("licence", "; "),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        defaults=parts[0].defaults if all(p.defaults == parts[0].defaults for p in parts) else {},
        first_sample=parts[0].first_sample,
        rows=sum(part.rows for part in parts),
        repairs=dict(sum((Counter(part.repairs) for part in parts), Counter())),
        decisions=tuple(decision for part in parts for decision in part.decisions),
        skipped={name: why for part in parts for name, why in part.skipped.items()},
        model_labelled=any(part.model_labelled for part in parts),
    )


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
        recordings.append(dataclasses.replace(recording, channels=names))
    first = {rename(name): value for name, value in dataset.first_sample.items()}
    decisions = tuple(
        dataclasses.replace(each, sensor=new_names.get(each.sensor, each.sensor))
        for each in dataset.decisions
    )
    return dataclasses.replace(
        dataset, recordings=tuple(recordings), first_sample=first, decisions=decisions
    )
