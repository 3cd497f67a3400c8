"""What stops a read: faults of single files, and questions that a flag answers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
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

    @property
    def options(self) -> str:
        """The options, as the caller would type them."""
        given = {"input_rate_hz": self.ask_rate and RATE, "map": self.map, "units": self.units}
        return " ".join(arg(name, value) for name, value in given.items() if value)


def pairs_text(pairs: Iterable[tuple[str, str]]) -> str:
    return ",".join(f"{name}={value}" for name, value in pairs)


class Question(InputError):
    """The files leave something open. `why` names no flag: the answers do, once they are tried."""

    def __init__(self, where: object, why: str, answers: Sequence[Answer]) -> None:
        self.where, self.why, self.answers = str(where), why, tuple(answers)
        advice = " or ".join(f"{each.options} {each.when}".strip() for each in answers)
        super().__init__(f"{where}: {why} Add {advice}." if advice else f"{where}: {why}")


class Faults:
    """Gathers errors by file, so that one message can report them all."""

    def __init__(self) -> None:
        self.found: dict[str, list[InputError]] = {}

    @contextmanager
    def of(self, where: object) -> Iterator[None]:
        """Notes an error of the block against the file, and goes on after the block."""
        try:
            yield
        except InputError as error:
            self.found.setdefault(str(where), []).append(error)
