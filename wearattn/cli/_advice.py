"""Writing an error's advice as whole commands, from the one that was typed."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wearattn._caller import flag_of
from wearattn.reading.faults import BACKGROUND_STORE, Refusal, Way


def lines_of(error: Exception, typed: Sequence[str]) -> list[str]:
    if not isinstance(error, Refusal):
        return [str(error)]
    return list(error.lines(lambda way: _commands(way, typed)))


def _commands(way: Way, typed: Sequence[str]) -> list[str]:
    commands, arguments = [], way.arguments
    if way.background:
        importing = ["data", "import", *way.background, "--out", BACKGROUND_STORE]
        commands.append([*importing, *_flags(arguments)])
        arguments = {"background_data": BACKGROUND_STORE}
    end = typed.index("--") if "--" in typed else len(typed)
    kept = _without(typed[:end], set(map(flag_of, arguments)))
    commands.append([*kept, *_flags(arguments), *typed[end:]])
    return [shlex.join(["wearattn", *command]) for command in commands]


def _flags(arguments: Mapping[str, Any]) -> Iterator[str]:
    for name, value in arguments.items():
        for each in value if isinstance(value, list) else [value]:
            yield from [flag_of(name)] if each is True else [flag_of(name), str(each)]


def _without(words: Sequence[str], flags: set[str]) -> list[str]:
    kept, rest = [], iter(words)
    for word in rest:
        if word.partition("=")[0] not in flags:
            kept.append(word)
        elif "=" not in word and word != "--skip-bad":
            next(rest, None)
    return kept
