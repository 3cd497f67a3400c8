"""Warnings. Code calls `warn`, and the public function under way logs and returns each once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Self

from wearattn._display import Shown
from wearattn._progress import log

# The code of a warning that an earlier release stored without one.
STORED = "stored"


class Notice(str):
    """A warning's sentence. Programs and tests match its `code`, which outlasts the wording."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        notice = super().__new__(cls, text)
        notice.code = code
        return notice

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


@dataclass(frozen=True, eq=False)
class Result(Shown):
    """What a public function returns. The decorator `public` fills in its warnings.

    Attributes:
        warnings: Whatever deserves a look before you trust the result. Each is a sentence, and has
            a `code` that names its kind.
    """

    warnings: list[Notice] = field(default_factory=list, kw_only=True)


@dataclass
class _Collection:
    notices: list[Notice]
    is_quiet: bool


_collection: ContextVar[_Collection | None] = ContextVar("notices", default=None)


def warn(code: str, text: str) -> None:
    report([Notice(code, text)])


def report(notices: Iterable[Notice], was_shown: bool = False) -> None:
    """Passes on warnings that were made elsewhere. Those that the user has seen are not logged."""
    collection = _collection.get() or _Collection([], is_quiet=False)
    for notice in notices:
        if notice not in collection.notices:
            collection.notices.append(notice)
            if not (was_shown or collection.is_quiet):
                log.warning("%s", notice)


def collected() -> list[Notice]:
    """The warnings of the innermost `collecting` so far."""
    collection = _collection.get()
    return list(collection.notices) if collection else []


@contextmanager
def collecting(quiet: bool = True) -> Iterator[list[Notice]]:
    """Keeps a block's warnings apart, for the caller to `report`, sum up or drop."""
    collection = _Collection([], quiet)
    token = _collection.set(collection)
    try:
        yield collection.notices
    finally:
        _collection.reset(token)


def is_collecting() -> bool:
    return _collection.get() is not None


def codes_of(warnings: Iterable[str]) -> list[str]:
    return [getattr(warning, "code", STORED) for warning in warnings]
