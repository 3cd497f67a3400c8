"""What stops a read: faults of single files, and questions that a flag answers."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from wearattn._caller import Placeholder, arg
from wearattn._errors import InputError

# Stands for the rows a second, which only the user knows.
RATE = Placeholder("R")


@dataclass(frozen=True)
class Answer:
    """Flags that would settle a question.

    Attributes:
        units, map: Pairs for `--units` and `--map`. They replace the user's pairs of that name.
        ask_rate: `--input-rate-hz` is needed, and only the user knows its value.
        when: If several answers fit, what must be true for this one: "if the day comes first".
    """

    units: Mapping[str, str] = field(default_factory=dict)
    map: Mapping[str, str] = field(default_factory=dict)
    ask_rate: bool = False
    when: str = ""

    def __or__(self, later: "Answer") -> "Answer":
        conditions = dict.fromkeys(a.when.removeprefix("if ") for a in (self, later) if a.when)
        return Answer(
            {**self.units, **later.units},
            {**self.map, **later.map},
            self.ask_rate or later.ask_rate,
            f"if {' and '.join(conditions)}" if conditions else "",
        )

    @property
    def options(self) -> str:
        """The options, as the caller would type them."""
        given = {"input_rate_hz": self.ask_rate and RATE, "map": self.map, "units": self.units}
        return " ".join(arg(name, value) for name, value in given.items() if value)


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
