"""The registry of public data sets. A new one is a file with a `SET` and one line here."""

import dataclasses
from collections.abc import Sequence

from wearattn._errors import InputError, listing, unknown
from wearattn._notices import Notice
from wearattn.data.recording import Dataset
from wearattn.reading.clean.assemble import assemble
from wearattn.reading.datasets import (
    daphnet,
    dsads,
    hapt,
    mhealth,
    opportunity,
    pamap2,
    skoda,
    unimib_shar,
)
from wearattn.reading.datasets.spec import PublicSet, matching
from wearattn.reading.faults import Faults
from wearattn.reading.files import File
from wearattn.reading.raw import Context
from wearattn.reading.report import Report

_SUFFIXES = (".txt", ".dat", ".log", ".mat")
SETS = {
    module.SET.name: module.SET
    for module in (daphnet, dsads, hapt, mhealth, opportunity, pamap2, skoda, unimib_shar)
}


def parse_name(text: str) -> tuple[PublicSet | None, str]:
    """The set and variant of `pamap2:zeng`; `None` if it names no set."""
    name, _, variant = text.lower().partition(":")
    public = SETS.get({"unimib": "unimib_shar"}.get(name, name.replace("-", "_")))
    if public and variant not in public.variants:
        raise unknown("data set", text, names_of(public))
    return public, variant


def names_of(public: PublicSet) -> list[str]:
    return [f"{public.name}:{variant}".rstrip(":") for variant in public.variants]


def recognise(files: Sequence[File]) -> PublicSet | None:
    """The set whose files these are. They have no header, so one that has is somebody's own."""
    for public in SETS.values():
        for file, _ in matching(files, public.marker)[:1]:
            if file.plain.suffix == ".mat" or file.head()[0].lstrip(" -")[:1].isdigit():
                return public
    return None


def read_public(
    public: PublicSet, variant: str, files: Sequence[File], context: Context
) -> Dataset:
    context = dataclasses.replace(context, report=Report(), faults=Faults())
    streams = list(public.read(files, variant, context)) if matching(files, public.marker) else []
    if not streams:
        raise InputError(
            f"Expected the files of {public.name}, laid out as in its official archive; "
            f"received {listing(files, 4)}."
        )
    context.inputs.extend(file.source for file in files if file.suffix in _SUFFIXES)
    dataset = assemble(streams, context)
    defaults, warnings = dict(public.variants[variant].defaults), list(dataset.warnings)
    for key in ("test_subjects", "val_subjects"):
        if absent := [name for name in defaults.get(key, ()) if name not in dataset.subjects]:
            del defaults[key]
            message = (
                f"{public.name}: its usual {key.replace('_', ' ')} include {listing(absent)}, "
                "which these files lack, so others are chosen."
            )
            warnings.append(Notice("usual-subjects-absent", message))
    return dataclasses.replace(
        dataset,
        source=public.credit,
        licence=public.licence,
        defaults=defaults,
        warnings=tuple(warnings),
    )
