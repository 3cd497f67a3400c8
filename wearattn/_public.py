"""The boundary of the Python API, where flags in errors and warnings become arguments."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import Any, ParamSpec, TypeVar

from wearattn._errors import InputError
from wearattn._spelling import Speller, keep_as_written, speller

P = ParamSpec("P")
R = TypeVar("R")

_keeps_flags = ContextVar("keeps_flags", default=False)
# A longer list holds samples, not names.
_MOST_NAMES = 1000


def public(function: Callable[P, R]) -> Callable[P, R]:
    """Marks a function or method that users call.

    Its `InputError`, the warnings that it logs and the `warnings` of the record that it returns
    then name arguments, not flags. Only the outermost such call rewrites them.
    """
    return public_with()(function)


def public_with(**renamed: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """`public`, for a function with names of its own: `public_with(input_rate_hz="rate_hz")`."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        arguments = frozenset(inspect.signature(function).parameters)

        @functools.wraps(function)
        def called_from_python(*args: P.args, **kwargs: P.kwargs) -> R:
            if _keeps_flags.get() or speller.get():
                return function(*args, **kwargs)
            spell = Speller(arguments, renamed)
            token = speller.set(spell)
            try:
                keep_as_written(chain.from_iterable(map(_names_in, (*args, *kwargs.values()))))
                return _respelled(function(*args, **kwargs), spell)
            except InputError as error:
                error.args = (spell(str(error)),)
                raise
            finally:
                speller.reset(token)

        return called_from_python

    return decorate


@contextmanager
def keeping_flags() -> Iterator[None]:
    """For the command line, and for the page of `live`: public functions rewrite nothing."""
    token, outer = _keeps_flags.set(True), speller.set(None)
    try:
        yield
    finally:
        _keeps_flags.reset(token)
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
        changes["warnings"] = type(content["warnings"])(map(spell, content["warnings"]))
    if "skipped" in fields:
        changes["skipped"] = {name: spell(why) for name, why in content["skipped"].items()}
    if all(content[name] == value for name, value in changes.items()):
        return record
    return dataclasses.replace(record, **changes)
