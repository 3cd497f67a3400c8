"""How library code tells its caller what it is doing. Only the command line prints."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from wearattn._text import printable

T = TypeVar("T")
log = logging.getLogger("wearattn")
_QUIET_S = 1.5


def _as_plain_text(record: logging.LogRecord) -> bool:
    """Whichever handler a caller uses, labels and file names must not drive their terminal."""
    record.msg, record.args = printable(record.getMessage()), ()
    return True


log.addFilter(_as_plain_text)

Listener = Callable[[str, int, int, str], None]
_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def advance(task: str, done: int, total: int, detail: str = "") -> None:
    """Reports progress to the listener, or else as a log line."""
    listener = _listener.get()
    if listener:
        listener(task, done, total, detail)
    else:
        log.info("%s %d/%d %s", task, done, total, detail)


def paced(task: str, items: Sequence[T]) -> Iterator[T]:
    """Yields the items, and reports progress once they have taken long enough to need it."""
    due = time.monotonic() + _QUIET_S
    for done, item in enumerate(items, 1):
        yield item
        if len(items) > 1 and time.monotonic() > due:
            advance(task, done, len(items))


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
