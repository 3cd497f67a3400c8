"""What one file cannot show of its layout, but others with the same layout do."""

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from wearattn.reading.faults import Question

T = TypeVar("T", bound=Hashable)
# From what all files showed, and what this one did, to what holds for this one.
Choice = Callable[[Counter[T], T | None], T | None]


class Votes:
    """In a first pass, each file goes by itself. Those that the rest overrule are read again.

    Attributes:
        file: The one that is being read.
    """

    def __init__(self) -> None:
        self.file = ""
        self._shown: dict[Hashable, Counter[Any]] = {}
        self._cast: list[tuple[str, Hashable, Any, Choice[Any]]] = []
        self._is_closed = False

    def settle(self, layout: Hashable, find: Callable[[], T | None], choose: Choice[T]) -> T | None:
        """Gives what holds for this file. `find` looks at the file alone, and may ask."""
        shown, own, question = self._shown.setdefault(layout, Counter()), None, None
        try:
            own = find()
        except Question as error:
            question = error
        if self._is_closed:
            own = choose(shown, own) if shown else own
        else:
            shown.update([] if own is None else [own])
            self._cast.append((self.file, layout, own, choose))
        if question and own is None:
            raise question
        return own

    def close(self) -> set[str]:
        """Ends the first pass, and gives the files to read again."""
        self._is_closed = True
        return {
            file
            for file, layout, own, choose in self._cast
            if self._shown[layout] and choose(self._shown[layout], own) != own
        }


def if_unanimous(shown: Counter[str], own: str | None) -> str | None:
    return next(iter(shown)) if len(shown) == 1 else own
