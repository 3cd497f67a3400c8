"""`wearattn.runs`."""

from pathlib import Path

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn._notices import collecting, warn
from wearattn._public import public
from wearattn.run.folder import RUNS, Run
from wearattn.run.listing import RunList, list_runs
from wearattn.saving.outputs import PathLike


@public
def runs(folder: PathLike | None = None) -> RunList:
    """Lists the runs in a folder, and compares those that share wearers.

    Args:
        folder: Where the run folders are. By default `runs/`.

    Returns:
        Each run's data, settings, score and size, and the paired differences.

    Raises:
        InputError: There is no such folder.

    Example:
        ```python
        for row in wearattn.runs().runs:
            print(row["run"], row["score"], row["settings"])
        ```
    """
    place = RUNS if folder is None else Path(folder)
    if not place.is_dir():
        raise InputError(
            f"Expected a folder of runs; {place} is not a folder. {command('train')} makes runs."
        )
    found = []
    for config in [*place.glob("config.json"), *sorted(place.glob("[!.]*/config.json"))]:
        try:
            with collecting():
                run = Run.open(config.parent)
            run.split  # noqa: B018 (Reading it checks it.)
        except InputError as error:
            warn("run-left-out", f"Left out: {error}")
        else:
            found.append(run)
    found.sort(key=lambda run: (run.path / "metrics.json").stat().st_mtime_ns)
    return list_runs(found)
