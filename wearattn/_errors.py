"""The one exception that users see."""

import difflib
import errno
import re
from collections.abc import Iterable
from typing import Any

NO_MEMORY = (
    "Ran out of memory, so nothing was written. Close other programs, raise any cap on memory such "
    "as ulimit -v, or give fewer recordings at a time."
)
_NO_MEMORY_SIGNS = re.compile(
    "failed to map segment|can't start new thread|Failed to launch worker|OOM when allocating"
)


class InputError(ValueError):
    """Bad input or usage. The message says what was expected, what came and how to fix it.

    Example:
        ```python
        try:
            data = wearattn.load("recordings/")
        except wearattn.InputError as error:
            print(error)
        ```
    """

    def __reduce__(self) -> tuple[Any, ...]:
        # A subclass's `__init__` may take other things than the message, and would write it anew.
        return ValueError.__new__, (type(self), *self.args), vars(self)


def lacks_memory(error: BaseException | None) -> bool:
    """Under a cap on memory, a library fails to load or a thread to start, as well as an array."""
    if error is None:
        return False
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    is_told = not isinstance(error, InputError) and bool(_NO_MEMORY_SIGNS.search(str(error)))
    return is_told or lacks_memory(error.__context__)


def listing(items: Iterable[object], most: int = 12, longest: int = 60) -> str:
    """Joins names for a message, cutting long lists and long names."""
    names = [str(item) for item in items]
    shown = ", ".join(n if len(n) <= longest else n[: longest - 3] + "..." for n in names[:most])
    return (shown + f" and {len(names) - most} more" if len(names) > most else shown) or "none"


def paths_listing(paths: Iterable[object], most: int = 12) -> str:
    """Devices write long names that differ only at their end, so these stay whole."""
    return listing(paths, most, longest=400)


def unknown(kind: str, received: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a hint."""
    names = list(known)
    close = difflib.get_close_matches(received, names, n=1)
    hint = f' Did you mean "{close[0]}"?' if close else ""
    return InputError(f'Unknown {kind} "{received}": expected one of {listing(names, 40)}.{hint}')
