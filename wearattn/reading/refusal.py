"""The one message for all that stops a read, with the commands that were tried and work."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from wearattn._caller import Placeholder
from wearattn._errors import InputError
from wearattn._text import printable
from wearattn.reading.faults import RATE

BACKGROUND_STORE = "background.h5"


@dataclass(frozen=True)
class Way:
    """A way to read the data. `arguments` take the place of the user's own of the same name.

    Attributes:
        background: Files that the arguments are for, and that are imported first.
    """

    when: str
    arguments: Mapping[str, Any]
    background: Sequence[str] = ()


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


def _introduction(way: Way) -> str:
    parts = [way.when] if way.when else []
    if way.arguments.get("input_rate_hz") == RATE:
        parts.append(f"with the rows a second in place of {RATE}")
    if way.background:
        parts.append("import apart the files that need options of their own, and then read all")
    elif way.arguments.get("skip_bad"):
        parts.append("this reads the data without the files that no option mends")
    else:
        parts.append("this reads the data")
    text = ", ".join(parts)
    return f"{text[0].upper()}{text[1:]}:"


def _in_python(way: Way) -> list[str]:
    keywords = ", ".join(
        f"{name}={value if isinstance(value, Placeholder) else repr(value)}"
        for name, value in way.arguments.items()
    )
    if not way.background:
        return [keywords] if keywords else []
    importing = f"wearattn.import_data({list(way.background)!r}, {BACKGROUND_STORE!r}, {keywords})"
    return [importing, f"background_data={BACKGROUND_STORE!r}"]
