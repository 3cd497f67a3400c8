"""Reading and checking what `train` and `evaluate` learn from."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from wearattn._caller import Placeholder, arg, command, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.api._checks import counted_once, study_warnings
from wearattn.api._for_model import check_named
from wearattn.data.recording import Dataset, with_only
from wearattn.reading.faults import Refusal, Way
from wearattn.reading.loading import Data, Read, announced, read
from wearattn.reading.options import globs_of, pairs_of, pairs_text
from wearattn.tasks.events.background import is_added, with_background

if TYPE_CHECKING:
    from wearattn.training.pool import Pool
    from wearattn.training.train_run import Training


def load_study(
    data: Data,
    events: bool,
    background_data: Data,
    channels: Sequence[str] | None = None,
    held_out: Sequence[str] = (),
    any_way_round: bool = False,
    **reading: Any,
) -> Dataset:
    """Reads and checks a study. Of the options, `labels` and `pattern` are about `data` alone."""
    dataset = _read_study(data, events, background_data, {**reading, "channels": channels})
    check_named(channels or (), dataset)
    dataset = counted_once(dataset, held_out)
    study = with_only(dataset, [r for r in dataset.recordings if not is_added(r)])
    _check_axes(study)
    study_warnings(study, reading, for_fit=True, any_way_round=any_way_round)
    return dataset


def is_given(data: Data) -> bool:
    return data is not None and not (isinstance(data, list | tuple) and not data)


def without_unlabelled_wearers(study: Dataset, has_pool: bool) -> Dataset:
    """With no pool they stay, and the user is told that they could be one."""
    labelled = {r.subject for r in study.recordings if r.labels.names or r.orders}
    idle = [name for name in study.subjects if name not in labelled]
    if not (labelled and idle):
        return study
    if has_pool:
        return with_only(study, [r for r in study.recordings if r.subject not in idle])
    warn(
        "unlabelled-wearers",
        f"Subject {listing(idle)} has no labels. To learn from those recordings too, give the same "
        f"data again as {arg('unlabelled_data')}.",
    )
    return study


def load_pool(data: Data, training: "Training", reading: Mapping[str, Any]) -> "Pool":
    """The study's `pattern` names the pool's wearers too, if it fits."""
    from wearattn.training.pool import Pool

    inputs, study = training.data.inputs, training.dataset
    options = {**reading, "labels": None, "relabel": None, "channels": inputs.channels}
    try:
        try:
            found = read(data, options)
        except InputError:
            if not options["pattern"]:
                raise
            found = read(data, options | {"pattern": None})
        pool = announced(Read(found.dataset, {}), data)
        check_named(inputs.channels, pool)
        _check_axes(with_only(study, [*study.recordings, *pool.recordings]))
        return Pool.of(pool, inputs, study.recordings)
    except InputError as error:
        raise InputError(f"{option('unlabelled_data')}: {error}") from None


def _check_axes(study: Dataset) -> None:
    """Refuses a study of which only a part has the mirrored axes of a board's library."""
    mirrored = [recording.name for recording in study.recordings if recording.axes]
    if 0 < len(mirrored) < len(study.recordings):
        turn = arg("map", {"axes": "-x,y,z"})
        raise InputError(
            f"Expected all recordings to have the same axes; {listing(mirrored, 3)} have the "
            f"mirrored ones of the Nano 33's library. If the others came from that library too, "
            f"add {turn}. If not, give it to {command('import_data')} of those files alone, and "
            "use that store."
        )


def _read_study(
    data: Data, events: bool, background_data: Data, reading: Mapping[str, Any]
) -> Dataset:
    if not is_given(background_data):
        return announced(read(data, reading), data)
    if not events:
        raise InputError(
            f"{option('background_data')}: expected {arg('events', True)} beside it. For a model "
            f"of windows, add the recordings to {arg('data')}, and give "
            f"{arg('background', Placeholder('LABEL'))}."
        )
    study = read(data, reading)
    background = _read_background(background_data, reading)
    # A flag that only one of the two needs is not idle.
    idle = {
        name: notice for name, notice in study.idle.items() if name in (*background.idle, "pattern")
    }
    return with_background(
        announced(Read(study.dataset, idle), data),
        announced(Read(background.dataset, {}), background_data),
    )


def _read_background(data: Data, reading: Mapping[str, Any]) -> Read:
    try:
        return read(data, {**reading, "labels": None, "pattern": None, "relabel": None})
    except Refusal as refusal:
        problems = [f"{option('background_data')}: {problem}" for problem in refusal.problems]
        # Its flags were not tried on DATA, so it gets a command of its own.
        raise Refusal(problems, _imports(refusal, data, reading)) from None
    except InputError as error:
        raise InputError(f"{option('background_data')}: {error}") from None


def _imports(refusal: Refusal, data: Data, reading: Mapping[str, Any]) -> list[Way]:
    items = data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return []
    given = {
        **{
            name: reading.get(name)
            for name in ("input_rate_hz", "skip_bad", "encoding", "time_zone")
        },
        **{name: pairs_text(pairs_of(name, reading.get(name))) for name in ("map", "units")},
        "exclude": list(globs_of(reading.get("exclude"))),
    }
    ways = []
    for way in refusal.ways:
        arguments = {name: value for name, value in {**given, **way.arguments}.items() if value}
        ways.append(Way(way.when, arguments, list(map(str, items))))
    return ways
