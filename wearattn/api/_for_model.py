"""Reading data under the names that a trained model, or `--channels`, has for it."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._errors import InputError, listing
from wearattn.api._checks import warned
from wearattn.data.channels import names_of
from wearattn.data.recording import Dataset, Recording
from wearattn.reading.labels.orders import with_whole_names
from wearattn.reading.loading import Data, Read, announced, read
from wearattn.reading.tables.cells import parse_name


def load_for(
    channels: Sequence[str], labels: Sequence[str], data: Data, reading: Mapping[str, Any]
) -> Dataset:
    dataset = announced(read_with(channels, data, {**reading, "known_labels": labels}), data)
    return _spelled_as(labels, with_whole_names(dataset, labels))


def read_with(channels: Sequence[str], data: Data, reading: Mapping[str, Any]) -> Read:
    """Release 0.1 named some columns otherwise. Its names are used where only they fit."""
    try:
        found = read(data, reading)
    except InputError:
        # Its flags, such as `--map wrist_acc=list_acc`, may hold those names too.
        if (
            channels
            and reading.get("map")
            and (former := _by_former_names(channels, data, reading))
        ):
            return former
        raise
    if not _missing(channels, found.dataset) or not found.dataset.inputs:
        return found
    return _by_former_names(channels, data, reading, found.dataset) or found


def _by_former_names(
    channels: Sequence[str], data: Data, reading: Mapping[str, Any], today: Dataset | None = None
) -> Read | None:
    try:
        found = read(data, reading, former_names=True)
    except InputError:
        return None
    if _missing(channels, found.dataset):
        return None
    warning = "Named the columns as release 0.1 did"
    if today:
        warning += (
            f", to find {listing(_missing(channels, today))}; they now read as "
            f"{listing(today.channels)}"
        )
    warning += ". That is right only for a model that was trained on files like these."
    warnings = (*found.dataset.warnings, warning)
    return dataclasses.replace(found, dataset=dataclasses.replace(found.dataset, warnings=warnings))


def _missing(wanted: Sequence[str], dataset: Dataset) -> list[str]:
    """The channels, sensors or positions that some recording lacks."""
    layouts = {recording.channels for recording in dataset.recordings}
    known = [set().union(*map(names_of, channels)) for channels in layouts]
    return [name for name in wanted if not all(name in names for names in known)]


def _spelled_as(labels: Sequence[str], dataset: Dataset) -> Dataset:
    """A model may know a label with odd spaces, which reading now evens out, or in another case."""
    own, by_form = set(dataset.labels), {parse_name(label): label for label in labels}
    spelling: dict[str, str] = {}
    for name in sorted(own - set(labels)):
        known = by_form.get(parse_name(name))
        if known and known not in own and known not in spelling.values():
            spelling[name] = known
    matched = _matched_loosely(sorted(own - set(labels) - set(spelling)), labels)
    spelling |= matched
    if not spelling:
        return dataset
    if matched:
        pairs = listing(f'"{name}" as "{known}"' for name, known in matched.items())
        dataset = warned(dataset, [f"Took the label {pairs}, as the model spells it."])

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
    """Each name's one label that differs only in case, or in what parts its words."""

    def form(name: str) -> str:
        return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", name.casefold())

    alike = {name: [label for label in labels if form(label) == form(name)] for name in names}
    return {name: own[0] for name, own in alike.items() if len(own) == 1}
