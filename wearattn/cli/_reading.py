"""The flags of every command that reads DATA."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from wearattn._read_arguments import DESCRIPTIONS
from wearattn.cli._options import joined

Reading = dict[str, Any]

# Each option's type on the command line, and what stands for its value in the help.
_FLAGS: dict[str, tuple[Any, str | None]] = {
    "labels": (Path | None, "FILE"),
    "input_rate_hz": (float | None, "R"),
    "map": (list[str] | None, "NAME=COLUMN"),
    "units": (list[str] | None, "NAME=UNIT"),
    "pattern": (str | None, "TEXT"),
    "exclude": (list[str] | None, "GLOB"),
    "skip_bad": (bool, None),
    "encoding": (str | None, "NAME"),
}


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar = _FLAGS[name]
    flag = Option("--" + name.replace("_", "-"), metavar=metavar, help=DESCRIPTIONS[name])
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, flag],
    )


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the reading flags in place of the command's keyword `reading`."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        reading = {name: given.pop(name) for name in DESCRIPTIONS}
        reading["map"], reading["units"] = joined(reading["map"]), joined(reading["units"])
        reading["exclude"] = reading["exclude"] or None
        command(**given, reading=reading)

    parameters = list(inspect.signature(command).parameters.values())
    at = [parameter.name for parameter in parameters].index("reading")
    parameters[at : at + 1] = map(_parameter, DESCRIPTIONS)
    with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags
