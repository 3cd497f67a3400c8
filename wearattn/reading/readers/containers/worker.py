"""Running a compiled library in another process, since a damaged file can crash it."""

import atexit
import contextlib
import functools
import os
import time
import warnings
from collections.abc import Callable
from concurrent import futures
from typing import Any, TypeVar

from wearattn._errors import InputError
from wearattn.data import limits
from wearattn.reading.files import File

T = TypeVar("T")

# The process serves a folder's files in turn, and ends when it has been idle for this long.
_IDLE_S = 5.0
_WATCH_S = 0.05
# A library can loop for ever. Real files take about a second a megabyte.
_FREE_S, _S_PER_MB = 60.0, 30.0


class DecodingFailed(Exception):
    """The library refused the file, or crashed. The text says which."""


def run(file: File, work: Callable[[], T]) -> T:
    """What `work` returns, within the memory and the time that the file's size allows."""
    import psutil

    size = file.path.stat().st_size
    most = min(limits.DECODING_BYTES, limits.DECODING_FREE_BYTES + limits.PACKING_RATIO * size)
    executor = _executor()
    try:
        process_id = executor.submit(os.getpid).result()
        deadline = time.monotonic() + _FREE_S + _S_PER_MB * size / 1e6
        job = executor.submit(_guarded, work)
        while not futures.wait([job], _WATCH_S).done:
            if time.monotonic() > deadline:
                raise DecodingFailed("reading it does not end")
            with contextlib.suppress(psutil.Error):
                if psutil.Process(process_id).memory_info().rss > most:
                    raise file.fault(
                        f"expected to read it in at most {most >> 20:,} MB of memory, the limit "
                        "for a file of its size; it needs more. Save its samples as CSV."
                    )
        outcome = job.result()
    except BaseException as error:
        executor.shutdown(kill_workers=True)
        _executor.cache_clear()
        if isinstance(error, futures.BrokenExecutor):
            raise DecodingFailed("the library crashed on it") from None
        raise
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


@functools.cache
def _executor() -> Any:
    # Unlike multiprocessing, loky does not run the user's script again in the new process.
    import loky

    # It prints a traceback if it is still alive while Python takes its modules apart.
    atexit.register(_executor.cache_clear)
    return loky.ProcessPoolExecutor(1, timeout=_IDLE_S, initializer=_silence)


def _silence() -> None:
    """A crash or a panic would print its own trace."""
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def _guarded(work: Callable[[], T]) -> T | InputError | DecodingFailed:
    try:
        return work()
    except InputError as error:
        return error
    except BaseException as error:  # A panic in Rust is no Exception.
        return DecodingFailed(" ".join(str(error).split())[:120] or type(error).__name__)
