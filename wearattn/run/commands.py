"""Writing the command that makes a run again, or one like it.

A run stores no command, since that would hold absolute paths and suit only one kind of caller.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wearattn._caller import Placeholder, whole_command
from wearattn.run.options import TrainConfig
from wearattn.run.records import MORE_DATA, Place, Reading


def command_of(
    function: str, run: Path, reading: Reading, config: TrainConfig, change: Mapping[str, Any]
) -> str:
    """`change` has other options, and under `relabel` the classes to rename besides."""
    options = {name: value for name, value in reading if value and name != "data"}
    if reading.labels:
        options["labels"] = name_of(reading.labels, run)
    for name in options.keys() & MORE_DATA:
        options[name] = [name_of(place, run) for place in options[name]]
    if merged := change.get("relabel"):
        # Classes are renamed all at once, so those that were renamed before must follow.
        earlier = options.get("relabel", {})
        options["relabel"] = {name: merged.get(new, new) for name, new in earlier.items()}
        options["relabel"] |= {old: new for old, new in merged.items() if old not in earlier}
    others = {name: value for name, value in change.items() if name != "relabel"}
    chosen = TrainConfig.merged(dict(config), others).model_dump(exclude_defaults=True)
    options |= {name: "none" if value == () else value for name, value in chosen.items()}
    return whole_command(function, [name_of(place, run) for place in reading.data], options)


def name_of(place: Place, run: Path) -> str:
    """A path is relative if it lies below the working folder. Data in memory has no name."""
    if place.path is None:
        return place.name or Placeholder("...")
    path = Path(os.path.normpath(run.resolve() / place.path))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)
