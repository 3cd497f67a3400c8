"""What stops a read: faults of files, questions that a flag answers, and the message for all."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from wearattn._caller import Placeholder, arg
from wearattn._errors import InputError
from wearattn._text import printable

# These stand for the rows a second and the time zone, which only the user knows.
RATE, ZONE = Placeholder("R"), Placeholder("ZONE")
BACKGROUND_STORE = "background.h5"


@dataclass(frozen=True)
class Answer:
    """Flags that would settle a question.

    Attributes:
        units, map: Pairs for `--units` and `--map`. They replace the user's pairs of that name.
        skip: Sensors to leave out.
        others: Options that take one text, such as `pattern`.
        ask_rate: `--input-rate-hz` is needed, and only the user knows its value.
        when: If several answers fit, what must be true for this one: "if the day comes first".
    """

    units: Mapping[str, str] = field(default_factory=dict)
    map: Mapping[str, str] = field(default_factory=dict)
    ask_rate: bool = False
    when: str = ""
    skip: tuple[str, ...] = ()
    others: Mapping[str, str] = field(default_factory=dict)

    def __or__(self, later: "Answer") -> "Answer":
        conditions = dict.fromkeys(a.when.removeprefix("if ") for a in (self, later) if a.when)
        return Answer(
            {**self.units, **later.units},
            {**self.map, **later.map},
            self.ask_rate or later.ask_rate,
            f"if {' and '.join(conditions)}" if conditions else "",
            self.skip + later.skip,
            {**self.others, **later.others},
        )

    @property
    def options(self) -> str:
        """The options, as the caller would type them."""
        given = {"input_rate_hz": self.ask_rate and RATE, "map": self.map, "units": self.units}
        words = [arg(name, value) for name, value in {**given, **self.others}.items() if value]
        return " ".join([*words, *(arg("map", {"skip": name}) for name in self.skip)])


class Fault(InputError):
    """What is wrong at a place, such as a file or one of its lines."""

    def __init__(self, where: object, why: str) -> None:
        self.where, self.why = str(where), why
        super().__init__(f"{where}: {why}")


class NotRecording(Fault):
    """The file holds no sensor samples. In a folder, it is skipped with a warning."""


class Question(Fault):
    """The files leave something open. `why` names no option: the answers do, once tried."""

    def __init__(self, where: object, why: str, answers: Sequence[Answer]) -> None:
        super().__init__(where, why)
        self.answers = tuple(answers)
        if advice := " or ".join(f"{each.options} {each.when}".strip() for each in answers):
            self.args = (f"{where}: {why} Add {advice}.",)


class Faults(dict[str, list[InputError]]):
    """Gathers errors by file, so that one message can report them all."""

    @contextmanager
    def of(self, *files: object) -> Iterator[None]:
        """Notes an error of the block against the files, and goes on after the block."""
        try:
            yield
        except InputError as error:
            for file in files:
                self.setdefault(str(file), []).append(error)

    def raise_first(self) -> None:
        for errors in self.values():
            raise errors[0]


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
    if way.arguments.get("time_zone") == ZONE:
        parts.append(f"with a zone such as Europe/Berlin or +02:00 in place of {ZONE}")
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
