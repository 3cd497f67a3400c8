"""Making the next item in a thread, while the caller uses this one."""

import contextvars
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Iterator[T], is_worth_it: Callable[[T], bool]) -> Iterator[T]:
    """Yields the items, none of which may be `None`.

    The thread makes only those that follow an item for which `is_worth_it` holds.
    """
    # Messages and progress depend on the caller's context, which a new thread lacks.
    context = contextvars.copy_context()

    def take() -> T | None:
        return context.run(lambda: next(items, None))

    item = take()
    with ThreadPoolExecutor(1) as thread:
        while item is not None:
            coming = thread.submit(take) if is_worth_it(item) else None
            yield item
            item = coming.result() if coming else take()
