"""What `train --resume` remembers, and what it refuses."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn.reading.loading import Data
from wearattn.reading.options import globs_of, pairs_of
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.records import MORE_DATA, Place, Reading, Resume


def resumed_config(run: Run, layers: list[dict[str, Any]]) -> TrainConfig:
    stored = run.config.options
    asked = TrainConfig.merged(dict(stored), *layers).with_usual_split(dict(stored))
    changed = [f"{key}={value}" for key, value in stored if getattr(asked, key) != value]
    if changed:
        raise InputError(
            f"{run.path} began with {listing(changed)}, and a resumed run keeps its options. "
            f"Leave these out, or start a new run without {arg('resume', True)}."
        )
    return stored


def remember(run: Path, data: Data, reading: Mapping[str, Any]) -> Resume:
    """Where the data is, relative to the run, so that both can be moved together."""

    def place(item: Any) -> Place:
        if not isinstance(item, str | os.PathLike):
            return Place()
        if not os.path.exists(item):
            return Place(name=str(item))
        try:
            return Place(path=os.path.relpath(os.path.realpath(item), os.path.realpath(run)))
        except ValueError:  # On Windows, no relative path leads to another drive.
            return Place(path=os.path.realpath(item))

    def places(items: Data) -> list[Place]:
        if isinstance(items, list | tuple):
            return [place(item) for item in items]
        return [] if items is None else [place(items)]

    options = dict(reading)
    options["relabel"] = dict(pairs_of("relabel", options.get("relabel"))) or None
    for key in ("map", "units"):
        if isinstance(options.get(key), Mapping):
            options[key] = {str(name): str(value) for name, value in options[key].items()}
    options["exclude"] = list(globs_of(options["exclude"]))
    if options["labels"] is not None:
        options["labels"] = place(options["labels"])
    for key in MORE_DATA:
        options[key] = places(options.get(key)) or None
    return Resume(reading=Reading(data=places(data), **options))


def recall(run: Path, unfinished: Run) -> tuple[Data, dict[str, Any]]:
    """The data and the reading options that `remember` noted."""

    def item(place: Place) -> str | Path:
        if place.path is not None:
            return (run.resolve() / place.path).resolve()
        if place.name is None:
            raise InputError(f"{run} began on data in memory: pass the same data to resume.")
        return place.name

    reading = Resume.read(unfinished.path / "resume.json").reading
    options = reading.model_dump(exclude={"data", "labels"})
    options["labels"] = item(reading.labels) if reading.labels else None
    for key in MORE_DATA:
        options[key] = [item(place) for place in getattr(reading, key) or ()] or None
    return [item(place) for place in reading.data], options
