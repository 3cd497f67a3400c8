"""The one message for all that stops a read, with the commands that were tried and work."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from wearattn._errors import InputError
from wearattn._text import printable
from wearattn.reading.faults import RATE, Question

Arguments = Mapping[str, Any]


@dataclass(frozen=True)
class Store:
    """Files that need flags of their own, and so are imported first."""

    files: Sequence[str]
    out: str
    arguments: Arguments


@dataclass(frozen=True)
class Way:
    """A way to read the data. `arguments` take the place of the user's own of the same name."""

    when: str
    arguments: Arguments
    stores: Sequence[Store] = field(default_factory=tuple)

    @property
    def more_data(self) -> list[str]:
        """The stores to add to DATA."""
        taken = self.arguments.get("background_data", ())
        return [store.out for store in self.stores if store.out not in taken]


class Refusal(InputError):
    """Its text is for Python. The command line writes the same `ways` as commands."""

    def __init__(self, problems: Sequence[str], ways: Sequence[Way] = ()) -> None:
        self.problems, self.ways = problems, ways
        super().__init__("\n".join(map(printable, self.lines(_in_python))))

    def lines(self, spell: Callable[[Way], list[str]]) -> Iterator[str]:
        if len(self.problems) == 1:
            yield self.problems[0]
        else:
            yield "The data cannot be read as it is:"
            yield from (f"- {problem}" for problem in self.problems)
        for way in self.ways:
            yield _introduction(way)
            yield from (f"  {line}" for line in spell(way))


def without_advice(error: InputError) -> str:
    """A question's flags are shown only once they have been tried."""
    return f"{error.where}: {error.why}" if isinstance(error, Question) else str(error)


def flags_of(arguments: Arguments) -> list[str]:
    words = []
    for name, value in arguments.items():
        flag = "--" + name.replace("_", "-")
        if value is True:
            words.append(flag)
        else:
            for each in value if isinstance(value, list) else [value]:
                words += [flag, str(each)]
    return words


def _introduction(way: Way) -> str:
    parts = [way.when] if way.when else []
    everything = [way.arguments, *(store.arguments for store in way.stores)]
    if any(arguments.get("input_rate_hz") == RATE for arguments in everything):
        parts.append(f"with the rows a second in place of {RATE}")
    if way.stores:
        parts.append("import apart the files that need options of their own, and then read all")
    elif "exclude" in way.arguments:
        parts.append(
            "this reads all but the files that need other options (unpack and import those)"
        )
    elif way.arguments.get("skip_bad"):
        parts.append("this reads the data without the files that no option mends")
    else:
        parts.append("this reads the data")
    text = ", ".join(parts)
    return f"{text[0].upper()}{text[1:]}:"


def _in_python(way: Way) -> list[str]:
    def listed(arguments: Arguments) -> str:
        return ", ".join(
            f"{name}={RATE if (name, value) == ('input_rate_hz', RATE) else repr(value)}"
            for name, value in arguments.items()
        )

    lines = [
        f"wearattn.import_data({list(store.files)!r}, {store.out!r}, {listed(store.arguments)})"
        for store in way.stores
    ]
    if way.more_data:
        lines.append(f"# Add {', '.join(way.more_data)} to the data.")
    if way.arguments:
        lines.append(listed(way.arguments))
    return lines
