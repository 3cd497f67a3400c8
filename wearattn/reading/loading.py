"""`wearattn.load`: from anything that DATA can be to one data set."""

import dataclasses
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack, cast

from wearattn._arguments import Names, ReadArguments
from wearattn._caller import arg, command, either
from wearattn._errors import InputError, listing, paths_listing
from wearattn._notices import Notice, report
from wearattn._public import public
from wearattn.data.channels import VECTOR_UNITS, kind_of, position_of, select
from wearattn.data.editing import relabelled, with_channels
from wearattn.data.gaps import gaps_of, seconds_by_label
from wearattn.data.recording import Dataset
from wearattn.reading.advice import advise
from wearattn.reading.attempt import FRAMES, Attempt
from wearattn.reading.faults import Fault
from wearattn.reading.mapping import turned
from wearattn.reading.options import ReadOptions, map_arg, units_arg
from wearattn.reading.sources import Sources
from wearattn.reading.tables.cells import parse_name
from wearattn.saving.outputs import PathLike

# Also a pandas DataFrame, alone or in the list.
Data = PathLike | Dataset | Sequence[PathLike | Dataset] | Any
_MOST_NAMED = 10


@public
def load(data: Data = None, *, channels: Names = None, **reading: Unpack[ReadArguments]) -> Dataset:
    """Reads recordings into SI units, once, for several calls of `train` or `predict`.

    Args:
        data: A file, a folder, an archive, a store, a data set's name, a pandas DataFrame, what
            `load` or `from_arrays` returned, or a list of those. By default the bundled sample.
        channels: The channels, sensors, body positions or columns to keep, such as `"acc,weight"`.
            By default the known sensors and body signals.

    Returns:
        The recordings. Every function that has an argument `data` takes them.

    Raises:
        InputError: The data cannot be read as it is. Where arguments would mend that, the message
            gives them.

    Example:
        ```python
        data = wearattn.load("recordings/", pattern="{subject}/{label}_*.csv")
        table = data.to_frame()
        ```
    """
    return with_wanted(announced(read(data, {**reading, "channels": channels}), data), channels)


def with_wanted(dataset: Dataset, channels: Names) -> Dataset:
    """Keeps what the option `channels` names, or all if it names nothing."""
    wanted = ReadOptions.parse(channels=channels).channels
    if not wanted:
        return dataset
    return with_channels(dataset, select(dataset.channels, wanted, dataset.headers))


@dataclasses.dataclass(frozen=True)
class Read:
    """A data set whose warnings have not been reported, and those of options that did nothing."""

    dataset: Dataset
    idle: dict[str, Notice]


def read(data: Data, reading: Mapping[str, Any]) -> Read:
    """Reads with the options of `load`, and with a model's `known_labels` if there are any."""
    flags = dict(reading)
    labels = flags.pop("labels", None)
    options = ReadOptions.parse(**flags)
    with ExitStack() as cleanup:
        table = None if labels is None else Path(labels)
        attempt = Attempt(Sources(_items(data), table, options, cleanup), options)
        # Making the parts finds the faults of repair, so that one message has them all.
        is_sound = attempt.parts and not attempt.faults
        dataset = attempt.labelled() if options.skip_bad or is_sound else None
        if dataset is None:
            raise advise(attempt)
    of_parts = (path for part in attempt.sources.whole for path in part.inputs)
    inputs = [*attempt.context.inputs, *of_parts, *filter(None, [table])]
    skipped = {name: _why(name, refusal) for name, refusal in attempt.skipped.items()}
    # A picture or a program was never a recording, so `skipped` alone names it.
    tried = {name: why for name, why in skipped.items() if name not in attempt.untried}
    unmatched = dict.fromkeys(attempt.unmatched, f"the path does not fit {arg('pattern')}.")
    bad = {name: _why("", errors[0]) for name, errors in attempt.faults.items()}
    idle = _idle_flags(attempt, dataset)
    new_names = {parse_name(old): parse_name(new) for old, new in options.relabel.items()}
    dataset = relabelled(dataset, {n: new_names.get(parse_name(n), n) for n in dataset.labels})
    found = [*_left_out(tried, unmatched, bad), *_look_alikes(dataset)]
    if attempt.dataset or attempt.sources.public or table:
        found += _gaps(dataset)
    dataset = dataclasses.replace(
        dataset,
        warnings=(*dataset.warnings, *found),
        skipped={**dataset.skipped, **skipped, **unmatched, **bad},
        inputs=tuple(dict.fromkeys(path.absolute() for path in inputs)),
    )
    return Read(turned(dataset, options.axes), idle)


def announced(read: Read, data: Data) -> Dataset:
    """Reports the warnings. Those that `data` came with were shown when it was loaded."""
    warnings = tuple(dict.fromkeys((*read.dataset.warnings, *read.idle.values())))
    shown = {w for item in _items(data) if isinstance(item, Dataset) for w in item.warnings}
    for warning in warnings:
        report([cast(Notice, warning)], was_shown=warning in shown)
    return dataclasses.replace(read.dataset, warnings=warnings)


