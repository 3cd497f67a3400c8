"""Reading data under the names that a trained model has for it."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data.channels import names_of, sensors_of, vectors_of
from wearattn.data.editing import relabelled
from wearattn.data.recording import Dataset
from wearattn.reading.labels.orders import with_whole_names
from wearattn.reading.loading import Data, announced, read
from wearattn.reading.options import pairs_of
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.headers import parse_header


def load_for(
    channels: Sequence[str], labels: Sequence[str], data: Data, reading: Mapping[str, Any]
) -> Dataset:
    dataset = announced(read(data, {**reading, "channels": channels, "known_labels": labels}), data)
    check_named(channels, dataset)
    return _spelled_as(labels, with_whole_names(dataset, labels))


def check_relabel(labels: Sequence[str], reading: Mapping[str, Any]) -> None:
    """Refuses to rename a class that the model still answers, which would count as a mistake."""
    new_names = dict(pairs_of("relabel", reading.get("relabel")))
    moved = [n for n in labels if new_names.get(n) and n not in new_names.values()]
    if moved:
        raise InputError(
            f"{option('relabel')}: it changes the data's labels, but the model still answers "
            f"{listing(moved)}. Train with the same {arg('relabel')}, or leave those out."
        )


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
    return relabelled(dataset, spelling)


def _matched_loosely(names: Sequence[str], labels: Sequence[str]) -> dict[str, str]:
    """Gives each name's one label that differs only in case, or in what parts its words."""

    def form(name: str) -> str:
        return re.sub(r"(?<=\w)[\s_-]+(?=\w)", " ", name.casefold())

    alike = {name: [label for label in labels if form(label) == form(name)] for name in names}
    return {name: forms[0] for name, forms in alike.items() if len(forms) == 1}
