"""`--labels`: putting a file of labels, or a folder of them, on the recordings."""

import dataclasses
from itertools import compress
from pathlib import Path, PurePosixPath

import numpy as np

from wearattn._caller import option
from wearattn._errors import InputError, listing, unknown
from wearattn.data import limits
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.reading.faults import Answer, Question
from wearattn.reading.files import File, read_json
from wearattn.reading.labels import boris, elan, label_studio, plain
from wearattn.reading.labels import rows as by_rows
from wearattn.reading.labels.marks import LabelFile, Mark
from wearattn.reading.labels.matching import Names, match
from wearattn.reading.labels.orders import Activity, order_of, read_orders
from wearattn.reading.labels.timing import Timing, bad_times, extent_of
from wearattn.reading.options import NAME, ReadOptions, map_arg
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import parse_name
from wearattn.reading.tables.layout import split_table

_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".eaf")
_MOST_TIERS_OFFERED = 8


def apply_labels(dataset: Dataset, path: Path, options: ReadOptions) -> Dataset:
    """Replaces the labels of the recordings that the file names."""
    names, report, paths = Names(dataset.recordings), Report(), _files(path)
    labelled: dict[Recording, Recording] = {}
    sources: dict[Recording, Path] = {}
    is_blank = True
    for source in paths:
        file = _read_labels(source, options.encoding, report.about(source.name), names)
        file = _with_tier(_with_recordings(file, names), dict(options.map).get("tier"))
        is_blank &= not file.marks

        for old, new in _label(file, names, len(paths) == 1, options).items():
            if sources.setdefault(old, source) != source:
                raise InputError(
                    f"{path}: expected one file of labels for {old.name}; {sources[old].name} and "
                    f"{source.name} both fit. Keep one of them there."
                )
            labelled[old] = new
    if not labelled and not is_blank:
        raise InputError(
            f"{path}: expected files that are named after recordings, such as "
            f"{listing((r.name for r in dataset.recordings), 4)}; received "
            f"{listing((source.name for source in paths), 4)}."
        )
    return dataclasses.replace(
        dataset,
        recordings=tuple(labelled.get(recording, recording) for recording in dataset.recordings),
        warnings=(*dataset.warnings, *report.warnings()),
        notes=(*dataset.notes, *report.notes()),
    )


