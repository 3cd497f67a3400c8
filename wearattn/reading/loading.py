"""`wearattn.load`: from anything that DATA can be to one data set."""

import dataclasses
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

from wearattn._errors import listing, paths_listing
from wearattn._progress import log
from wearattn._public import public
from wearattn._read_arguments import ReadArguments, reads_data
from wearattn._spelling import keep_as_written
from wearattn.data.recording import Dataset
from wearattn.reading.advice import advise
from wearattn.reading.attempt import Attempt, attempt
from wearattn.reading.idle_flags import idle_flags
from wearattn.reading.options import ReadOptions
from wearattn.reading.refusal import without_advice
from wearattn.reading.sources import find_sources
from wearattn.reading.turning import turned
from wearattn.saving.outputs import PathLike

# Also a pandas DataFrame, alone or in the list.
Data = PathLike | Dataset | Sequence[PathLike | Dataset] | Any
_MOST_NAMED = 10


@public
@reads_data
def load(data: Data = None, **reading: Unpack[ReadArguments]) -> Dataset:
    """Reads recordings into SI units, once, for several calls of `train` or `predict`.

    Args:
        data: A file, a folder, an archive, a store, a data set's name, a pandas DataFrame, what
            `load` or `from_arrays` returned, or a list of those. By default the bundled sample.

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
    return announced(read(data, reading), data)


@dataclasses.dataclass(frozen=True)
class Read:
    """A data set whose warnings have not been logged. `idle` says why flags did nothing."""

    dataset: Dataset
    idle: dict[str, str]


def read(data: Data, reading: Mapping[str, Any]) -> Read:
    """`reading` has the options of `load`, and may have a model's `known_labels`."""
    flags = dict(reading)
    labels, known = flags.pop("labels", None), tuple(flags.pop("known_labels", ()))
    options = dataclasses.replace(ReadOptions.parse(**flags), known_labels=known)
    with ExitStack() as cleanup:
        table = None if labels is None else Path(labels)
        sources = find_sources(_items(data), table, options, cleanup)
        keep_as_written(str(entry.file) for entry in sources.entries)
        found = attempt(sources, options)
        dataset = found.labelled() if options.skip_bad or not found.faults else None
        if dataset is None:
            raise advise(found)
    keep_as_written([*dataset.labels, *dataset.subjects, *(r.name for r in dataset.recordings)])
    inputs = [
        *sources.inputs,
        *found.context.inputs,
        *(path for part in sources.whole for path in part.inputs),
        *filter(None, [table]),
    ]
    warnings = (*dataset.warnings, *_left_out(found), *_look_alikes(dataset))
    bad = {name: without_advice(errors[0]) for name, errors in found.faults.items()}
    dataset = dataclasses.replace(
        dataset,
        warnings=tuple(dict.fromkeys(warnings)),
        skipped={**dataset.skipped, **found.skipped, **found.unmatched, **bad},
        inputs=tuple(dict.fromkeys(path.absolute() for path in inputs)),
    )
    return Read(turned(dataset, options.axes), idle_flags(found))


def announced(found: Read, data: Data) -> Dataset:
    """Logs the warnings, but for those that `data` came with."""
    idle = (f"{flag} changed nothing: {why}." for flag, why in found.idle.items())
    warnings = tuple(dict.fromkeys((*found.dataset.warnings, *idle)))
    known = {w for item in _items(data) if isinstance(item, Dataset) for w in item.warnings}
    for warning in warnings:
        if warning not in known:
            log.warning("%s", warning)
    return dataclasses.replace(found.dataset, warnings=warnings)


def _items(data: Data) -> list[Any]:
    if isinstance(data, list | tuple):
        return list(data) or ["sample"]
    return ["sample" if data is None else data]


def _left_out(found: Attempt) -> list[str]:
    warnings = []
    if len(found.skipped) == 1:
        warnings += [f"{name}: skipped: {why}" for name, why in found.skipped.items()]
    elif found.skipped:
        warnings.append(
            f"{paths_listing(found.skipped, _MOST_NAMED)}: skipped: no motion samples. "
            "`wearattn data inspect --json` says why for each."
        )
    if found.unmatched:
        warnings.append(
            f"{paths_listing(found.unmatched, 3)}: skipped: the path does not fit --pattern."
        )
    bad = list(found.faults)
    for name in bad[:_MOST_NAMED]:
        warnings.append(f"--skip-bad left out {without_advice(found.faults[name][0])}")
    if bad[_MOST_NAMED:]:
        warnings.append(f"--skip-bad also left out {paths_listing(bad[_MOST_NAMED:], 100)}.")
    return warnings


def _look_alikes(dataset: Dataset) -> list[str]:
    warnings = []
    for kind, names in (("Labels", dataset.labels), ("Subjects", dataset.subjects)):
        forms = {n: unicodedata.normalize("NFKC", n).casefold().rstrip(".,;") for n in names}
        counts = Counter(forms.values())
        if alike := [name for name in names if counts[forms[name]] > 1]:
            warnings.append(
                f"{kind} {listing(alike)} differ only in case or a stray mark, and count as "
                "different."
            )
    return warnings
