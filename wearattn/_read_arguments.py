"""The options of every function that reads data, each declared and described here alone."""

import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ParamSpec, TypedDict, TypeVar, get_args, get_type_hints

P = ParamSpec("P")
R = TypeVar("R")

Pairs = str | Mapping[str, str] | None
Globs = str | Sequence[str] | None


class ReadArguments(TypedDict, total=False):
    """Each description suits both a docstring and `--help`."""

    labels: Annotated[
        str | os.PathLike[str] | None,
        "A table of `recording,start_s,end_s,label` or of `recording,activities`; labels from "
        "Audacity, ELAN or Label Studio; or a folder of such files. By default the data's own.",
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


def _declared() -> list[tuple[inspect.Parameter, str]]:
    declared = []
    for name, hint in get_type_hints(ReadArguments, include_extras=True).items():
        kind, description = get_args(hint)
        default = False if kind is bool else None
        keyword = inspect.Parameter.KEYWORD_ONLY
        parameter = inspect.Parameter(name, keyword, default=default, annotation=kind)
        declared.append((parameter, description))
    return declared


DESCRIPTIONS = {parameter.name: description for parameter, description in _declared()}


def reads_data(function: Callable[P, R]) -> Callable[P, R]:
    """Turns a function's `**reading: Unpack[ReadArguments]` into named, described parameters."""
    declared = inspect.signature(function)
    reading = [parameter for parameter, _ in _declared()]
    parameters = [*list(declared.parameters.values())[:-1], *reading]
    names = {parameter.name for parameter in parameters}
    defaults = {parameter.name: parameter.default for parameter in reading}

    @functools.wraps(function)
    def with_defaults(*args: Any, **kwargs: Any) -> R:
        for name in kwargs.keys() - names:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument '{name}'")
        return function(*args, **{**defaults, **kwargs})

    with_defaults.__signature__ = declared.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_defaults.__annotations__ = {each.name: each.annotation for each in parameters}
    with_defaults.__annotations__["return"] = declared.return_annotation
    with_defaults.__doc__ = _with_descriptions(inspect.getdoc(function) or "")
    return with_defaults


def _with_descriptions(docstring: str) -> str:
    lines = []
    for parameter, description in _declared():
        if parameter.annotation is Pairs:
            description += " A dict works too."
        entry = f"{parameter.name}: {description}"
        lines += textwrap.wrap(entry, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return docstring.replace("\n\nReturns:", "\n" + "\n".join(lines) + "\n\nReturns:", 1)
