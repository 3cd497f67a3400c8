"""The boundary of the Python API, which knows who calls and collects the warnings."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, ParamSpec, TypeVar

from wearattn._caller import COMMAND_LINE, Caller, called_by, current_caller
from wearattn._errors import InputError
from wearattn._notices import Result, collected, collecting, is_collecting
from wearattn._read_arguments import ReadArguments
from wearattn._spelling import Speller, keep_as_written, speller

P = ParamSpec("P")
R = TypeVar("R")

# A longer list holds samples, not names.
_MOST_NAMES = 1000


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Marks a function or method that users call.

    Its messages then name arguments, unless the command line called it. A `Result` that it returns
    gets every warning of the call.
    """
    return public_with()(function)


def public_with(**renamed: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`public`, for a function with names of its own: `public_with(input_rate_hz="rate_hz")`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        arguments = inspect.signature(function).parameters
        only_in_load = ReadArguments.__optional_keys__ - set(arguments)
        python = Caller(only_in_load=only_in_load, renamed=renamed)

        @functools.wraps(function)
        def called(*args: P.args, **kwargs: P.kwargs) -> R:
            if is_collecting():
                return function(*args, **kwargs)
            with called_by(current_caller() or python), collecting(quiet=False):
                if current_caller() is not python:
                    return _with_warnings(function(*args, **kwargs))
                spell = Speller(arguments, renamed)
                token = speller.set(spell)
                try:
                    keep_as_written(chain.from_iterable(map(_names_in, (*args, *kwargs.values()))))
                    return _with_warnings(_respelled(function(*args, **kwargs), spell))
                except InputError as error:
                    error.args = (spell(str(error)),)
                    raise
                finally:
                    speller.reset(token)

        return called

    return decorate


def _with_warnings(record: R) -> R:
    if isinstance(record, Result):
        warnings = list(dict.fromkeys([*collected(), *record.warnings]))
        return dataclasses.replace(record, warnings=warnings)
    return record


@contextmanager
def keeping_flags() -> Iterator[None]:
    """For the command line, and for the page of `live`: public functions rewrite nothing."""
    outer = speller.set(None)
    try:
        with called_by(COMMAND_LINE):
            yield
    finally:
        speller.reset(outer)


def _names_in(argument: object) -> Iterator[object]:
    if isinstance(argument, Mapping):
        return chain(argument, argument.values())
    return islice(argument if isinstance(argument, list | tuple) else [argument], _MOST_NAMES)


def _respelled(record: Any, spell: Speller) -> Any:
    if not dataclasses.is_dataclass(record) or isinstance(record, type):
        return record
    fields, changes = {field.name for field in dataclasses.fields(record)}, dict[str, Any]()
    content = vars(record)
    if "labels" in fields:
        keep_as_written(_names_in(content["labels"]))
    if "warnings" in fields:
        spelled = (text if hasattr(text, "code") else spell(text) for text in content["warnings"])
        changes["warnings"] = type(content["warnings"])(spelled)
    if "skipped" in fields:
        changes["skipped"] = {name: spell(why) for name, why in content["skipped"].items()}
    if all(content[name] == value for name, value in changes.items()):
        return record
    return dataclasses.replace(record, **changes)