def _files(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    files = [file for file in sorted(path.rglob("*")) if file.suffix.lower() in _SUFFIXES]
    if files := [file for file in files if file.is_file() and not file.name.startswith(".")]:
        return files
    raise InputError(
        f"{option('labels')}: expected a file, or a folder of them; {path} is neither."
    )


def _with_recordings(file: LabelFile, names: Names) -> LabelFile:
    """Takes tiers for recordings: `recording,start,end,label` with no header looks like ELAN's."""
    tiers = {mark.tier for mark in file.marks}
    is_bare = all(mark.label and not mark.recording for mark in file.marks)
    if file.kind != "media" or not is_bare or not any(map(names.by_name, tiers - {""})):
        return file
    marks = [dataclasses.replace(mark, recording=mark.tier, tier="") for mark in file.marks]
    return dataclasses.replace(file, marks=marks)


def _label(
    file: LabelFile, names: Names, alone: bool, options: ReadOptions
) -> dict[Recording, Recording]:
    """Gives the recordings that the file names, and each with its labels."""
    orders = read_orders(file, options.known_labels) if file.has_orders else {}
    groups = match(file, names, alone)
    if not groups:
        return {}
    if not file.has_orders and len({mark.label for mark in file.marks}) > limits.CLASSES + 1:
        raise InputError(f"{file.path}: expected at most {limits.CLASSES} different labels.")
    spans = Timing(file, groups, options).spans()
    by_recording: dict[Recording, list[int]] = {}
    for recordings, marks in groups.items():
        indices, placed = np.array(marks), np.zeros(len(marks), bool)
        for recording in recordings:
            first_s, last_s = recording.span_s
            within = ~((spans[indices, 0] >= last_s) | (spans[indices, 1] < first_s))
            placed |= within
            if kept := (indices if len(recordings) == 1 else indices[within]).tolist():
                by_recording.setdefault(recording, []).extend(kept)
        if not placed.all():
            place = file.marks[indices[~placed][0]].place
            outside = extent_of(recording) if len(recordings) == 1 else "every recording."
            message = f"{(~placed).sum()} of {len(placed)} interval(s) fall outside {outside}"
            file.report.about(f"{file.path.name}, {place}").warn("labels-outside", message)
    return {r: _labelled(file, orders, r, rows, spans[rows]) for r, rows in by_recording.items()}


def _labelled(
    file: LabelFile,
    activities: dict[str, list[Activity]],
    recording: Recording,
    rows: list[int],
    spans: np.ndarray,
) -> Recording:
    marks = [file.marks[row] for row in rows]
    spans = np.where(np.isnan(spans), recording.span_s, spans)
    if (backward := spans[:, 1] < spans[:, 0]).any():
        raise bad_times(file, marks[backward.argmax()])
    by_model = np.array([mark.by_model for mark in marks])
    # A person's span simply wins over a model's. Orders cannot be cut, so theirs may not overlap.
    for alike in [np.ones_like(by_model)] if file.has_orders else [by_model, ~by_model]:
        _check_overlaps(file, recording, list(compress(marks, alike)), spans[alike])
    subjects = list(dict.fromkeys(filter(None, [recording.subject, *(m.subject for m in marks)])))
    if len(subjects) > 1:
        message = (
            f"{recording.name} is of {subjects[0]}, though rows name {listing(subjects[1:], 3)}."
        )
        file.report.warn("other-subject", message)
    if subjects and not recording.subject:
        file.report.warn("wearers-from-labels", "took the wearers from it.")
    labels, orders = Intervals(), []
    if file.has_orders:
        for mark, (start_s, end_s) in zip(marks, spans.tolist(), strict=True):
            orders.append(order_of(activities[mark.label], start_s, end_s, mark.by_model))
        orders.sort(key=lambda order: order.start_s)
    else:
        # A moment, such as the mark of an event, stands for one sample.
        spans[spans[:, 0] == spans[:, 1], 1] += 1 / recording.rate_hz
        labels = Intervals.of(spans[:, 0], spans[:, 1], [mark.label for mark in marks], by_model)
        if not len(labels) and file.kind != "table":
            file.report.warn("empty-labels", "its spans have no text, so they label nothing.")
    return dataclasses.replace(
        recording, labels=labels, orders=tuple(orders), subject=next(iter(subjects), "")
    )


def _check_overlaps(
    file: LabelFile, recording: Recording, marks: list[Mark], spans: np.ndarray
) -> None:
    order = np.argsort(spans[:, 0], kind="stable")
    overlaps = np.flatnonzero(spans[order[1:], 0] < spans[order[:-1], 1] - 1e-3)
    if len(overlaps) and file.has_orders:
        raise InputError(
            f"{file.path}: expected one order for each stretch of time; {recording.name} has "
            "several. Join them as walk;sit;walk, or give each its start_s and end_s."
        )
    tiers = list(dict.fromkeys(mark.tier for mark in marks))
    # Where each tier is one activity, an overlap is only a slip of the hand.
    are_labels = all(mark.label == mark.tier for mark in marks)
    are_wearers = len(tiers) > 1 and all(mark.subject == mark.tier for mark in marks)
    differ = any(marks[order[n]].tier != marks[order[n + 1]].tier for n in overlaps)
    if are_wearers or (differ and not are_labels):
        raise Question(
            file.path,
            f"its tiers {listing(tiers)} overlap, and a moment can have only one label.",
            [
                Answer(map={"tier": tier}, when=f"if the labels are those of {tier}")
                for tier in tiers[:_MOST_TIERS_OFFERED]
            ],
        )
    if len(overlaps) and file.is_whole:
        if len(labels := dict.fromkeys(mark.label for mark in marks)) > 1:
            raise InputError(
                f"{file.path}: expected one label for {recording.name}, or times; it has "
                f"{listing(labels, 4)}. Add the columns start_s and end_s."
            )
        return
    if len(tiers) > 1:
        message = (
            f"took labels from the tiers {listing(tiers)}; {map_arg('tier', NAME)} takes only one."
        )
        file.report.warn("several-tiers", message)
    if len(overlaps):
        file.report.about(recording.name).warn(
            "overlapping-labels",
            f"intervals of {file.path.name} overlap; each moment takes the one whose middle is "
            "nearest.",
        )


def _read_labels(path: Path, encoding: str | None, report: Report, names: Names) -> LabelFile:
    file = File(path, PurePosixPath(path.name), str(path), encoding=encoding)
    if not file.json_start:
        labels = _read_text(file, report, names)
    elif isinstance(content := read_json(file), dict) and {"labelled_by", "predictions"} <= {
        *content
    }:
        labels = plain.read_printed(path, content, report, names)
    else:
        labels = label_studio.read(path, content, report)
    # A table that `label` has only begun, or in which a model found nothing, is no mistake.
    if not labels.marks and not labels.is_ours:
        raise InputError(f"{path}: expected labels; it has none.")
    file.check_names((mark.label for mark in labels.marks), report)
    return labels


def _read_text(file: File, report: Report, names: Names) -> LabelFile:
    first_line = file.head()[0]
    lines, path = file.lines(), file.path
    if "<ANNOTATION_DOCUMENT" in (text := "\n".join(lines))[:4096]:
        return elan.read_eaf(path, text, report)
    if labels := by_rows.read(path, lines, report):
        return labels
    tests = (boris.is_header, plain.is_header, label_studio.is_header, elan.is_header)
    header, rows = split_table(lines, lambda cells: any(test(cells) for test in tests))
    if boris.is_header(header):
        return boris.read(path, header, rows, report)
    if label_studio.is_header(header):
        return label_studio.read_csv(path, header, rows, report)
    if plain.is_header(header):
        return plain.read(path, header, rows, report, names)
    if labels := elan.read_export(path, header, rows, report):
        return labels
    raise InputError(
        f"{path}: expected the columns recording,start_s,end_s,label or recording,activities, one "
        "label a row, or labels from Audacity, BORIS, ELAN (with begin and end times) or Label "
        "Studio; received "
        f'"{" ".join(first_line[:100].split())}".'
    )


def _with_tier(file: LabelFile, tier: str | None) -> LabelFile:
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
