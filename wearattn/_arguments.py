"""The options that several public functions share, each declared and described here alone."""

import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ParamSpec, TypedDict, TypeVar, get_args, get_type_hints

P = ParamSpec("P")
R = TypeVar("R")

Pairs = str | Mapping[str, str] | None
Names = str | Sequence[str | int] | None
Globs = str | Sequence[str] | None


class ReadArguments(TypedDict, total=False):
    """Each description suits both a docstring and `--help`."""

    labels: Annotated[
        str | os.PathLike[str] | None,
        "A table of `recording,start_s,end_s,label` or of `recording,activities`; labels from "
        "Audacity, BORIS, ELAN or Label Studio; or a folder of such files. By default the data's "
        "own.",
    ]
    input_rate_hz: Annotated[float | None, "Rows a second, for files with no clock."]
    map: Annotated[
        Pairs,
        "Which column is what, such as `acc_x=AX,time=T`, or how the axes lie, such as "
        "`axes=y,-x,z`. By default the columns are known by their names and values.",
    ]
    units: Annotated[
        Pairs,
        "The units in the files, such as `acc=g,gyro=deg/s,time=ms`. By default they are worked "
        "out from the headers and the values.",
    ]
    pattern: Annotated[
        str | None, "Where paths hold the subject and label, such as `{subject}/{label}_*.csv`."
    ]
    exclude: Annotated[Globs, "Files or folders to leave out, such as `test_*.csv`. One or more."]
    skip_bad: Annotated[bool, "Go on without the files that cannot be read, and name them."]
    encoding: Annotated[
        str | None, "The encoding of text files, such as `cp1251`. By default it is detected."
    ]
    relabel: Annotated[
        Pairs,
        "New names for classes, such as `stroll=walk,other=`. Classes with one name are merged, "
        "and one with none becomes unlabelled.",
    ]
    time_zone: Annotated[
        str | None,
        "The zone of dates and times that name none, such as `Europe/Berlin` or `+02:00`.",
    ]


class CutArguments(ReadArguments, total=False):
    """Those of the functions that also cut windows."""

    window_s: Annotated[
        float | None,
        "The length of a window, in seconds. By default it is 2.56, unless short recordings, "
        "events, the model or a public data set call for another.",
    ]
    hop_s: Annotated[
        float | None,
        "Seconds from one window to the next. By default half a window, and less for events.",
    ]
    rate_hz: Annotated[
        float | None,
        "The model's rate, to which all recordings are resampled. By default the data's, rounded.",
    ]
    channels: Annotated[
        Names,
        "The channels, sensors, body positions or columns to use, such as `acc,gyro`. By default "
        "the known sensors and body signals that every recording has.",
    ]
    background: Annotated[
        str | None,
        "Makes unlabelled time a class of this name. By default that time is left out, or for "
        "events is named `background`.",
    ]


@functools.cache
def descriptions_of(group: type) -> Mapping[str, str]:
    hints = get_type_hints(group, include_extras=True)
    return {name: get_args(hint)[1] for name, hint in hints.items()}


def take_reading(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Parts the options of reading from the others."""
    reading = {name: options[name] for name in descriptions_of(ReadArguments)}
    return reading, {name: value for name, value in options.items() if name not in reading}


def with_named_options(function: Callable[P, R]) -> Callable[P, R]:
    """Turns a function's `**options: Unpack[Group]`, if it has one, into described parameters."""
    declared = inspect.signature(function)
    *named, last = declared.parameters.values()
    if last.kind != last.VAR_KEYWORD:
        return function
    (group,) = get_args(last.annotation)
    defaults, lines = {}, []
    for name, kind in get_type_hints(group).items():
        defaults[name] = default = False if kind is bool else None
        named.append(inspect.Parameter(name, last.KEYWORD_ONLY, default=default, annotation=kind))
        entry = f"{name}: {descriptions_of(group)[name]}"
        if kind == Pairs:
            entry += " A dict works too."
        lines += textwrap.wrap(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)

    @functools.wraps(function)
    def with_defaults(*args: Any, **kwargs: Any) -> R:
        for name in kwargs.keys() - {parameter.name for parameter in named}:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument '{name}'")
        return function(*args, **{**defaults, **kwargs})

    with_defaults.__signature__ = declared.replace(parameters=named)  # type: ignore[attr-defined]
    with_defaults.__annotations__ = {each.name: each.annotation for each in named}
    with_defaults.__annotations__["return"] = declared.return_annotation
    before, _, after = (inspect.getdoc(function) or "").partition("\n\nReturns:")
    with_defaults.__doc__ = "\n".join([before, *lines, f"\nReturns:{after}"])
    return with_defaults
