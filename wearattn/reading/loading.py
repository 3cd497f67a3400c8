"""`wearattn.load`: from anything that DATA can be to one data set."""

import dataclasses
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wearattn._errors import InputError, listing
from wearattn._progress import log
from wearattn.data.channels import sensor_of
from wearattn.data.recording import Dataset
from wearattn.reading import datasets
from wearattn.reading.arrays import read_frame
from wearattn.reading.clean.assemble import assemble, with_unique_names
from wearattn.reading.datasets import cache, sample
from wearattn.reading.discover import discover
from wearattn.reading.folder import read_files
from wearattn.reading.label_table import apply_labels
from wearattn.reading.options import Pairs, ReadOptions
from wearattn.reading.raw import Context, RawSamples
from wearattn.saving.outputs import PathLike

# Also a pandas DataFrame, alone or in the list.
Data = PathLike | Dataset | Sequence[PathLike | Dataset] | Any


def load(
    data: Data = None,
    *,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
) -> Dataset:
    """Reads recordings into SI units, once, for several calls of `train` or `predict`.

    Args:
        data: Paths, data set names or DataFrames; by default the bundled sample.
        labels: A table of `recording,start_s,end_s,label`, or of `recording,activities`.
        input_rate_hz: Rows a second, for files with no clock.
        map: Which column is what, such as `{"acc_x": "AX", "time": "T"}`.
        units: Units of the files, such as `{"acc": "g", "time": "ms"}`.
        pattern: Where paths hold the subject and label, such as `"{subject}/{label}_*.csv"`.
    """
    context = Context(ReadOptions.parse(input_rate_hz, map, units, pattern))
    items = list(data) if isinstance(data, list | tuple) else [] if data is None else [data]
    whole: list[Dataset] = []
    streams: list[RawSamples] = []
    with ExitStack() as cleanup:
        for item in items or ["sample"]:
            if isinstance(item, Dataset):
                whole.append(item)
            elif hasattr(item, "columns") and hasattr(item, "index"):
                streams += read_frame(item, context)
            elif not isinstance(item, str | os.PathLike):
                raise InputError(
                    f"data: expected a path, a data set's name or a DataFrame; received "
                    f"{type(item).__name__}. For arrays, use wearattn.from_arrays."
                )
            else:
                found, ready = _read_item(os.fspath(item), labels, context, cleanup)
                streams += found
                whole += ready
    if streams:
        whole.append(assemble(streams, context))
    dataset = _renamed(_merge(whole), [p for p in context.options.map if p not in context.mapped])
    if labels is not None:
        dataset = apply_labels(dataset, Path(labels), context.options)
    dataset = dataclasses.replace(
        dataset, warnings=(*dataset.warnings, *_differing_in_case(dataset))
    )
    known = {w for item in items if isinstance(item, Dataset) for w in item.warnings}
    inputs = [*context.inputs, *(path for part in whole for path in part.inputs)]
    if labels is not None:
        inputs.append(Path(labels))
    dataset = dataclasses.replace(
        dataset,
        warnings=tuple(dict.fromkeys(dataset.warnings)),
        inputs=tuple(dict.fromkeys(path.absolute() for path in inputs)),
    )
    for warning in dataset.warnings:
        if warning not in known:
            log.warning("%s", warning)
    return dataset


def _read_item(
    item: str, labels: PathLike | None, context: Context, cleanup: ExitStack
) -> tuple[list[RawSamples], list[Dataset]]:
    """A path; or a data set's name, as `pamap2:zeng` or, with its files, `pamap2:zeng@PATH`."""
    named, path = None, Path(item)
    if not os.path.lexists(item):
        if item == "sample":
            context.inputs.append(sample.PATH)
            return [], [sample.read()]
        name, _, place = item.partition("@")
        if named := datasets.parse_name(name):
            path = Path(place).expanduser() if place else cache.download(named[0])
    if not item or not path.exists():
        raise InputError(
            f"Expected a file, a folder or the name of a data set; {path} does not exist. "
            "`wearattn data list` shows the names."
        )
    files = discover(path, cleanup)
    if public := named[0] if named else datasets.recognise(files):
        return [], [datasets.read_public(public, named[1] if named else "", files, context)]
    if labels is not None:
        table = Path(labels).resolve()
        files = [
            file for file in files if file.path.name != table.name or file.path.resolve() != table
        ]
    return read_files(files, path, context)


def _merge(parts: list[Dataset]) -> Dataset:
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
        model_labelled=any(part.model_labelled for part in parts),
    )


def _renamed(dataset: Dataset, pairs: list[tuple[str, str]]) -> Dataset:
    """Applies the `--map` pairs that name a sensor or channel that was read, not a column."""
    if not pairs:
        return dataset
    channels = dataset.channels
    new_names = {old: new for new, old in pairs}
    if strangers := set(new_names) - {*channels, *map(sensor_of, channels)}:
        raise InputError(
            f"--map: expected NAME=COLUMN with a column or sensor of the data; there is no "
            f"{listing(sorted(strangers))}. The channels read are {listing(channels)}."
        )

    def rename(name: str) -> str:
        sensor = sensor_of(name)
        return new_names.get(name) or new_names.get(sensor, sensor) + name.removeprefix(sensor)

    recordings = []
    for recording in dataset.recordings:
        names = tuple(map(rename, recording.channels))
        if len(set(names)) < len(names):
            raise InputError(
                f"--map gives two channels of {recording.name} one name: {listing(names)}."
            )
        recordings.append(dataclasses.replace(recording, channels=names))
    first = {rename(name): value for name, value in dataset.first_sample.items()}
    return dataclasses.replace(dataset, recordings=tuple(recordings), first_sample=first)


def _differing_in_case(dataset: Dataset) -> list[str]:
    warnings = []
    for kind, names in (("Labels", dataset.labels), ("Subjects", dataset.subjects)):
        folded = Counter(name.casefold() for name in names)
        if alike := [name for name in names if folded[name.casefold()] > 1]:
            warnings.append(f"{kind} {listing(alike)} differ only in case, and count as different.")
    return warnings
