"""Naming options and commands in a message, as the current caller would type them.

The command line has `--window-s 5` where Python has `window_s=5`. A message never spells either
itself: it passes the name and the value to `arg`.
"""

import json
import re
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

# A flag is its argument's name with dashes, but for these.
_FLAGS = {"settings": "--set", "data": "DATA", "run": "RUN"}
# A file's name may hold a comma, so these flags are repeated.
_REPEATED = ("exclude", "background_data", "unlabelled_data")
_COMMANDS = {
    "fetch": "data fetch",
    "import_data": "data import",
    "inspect": "data inspect",
    "list_datasets": "data list",
}


@dataclass(frozen=True)
class Caller:
    """Who reads the messages. It can be pickled, for a child process.

    Attributes:
        only_in_load: The reading options that the function being called does not take.
        renamed: That function's own names for arguments that others name differently.
        typed: The words of the command line, after the program's name.
    """

    is_command_line: bool = False
    only_in_load: Collection[str] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    typed: tuple[str, ...] = ()


COMMAND_LINE = Caller(is_command_line=True)
_caller: ContextVar[Caller | None] = ContextVar("caller", default=None)


class Placeholder(str):
    """Stands for a value that the user must fill in, such as `COLUMN`. It is never quoted."""


def current_caller() -> Caller | None:
    """`None` outside any command or public function, where messages are spelled for Python."""
    return _caller.get()


@contextmanager
def called_by(caller: Caller | None) -> Iterator[None]:
    token = _caller.set(caller)
    try:
        yield
    finally:
        _caller.reset(token)


def either(command_line: str, python: str) -> str:
    """Chooses between two wordings that differ in more than an option."""
    return command_line if _reader().is_command_line else python


def option(name: str, key: str | None = None) -> str:
    """The bare name, to head a message about a bad value: `--hop-s` or `hop_s`.

    With `key` it names one entry of a mapping: `--set steps` or `settings["steps"]`.
    """
    name = _reader().renamed.get(name, name)
    if key is None:
        return either(flag_of(name), name)
    return either(f"{flag_of(name)} {key}", f"{name}[{_literal(key)}]")


def arg(name: str, value: Any = None) -> str:
    """An option within a sentence, with its value if one is given.

    `arg("out")` is `--out` or `` `out` ``, and `arg("force", True)` is `--force` or `force=True`.
    A value may also be a number, a text, a `Placeholder`, a list or a mapping.
    """
    reader = _reader()
    if reader.is_command_line:
        return " ".join(_shown_words(name, value))
    name = reader.renamed.get(name, name)
    if name in reader.only_in_load:
        return f"wearattn.load(..., {_keyword(name, value)})"
    return f"`{name}`" if value is None else _keyword(name, value)


def command(function: str, **options: Any) -> str:
    """A command, by its function's name: `wearattn train --events` or `wearattn.train(...)`."""
    if _reader().is_command_line:
        words = [word for name, value in options.items() for word in _shown_words(name, value)]
        return f"`{' '.join(['wearattn', _COMMANDS.get(function, function), *words])}`"
    if not options:
        return f"`wearattn.{function}`"
    keywords = ", ".join(_keyword(name, value) for name, value in options.items())
    return f"`wearattn.{function}(..., {keywords})`"


def whole_command(function: str, data: Sequence[str], options: Mapping[str, Any]) -> str:
    """A command that can be pasted as it stands."""
    if _reader().is_command_line:
        words = [word for name, value in options.items() for word in _shown_words(name, value)]
        return " ".join(["wearattn", function, *map(shlex.quote, data), *words])
    first = [_literal(data[0] if len(data) == 1 else list(data))] if data else []
    keywords = (_keyword(name, value) for name, value in options.items())
    return f"wearattn.{function}({', '.join([*first, *keywords])})"


def again(function: str, **options: Any) -> str:
    """As `command`, but with all that the user typed, if that was this command."""
    typed = _reader().typed
    if typed[:1] != (function,):
        return command(function, **options)
    words = [word for name, value in options.items() for word in _shown_words(name, value)]
    return f"`wearattn {function} {' '.join([*words, shlex.join(typed[1:])])}`"


def _reader() -> Caller:
    return _caller.get() or Caller()


def flag_of(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def _shown_words(name: str, value: Any) -> list[str]:
    if value is None or value is True:
        return [flag_of(name)]
    if value is False:
        return [flag_of(f"no_{name}")]
    if name == "settings" and isinstance(value, Mapping):
        return [word for key in value for word in (flag_of(name), _quoted({key: value[key]}))]
    if name == "relabel" and isinstance(value, Mapping):
        value = {_escaped(old): _escaped(new) for old, new in value.items()}
    if name in _REPEATED and not isinstance(value, str):
        return [word for each in value for word in _shown_words(name, each)]
    return [flag_of(name), _quoted(value)]


def _escaped(class_name: str) -> str:
    return re.sub(r"[\\,=]", r"\\\g<0>", class_name)


def _quoted(value: Any) -> str:
    return shlex.quote(_typed(value))


def _typed(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{key}={_typed(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(_typed, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _keyword(name: str, value: Any) -> str:
    return f"{name}={'...' if value is None else _literal(value)}"


def _literal(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_literal(key)}: {_literal(each)}" for key, each in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_literal, value)) + "]"
    if isinstance(value, Placeholder | int | float):
        return _typed(value)
    return json.dumps(str(value), ensure_ascii=False)
