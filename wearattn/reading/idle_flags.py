"""Finding the reading flags that changed nothing."""

from wearattn._caller import arg
from wearattn._errors import listing
from wearattn._notices import Notice
from wearattn.data.channels import VECTOR_UNITS, kind_of, position_of
from wearattn.reading.attempt import FRAMES, Attempt
from wearattn.reading.options import ReadOptions, map_arg, units_arg


def idle_flags(attempt: Attempt) -> dict[str, Notice]:
    """Gives a warning for each such option, by the option's name and any key."""
    sources, options = attempt.sources, attempt.context.options
    read = [*sources.public, *filter(None, [attempt.dataset])]
    sensors = dict.fromkeys(each.sensor for dataset in read for each in dataset.decisions)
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
