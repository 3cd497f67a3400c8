"""Reading and checking what `train` and `evaluate` learn from."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from wearattn._caller import Placeholder, arg, command, option
from wearattn._errors import InputError, listing
from wearattn.api._checks import counted_once, study_warnings
from wearattn.api._for_model import check_named
from wearattn.data.recording import Dataset, with_only
from wearattn.reading.faults import Refusal, Way
from wearattn.reading.loading import Data, Read, announced, read
from wearattn.reading.options import globs_of, pairs_of, pairs_text
from wearattn.tasks.events.background import is_added, with_background


def load_study(
    data: Data,
    events: bool,
    background_data: Data,
    channels: Sequence[str] | None = None,
    held_out: Sequence[str] = (),
    **reading: Any,
) -> Dataset:
    """Reads and checks a study. Of the options, `labels` and `pattern` are about `data` alone."""
    dataset = _read_study(data, events, background_data, {**reading, "channels": channels})
    check_named(channels or (), dataset)
    dataset = counted_once(dataset, held_out)
    study = with_only(dataset, [r for r in dataset.recordings if not is_added(r)])
    _check_axes(study)
    study_warnings(study, reading, for_fit=True)
    return dataset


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
    if background_data is None or (
        isinstance(background_data, list | tuple) and not background_data
    ):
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
