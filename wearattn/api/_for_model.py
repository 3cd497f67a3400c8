"""Reading data under the names that a trained model has for it."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.channels import names_of, sensors_of, vectors_of
from wearattn.data.recording import Dataset, Recording
from wearattn.reading.labels.orders import with_whole_names
from wearattn.reading.loading import Data, announced, read
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.headers import parse_header


def load_for(
    channels: Sequence[str], labels: Sequence[str], data: Data, reading: Mapping[str, Any]
) -> Dataset:
    dataset = announced(read(data, {**reading, "known_labels": labels}), data)
    check_named(channels, dataset)
    return _spelled_as(labels, with_whole_names(dataset, labels))


def check_named(channels: Sequence[str], dataset: Dataset) -> None:
    """Refuses data that seems to have a wanted sensor under another name, and says how to map it.

    Any other lack of channels is for the command to explain.
    """
    present = set().union(*map(names_of, dataset.channels))
    wanted = sensors_of(channels)
    spare = [sensor for sensor in vectors_of(dataset.channels) if sensor not in wanted]
    pairs = {}
    for sensor in (sensor for sensor in wanted if sensor not in present):
        # `list_acc` or `giro` is a name that a header gave; `wrist_acc` is another device.
        header = parse_header(f"{sensor}_x")
        if (meant := f"{header.position}_{header.kind}".lstrip("_")) in spare:
            pairs[sensor] = meant
    if pairs:
        raise InputError(
            f"Expected {listing(pairs)}; the data has {listing(pairs.values())}. If they are the "
            f"same, add {arg('map', pairs)}."
        )


def _spelled_as(labels: Sequence[str], dataset: Dataset) -> Dataset:
    """Spells labels as the model does, which may be with odd spaces or in another case."""
    present, by_form = set(dataset.labels), {parse_name(label): label for label in labels}
    spelling: dict[str, str] = {}
    for name in sorted(present - set(labels)):
        known = by_form.get(parse_name(name))
        if known and known not in present and known not in spelling.values():
            spelling[name] = known
    matched = _matched_loosely(sorted(present - set(labels) - set(spelling)), labels)
    spelling |= matched
    if not spelling:
        return dataset
    if matched:
        pairs = listing(f'"{name}" as "{known}"' for name, known in matched.items())
        warn("respelled-label", f"Took the label {pairs}, as the model spells it.")

    def spelled(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(spelling.get(name, name) for name in names)

    def respelled(recording: Recording) -> Recording:
        return dataclasses.replace(
            recording,
            labels=dataclasses.replace(recording.labels, names=spelled(recording.labels.names)),
            orders=tuple(
                dataclasses.replace(o, labels=spelled(o.labels)) for o in recording.orders
            ),
        )

    return dataclasses.replace(dataset, recordings=tuple(map(respelled, dataset.recordings)))


def _matched_loosely(names: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
    """Gives each name's one label that differs only in case, or in what parts its words."""

    def form(name: str) -> str:
        return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", name.casefold())

    alike = {name: [label for label in labels if form(label) == form(name)] for name in names}
    return {name: forms[0] for name, forms in alike.items() if len(forms) == 1}
