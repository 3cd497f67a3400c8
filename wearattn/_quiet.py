"""Keeping what other code prints out of the way."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout


@contextmanager
def native_silence() -> Iterator[None]:
    """Points file descriptor 2 at nothing, unless WEARATTN_DEBUG is set."""
    if os.environ.get("WEARATTN_DEBUG"):
        yield
        return
    with open(os.devnull, "wb") as nothing, _pointed(2, nothing.fileno()):
        yield


@contextmanager
def prints_aside() -> Iterator[None]:
    """Sends standard output to standard error, in child processes too, and so spoils no result."""
    with _pointed(1, 2), redirect_stdout(sys.stderr):
        yield


@contextmanager
def _pointed(descriptor: int, target: int) -> Iterator[None]:
    """Sends file descriptor 1 or 2 to `target` for a while."""
    flush = sys.stdout.flush if descriptor == 1 else sys.stderr.flush
    flush()
    saved = os.dup(descriptor)
    try:
        os.dup2(target, descriptor)
        yield
    finally:
        flush()
        os.dup2(saved, descriptor)
        os.close(saved)
