"""`wearattn.load`: from anything that DATA can be to one data set."""

import dataclasses
import inspect
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from wearattn._errors import listing, paths_listing
from wearattn._progress import log
from wearattn._public import public
from wearattn._spelling import keep_as_written
from wearattn.data.recording import Dataset
from wearattn.reading.advice import advise
from wearattn.reading.attempt import Attempt, attempt
from wearattn.reading.idle_flags import idle_flags
from wearattn.reading.options import Globs, Pairs, ReadOptions
from wearattn.reading.refusal import without_advice
from wearattn.reading.sources import find_sources
from wearattn.reading.turning import turned
from wearattn.saving.outputs import PathLike

# Also a pandas DataFrame, alone or in the list.
Data = PathLike | Dataset | Sequence[PathLike | Dataset] | Any
_MOST_NAMED = 10


@public
def load(
    data: Data = None,
    *,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> Dataset:
    """Reads recordings into SI units, once, for several calls of `train` or `predict`.

    Args:
        data: A file, a folder, an archive, a store, a data set's name, a pandas DataFrame, what
            `load` or `from_arrays` returned, or a list of those. By default the bundled sample.
        labels: A table of `recording,start_s,end_s,label` or of `recording,activities`; labels from
            Audacity, ELAN or Label Studio; or a folder of such files. By default the data's own
            labels are used.
        input_rate_hz: Rows a second, for files with no clock.
        map: Which column is what, such as `{"acc_x": "AX", "time": "T"}`, or how the axes lie, such
            as `{"axes": "y,-x,z"}`. The text `"acc_x=AX,time=T"` works too. By default the columns
            are known by their names and values.
        units: The units in the files, such as `{"acc": "g", "time": "ms"}` or `"acc=g,time=ms"`. By
            default they are worked out from the headers and the values.
        pattern: Where paths hold the subject and label, such as `"{subject}/{label}_*.csv"`.
        exclude: Files or folders to leave out, such as `"test_*.csv"`, or a list of them.
        skip_bad: Go on without the files that cannot be read, and name them in a warning.
        encoding: The encoding of text files, such as `"cp1251"`. By default it is detected.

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
    return announced(read(data, reading_among(locals())), data)


def reading_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a function's arguments that are the options of `load`."""
    return {name: arguments[name] for name in inspect.signature(load).parameters if name != "data"}


@dataclasses.dataclass(frozen=True)
class Read:
    """A data set whose warnings have not been logged. `idle` says why flags did nothing."""

    dataset: Dataset
    idle: dict[str, str]


def read(data: Data, reading: Mapping[str, Any], former_names: bool = False) -> Read:
    """`reading` has the options of `load`, and may have a model's `known_labels`."""
    flags = dict(reading)
    labels, known = flags.pop("labels", None), tuple(flags.pop("known_labels", ()))
    options = dataclasses.replace(
        ReadOptions.parse(**flags), former_names=former_names, known_labels=known
    )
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
