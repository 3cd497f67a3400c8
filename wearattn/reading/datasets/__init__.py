"""The registry of public data sets. A new one is a file with a `SET` and its name here."""

import importlib
from collections.abc import Sequence
from dataclasses import replace

from wearattn._errors import InputError, listing, unknown
from wearattn.data.recording import Dataset
from wearattn.reading.clean.assemble import assemble
from wearattn.reading.datasets.spec import Part, PublicSet, matching
from wearattn.reading.faults import Faults
from wearattn.reading.files import File
from wearattn.reading.raw import Context, Hints, RawSamples
from wearattn.reading.report import Report
from wearattn.reading.tables.arrow import ArrowTable
from wearattn.reading.tables.delimited import DelimitedTable
from wearattn.reading.tables.ingest import read_table
from wearattn.reading.tables.layout import sniff_lines

_SUFFIXES = (".txt", ".dat", ".log", ".mat")
_NAMES = ("daphnet", "dsads", "hapt", "mhealth", "opportunity", "pamap2", "skoda", "unimib_shar")
SETS: dict[str, PublicSet] = {n: importlib.import_module(f"{__name__}.{n}").SET for n in _NAMES}


def parse_name(text: str) -> tuple[PublicSet | None, str]:
    """Gives the set and variant of `pamap2:zeng`; `None` if it names no set."""
    name, _, variant = text.lower().partition(":")
    public = SETS.get({"unimib": "unimib_shar"}.get(name, name.replace("-", "_")))
    if public and variant not in public.variants:
        raise unknown("data set", text, names_of(public))
    return public, variant


def names_of(public: PublicSet) -> list[str]:
    return [f"{public.name}:{variant}".rstrip(":") for variant in public.variants]


def recognise(files: Sequence[File]) -> PublicSet | None:
    """Finds the set whose files these are. They have no header, so one with a header is not."""
    for public in SETS.values():
        for file, _ in matching(files, public.marker)[:1]:
            if file.plain.suffix == ".mat" or file.head()[0].lstrip(" -")[:1].isdigit():
                return public
    return None


def read_public(
    public: PublicSet, variant: str, files: Sequence[File], context: Context
) -> Dataset:
    context = replace(context, report=Report(public.name), faults=Faults())
    if public.caveat:
        context.report.warn("set-contradicts-its-notes", public.caveat)
    parts = public.read(files, variant) if matching(files, public.marker) else []
    streams = [stream for part in parts for stream in _read_part(public, part, context)]
    if not streams:
        raise InputError(
            f"Expected the files of {public.name}, laid out as in its official archive; "
            f"received {listing(files, 4)}."
        )
    context.inputs.extend(file.source for file in files if file.suffix in _SUFFIXES)
    dataset = assemble(streams, context)
    defaults = dict(public.variants[variant].defaults)
    for key in ("test_subjects", "val_subjects"):
        if absent := [name for name in defaults.get(key, ()) if name not in dataset.subjects]:
            del defaults[key]
            context.report.warn(
                "usual-subjects-absent",
                f"its usual {key.replace('_', ' ')} include {listing(absent)}, which these files "
                "lack, so others are chosen.",
            )
    dataset = replace(dataset, warnings=context.report.warnings())
    return replace(dataset, source=public.credit, licence=public.licence, defaults=defaults)


def _read_part(public: PublicSet, part: Part, context: Context) -> list[RawSamples]:
    hints = Hints(public.name, part.name, part.columns, public.units, True, rate_hz=public.rate_hz)
    hints = replace(hints, subject=part.subject, label=part.label, label_names=part.labels)
    if not isinstance(file := part.content, File):
        columns = {str(number): column for number, column in enumerate(file.T, 1)}
        return read_table(ArrowTable.of(part.where or part.name, columns), hints, context)
    table = DelimitedTable(file, context.report, sniff_lines(file.head(), file, lambda _: False))
    if len(table.names) != public.width:
        raise file.fault(
            f"expected {public.width} columns, as in {public.name}'s own files; received "
            f"{len(table.names)}. Use the official archive, or rename the file to read it as a "
            "table."
        )
    return read_table(table, hints, context)