def _items(data: Data) -> list[Any]:
    if isinstance(data, list | tuple):
        return list(data) or ["sample"]
    return ["sample" if data is None else data]


def _why(file: str, error: InputError) -> str:
    """Gives the reason without a question's untried answers, and without the file's name."""
    if not isinstance(error, Fault):
        return str(error)
    return error.why if error.where == file else f"{error.where}: {error.why}"


def _left_out(
    skipped: dict[str, str], unmatched: dict[str, str], bad: dict[str, str]
) -> Iterator[Notice]:
    if len(skipped) > 1:
        inspect = either(command("inspect", json=True), command("inspect"))
        skipped = dict.fromkeys(skipped, f"no motion samples. {inspect} says why for each.")
    for code, files, most in (
        ("file-left-out", skipped, _MOST_NAMED),
        ("outside-pattern", unmatched, 3),
    ):
        for why in set(files.values()):
            yield Notice(code, f"{paths_listing(files, most)}: skipped: {why}")
    skip_bad = arg("skip_bad", True)
    for why in list(bad.values())[:_MOST_NAMED]:
        yield Notice("bad-file", f"{skip_bad} left out {why}")
    if more := list(bad)[_MOST_NAMED:]:
        yield Notice("bad-file", f"{skip_bad} also left out {paths_listing(more, 100)}.")


def _gaps(dataset: Dataset) -> Iterator[Notice]:
    if gaps := gaps_of(dataset):
        lost = seconds_by_label(gaps).items()
        costs = listing(f"{seconds:,.1f} s of {name or 'no label'}" for name, seconds in lost)
        where = paths_listing(dict.fromkeys(gap.recording for gap in gaps), 3)
        yield Notice("gaps", f"{where}: {len(gaps):,} gap(s) in time have no samples for {costs}.")


def _look_alikes(dataset: Dataset) -> Iterator[Notice]:
    forms = {n: unicodedata.normalize("NFKC", n).casefold().rstrip(".,;") for n in dataset.labels}
    counts = Counter(forms.values())
    if alike := [name for name, form in forms.items() if counts[form] > 1]:
        yield Notice(
            "look-alike-names",
            f"Labels {listing(alike)} differ only in case or a stray mark, and count as different.",
        )


def _idle_flags(attempt: Attempt, dataset: Dataset) -> dict[str, Notice]:
    """Gives a warning for each such option, by the option's name and any key."""
    sources, options = attempt.sources, attempt.context.options
    read = [*sources.public, *filter(None, [attempt.dataset])]
    sensors = dict.fromkeys(each.sensor for part in read for each in part.decisions)
    given = attempt.context.given
    has_files = bool(attempt.streams.keys() - {FRAMES})
    notices = {}

    def note(key: str, spelled: str, why: str) -> None:
        notices[key] = Notice("idle-option", f"{spelled} changed nothing: {why}.")

    for name, unit in options.units.items():
        if why := _why_unit_is_idle(name, options, list(sensors), given, bool(sources.labels)):
            note(f"units {name}", units_arg(name, unit), why)
    if options.input_rate_hz and "given rate" not in given:
        why = "the data has a clock of its own"
        if attempt.dataset:
            why += f". To count rows instead, add {map_arg('time', 'none')}"
        note("input_rate_hz", arg("input_rate_hz"), why)
    if options.pattern and not has_files:
        why = "stores, public data sets and DataFrames keep their own names"
        note("pattern", arg("pattern"), why)
    if options.encoding and not (has_files or sources.public or sources.labels):
        note("encoding", arg("encoding"), "no text file was read")
    labels = set(map(parse_name, dataset.labels))
    for old in (name for name in options.relabel if parse_name(name) not in labels):
        why = f"no label is named {old}, only {listing(dataset.labels, 10) or 'none'}"
        note(f"relabel {old}", arg("relabel", {old: options.relabel[old]}), why)
    for glob in sources.excluded.unmatched:
        note(f"exclude {glob}", arg("exclude", glob), "it matches no file or folder")
    return notices


def _why_unit_is_idle(
    name: str, options: ReadOptions, sensors: list[str], given: set[str], has_labels: bool
) -> str | None:
    if name in ("labels", "label_time"):
        return None if has_labels else f"there is no {arg('labels')}"
    if name in given or (name == "date" and (has_labels or "dates" in given)):
        return None
    if not sensors:
        return "the data was read before, and is in SI units already"
    if name in ("date", "time"):
        return f"no column of {'dates' if name == 'date' else 'numbers'} is the clock"
    if any(_stands_in(name, sensor) for sensor in given - options.units.keys()):
        return None
    if any(name in (sensor, kind_of(sensor)) for sensor in sensors):
        return None
    return f"the data has no {name}, only {listing(s for s in sensors if s != 'time')}"


def _stands_in(name: str, sensor: str) -> bool:
    """Tells whether a file's only kind of acceleration can take the unit of another kind."""
    units = {VECTOR_UNITS.get(kind_of(each)) for each in (name, sensor)}
    return units == {VECTOR_UNITS["acc"]} and position_of(name) in ("", position_of(sensor))
