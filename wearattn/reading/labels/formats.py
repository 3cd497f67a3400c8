"""Telling the formats of labels apart, and choosing among a file's tiers."""

import dataclasses
from pathlib import Path, PurePosixPath

from wearattn._errors import InputError, unknown
from wearattn.data import limits
from wearattn.reading.files import File, read_json
from wearattn.reading.labels import eaf, elan, label_studio, plain
from wearattn.reading.labels.marks import LabelFile
from wearattn.reading.options import map_arg
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.layout import split_table


def read_labels(path: Path, encoding: str | None, report: Report) -> LabelFile:
    file = File(path, PurePosixPath(path.name), str(path), encoding=encoding)
    if file.json_start:
        labels = label_studio.read(path, read_json(file), report)
    else:
        labels = _read_text(file, report)
    if not labels.marks:
        raise InputError(f"{path}: expected labels; it has none.")
    file.check_names((mark.label for mark in labels.marks), report)
    return labels


def _read_text(file: File, report: Report) -> LabelFile:
    first_line = file.head()[0]
    lines, path = file.lines(), file.path
    if "<ANNOTATION_DOCUMENT" in (text := "\n".join(lines))[:4096]:
        return eaf.read_eaf(path, text, report)
    tests = (plain.is_header, label_studio.is_header, elan.is_header)
    header, rows = split_table(lines, lambda cells: any(test(cells) for test in tests))
    if plain.is_header(header):
        return plain.read(path, header, rows, report)
    if label_studio.is_header(header):
        return label_studio.read_csv(path, header, rows, report)
    if labels := elan.read_export(path, header, rows, report):
        return labels
    raise InputError(
        f"{path}: expected the columns recording,start_s,end_s,label or recording,activities, or "
        "labels from Audacity, ELAN (with begin and end times) or Label Studio; received "
        f'"{" ".join(first_line[:100].split())}".'
    )


def with_tier(file: LabelFile, tier: str | None) -> LabelFile:
    """Keeps only that tier, if one is named. A tier with no text in it is itself the label."""
    tiers = list(dict.fromkeys(mark.tier for mark in file.marks))
    marks = file.marks
    if tier is not None:
        if tiers == [""]:
            raise InputError(f"{map_arg('tier', tier)}: {file.path} has no tiers. Leave it out.")
        if parse_name(tier) not in tiers:
            raise unknown(f"tier in {file.path.name}", tier, tiers[: limits.CLASSES])
        marks = [mark for mark in marks if mark.tier == parse_name(tier)]
    worded = {mark.tier for mark in marks if mark.label}
    marks = [
        mark if mark.tier in worded else dataclasses.replace(mark, label=mark.tier)
        for mark in marks
    ]
    return dataclasses.replace(file, marks=marks)
