"""Calling a function in a child process, where a crash or a hang costs only that call.

Unlike `multiprocessing`, loky does not run the user's script again in the child, so this works
from a notebook and from a script with no `__main__` guard.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from wearattn._caller import called_by, current_caller
from wearattn._errors import InputError
from wearattn._notices import collecting, report

T = TypeVar("T")

_WATCH_S = 0.05
# An idle child stays this much longer than its parent counts on, so no call meets it leaving.
_GRACE_S = 2.0
_starting = threading.Lock()


class ChildCrashed(Exception):
    """The child ended or ran out of time. The text reads on from a name: "crashed with ..."."""


def isolated(
    function: Callable[..., T],
    *arguments: Any,
    environment: Mapping[str, str] | None = None,
    timeout_s: float | None = None,
    watch: Callable[[int], None] | None = None,
) -> T:
    """Returns `function(*arguments)`, computed in a new process that ends with the call.

    Messages are spelled for the current caller, and warnings are passed on. What the child prints
    is dropped, unless WEARATTN_DEBUG is set. To serve many calls, keep a `ChildProcess`.

    Args:
        environment: Variables that the child has besides ours.
        watch: Called now and then with the child's process id. It cancels the call by raising.

    Raises:
        InputError, OSError: As the function raised them.
        RuntimeError: For any other exception of the function, with its text.
        ChildCrashed: The child died, or took more than `timeout_s`.
    """
    child = ChildProcess(environment)
    try:
        return child.call(function, *arguments, timeout_s=timeout_s, watch=watch)
    finally:
        child.stop()


def crashes_on(read: Callable[[Path], None], path: Path) -> bool:
    """Tries a file in a child process, since native code may crash or hang on a damaged one."""
    try:
        isolated(read, path, timeout_s=30 + path.stat().st_size / 1e7)
    except ChildCrashed:
        return True
    except (InputError, RuntimeError):
        pass  # The caller meets the same exception, and explains it.
    return False


class ChildProcess:
    """Serves calls one at a time. It starts when needed, and again after a crash or `idle_s`."""

    def __init__(self, environment: Mapping[str, str] | None = None, idle_s: float = 600) -> None:
        self._environment, self._idle_s = dict(environment or {}), idle_s
        self._lock = threading.RLock()
        self._process: Any = None
        self._parent_id, self._started_with, self._last_call = 0, ("", ""), 0.0

    def call(
        self,
        function: Callable[..., T],
        *arguments: Any,
        timeout_s: float | None = None,
        watch: Callable[[int], None] | None = None,
    ) -> T:
        """Does what `isolated` does, and leaves the process for the next call."""
        import cloudpickle

        work = cloudpickle.dumps((function, arguments))
        # The import path's "" would let a user's `signal.py` in the working folder be imported.
        import_path = [*filter(None, sys.path), str(Path(__file__).parents[1])]
        request = (os.getcwd(), import_path, current_caller(), work)
        with self._lock:
            try:
                self._ensure_running()
                result, error, notices = self._exchange(request, timeout_s, watch)
            except BaseException:
                self.stop()
                raise
            self._last_call = time.monotonic()
        report(notices)
        if error:
            raise error
        return result

    def stop(self) -> None:
        process, self._process = self._process, None
        # After a fork, the child belongs to the original process.
        if process and self._parent_id == os.getpid():
            process.terminate()
            self._connection.close()
            self._lifeline.close()
            process.join()

    def _ensure_running(self) -> None:
        from loky.backend.process import LokyProcess

        settings = (tempfile.gettempdir(), os.environ.get("WEARATTN_DEBUG", ""))
        is_ours = self._process and self._parent_id == os.getpid()
        is_recent = time.monotonic() - self._last_call < self._idle_s
        if is_ours and is_recent and settings == self._started_with and self._process.is_alive():
            return
        self.stop()
        self._connection, connection = multiprocessing.Pipe()
        lifeline, self._lifeline = multiprocessing.Pipe(duplex=False)
        arguments = (connection, lifeline, self._idle_s + _GRACE_S)
        process = LokyProcess(target=_serve, args=arguments, daemon=True, env=self._environment)
        with connection, lifeline, _safe_start():
            process.start()
            self._process, self._parent_id, self._started_with = process, os.getpid(), settings

    def _exchange(
        self, request: object, timeout_s: float | None, watch: Callable[[int], None] | None
    ) -> Any:
        began = time.monotonic()
        with suppress(EOFError, ConnectionError):
            self._connection.send(request)
            while not self._connection.poll(_WATCH_S):
                if timeout_s is not None and time.monotonic() - began > timeout_s:
                    raise ChildCrashed(f"gave no answer in {timeout_s:.0f} s")
                if watch:
                    watch(self._process.pid)
            return self._connection.recv()
        self._process.join()
        raise ChildCrashed(f"crashed with status {self._process.exitcode}")


@contextmanager
def _safe_start() -> Iterator[None]:
    """Sets up this process for what loky has no option for, while it starts a child."""
    with _starting, ExitStack() as stack:
        # Otherwise the child and loky's helper processes import from the working folder first.
        if not os.environ.get("PYTHONSAFEPATH"):
            os.environ["PYTHONSAFEPATH"] = "1"
            stack.callback(os.environ.pop, "PYTHONSAFEPATH")
        # Python forbids a daemon, such as a Dask worker, to have children. Ours leave no orphans.
        this_process = multiprocessing.current_process()
        if this_process.daemon:
            this_process.daemon = False
            stack.callback(setattr, this_process, "daemon", True)
        if sys.platform != "win32":
            from multiprocessing import resource_tracker

            # The child inherits the mask, so Ctrl-C cannot break into its start with a traceback.
            # Starting the tracker would clear the mask, so that comes first.
            resource_tracker.ensure_running()
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield


def _serve(connection: Any, lifeline: Any, idle_s: float) -> None:
    """Answers the parent's calls, in the child."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C, and ends us.
    multiprocessing.current_process().daemon = False
    if not os.environ.get("WEARATTN_DEBUG"):
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    os.dup2(2, 1)
    _exit_when_closed(lifeline)
    with suppress(EOFError, ConnectionError):
        while connection.poll(idle_s):
            connection.send(_answer(*connection.recv()))
    os._exit(0)  # TensorFlow takes a second to shut down.


def _answer(folder: str, import_path: list[str], caller: Any, work: bytes) -> tuple[Any, ...]:
    """Makes one call, and returns its result, its error and its warnings."""
    sys.path[:] = import_path
    with called_by(caller), collecting() as notices:
        try:
            os.chdir(folder)
            function, arguments = pickle.loads(work)
            return function(*arguments), None, notices
        except (InputError, OSError) as error:
            return None, error, notices
        except BaseException as error:  # A panic in Rust is no Exception.
            # A library's own exception may not survive pickling, or may import that library.
            plain = RuntimeError(str(error) or type(error).__name__)
            plain.add_note(traceback.format_exc())
            return None, plain, notices
        finally:
            os.chdir(os.sep)  # Windows cannot remove a folder that a process is in.


def _exit_when_closed(lifeline: Any) -> None:
    """Ends this process with its parent, whose end of the pipe closes however it dies."""
    if sys.platform == "linux":
        import fcntl

        # The kernel's SIGIO ends even native code that never lets a Python thread run.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)

    def wait() -> None:
        with suppress(OSError):
            lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
