"""The boundary of the Python API, which knows who calls and collects the warnings."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from wearattn._arguments import ReadArguments, with_named_options
from wearattn._caller import Caller, called_by, current_caller
from wearattn._notices import Result, collected, collecting, is_collecting

P = ParamSpec("P")
R = TypeVar("R")


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Marks a function or method that users call.

    Its messages then name arguments, unless the command line called it. A `Result` that it returns
    gets every warning of the call. Its shared options become named parameters.
    """
    return public_with()(function)


def public_with(**renamed: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`public`, for a function with names of its own: `public_with(input_rate_hz="rate_hz")`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        function = with_named_options(function)
        arguments = inspect.signature(function).parameters
        only_in_load = ReadArguments.__optional_keys__ - set(arguments)
        python = Caller(only_in_load=only_in_load, renamed=renamed)

        @functools.wraps(function)
        def called(*args: P.args, **kwargs: P.kwargs) -> R:
            if is_collecting():
                return function(*args, **kwargs)
            with called_by(current_caller() or python), collecting(quiet=False):
                return _with_warnings(function(*args, **kwargs))

        return called

    return decorate


def _with_warnings(record: R) -> R:
    if isinstance(record, Result):
        warnings = list(dict.fromkeys([*collected(), *record.warnings]))
        return dataclasses.replace(record, warnings=warnings)
    return record
