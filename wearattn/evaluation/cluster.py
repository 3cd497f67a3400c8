"""Running fits on Dask: on local workers, or on a cluster that shares no disk with us."""

import json
import logging
import operator
import os
import pickle
import pkgutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import dask
from distributed import Client, Future, KilledWorker, LocalCluster, as_completed
from distributed.client import FutureCancelledError

from wearattn._caller import arg, current_caller, option
from wearattn._code import evaluation_digest
from wearattn._errors import InputError
from wearattn._progress import log
from wearattn.data.recording import Dataset
from wearattn.data.store import write_store
from wearattn.evaluation.plan import Job

_DASK = {
    "distributed.admin.large-graph-warning-threshold": "1TB",
    # Dask's watch on itself would take a tenth of a core from the fits.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.comm.timeouts.connect": "10s",
}
_WAIT_S = 0.05
_LOOPBACK = "127.0.0.1:0"
_KEPT = "Finished fits are kept: run the same command again."


class Workers:
    """Runs jobs on one data set. Leaving `with` cancels those that have not finished."""

    def __init__(self, dataset: Dataset, count: int, scheduler: str | None) -> None:
        self._dataset, self._count, self._scheduler = dataset, count, scheduler
        self._running: dict[Future, tuple[str, Job]] = {}
        self._crash: str | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(dask.config.set(_DASK))
            if not os.environ.get("WEARATTN_DEBUG"):
                noise = logging.getLogger("distributed")
                stack.callback(noise.setLevel, noise.level)
                noise.setLevel(logging.CRITICAL)
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="wearattn-"))
            path, client = Path(folder, "d.h5"), _connect(stack, self._count, self._scheduler)
            write_store(self._dataset, path)
            self._store: Future | str = str(path)
            if self._scheduler:
                # As a task, the data stays with the scheduler, and outlives any worker.
                self._store = client.submit(bytes, path.read_bytes(), pure=False)
            # Workers look the function up by name, so the scheduler never has to import it.
            self._run = client.submit(pkgutil.resolve_name, "wearattn.evaluation.fit_task:run_fit")
            self._client, self._done = client, as_completed(loop=client.loop)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._stack.close()
        if self._crash and not error_type:
            raise InputError(f"{self._crash} {_KEPT}")

    @property
    def running(self) -> list[str]:
        """The keys of the jobs that have been started and not yet handed back."""
        return [key for key, _ in self._running.values()]

    @property
    def has_room(self) -> bool:
        threads = sum(self._client.nthreads().values()) if self._scheduler else self._count
        return not self._crash and len(self._running) < max(threads, 1)

    def start(self, key: str, job: Job) -> None:
        job = job.model_copy(update={"same_person": self._dataset.same_person})
        caller = pickle.dumps(current_caller())
        arguments = (json.dumps(job.model_dump()), self._store, evaluation_digest(), caller)
        future = self._client.submit(operator.call, self._run, *arguments, pure=False, retries=1)
        self._running[future] = key, job
        self._done.add(future)

    def finished(self) -> Iterator[tuple[str, Any]]:
        """Waits a moment, and yields the key and the record of each job that has finished."""
        time.sleep(_WAIT_S)
        for future in self._done.next_batch(block=False):
            key, job = self._running.pop(future)
            try:
                succeeded, text = future.result()
            except ImportError as error:
                raise InputError(f"Expected this wearattn on every worker; {error}.") from None
            except (FutureCancelledError, OSError):
                raise InputError(f"Lost the scheduler. {_KEPT}") from None
            except (RuntimeError, KilledWorker) as error:
                cause = str(error)[:300]
                self._crash = f"A fit crashed ({cause}). Fewer {arg('jobs')} need less memory."
                continue
            if not succeeded:
                raise InputError(f"{text} {_KEPT}")
            yield key, job.kept_as().parse(json.loads(text), "A worker's answer")


def _connect(stack: ExitStack, workers: int, scheduler: str | None) -> Client:
    if scheduler is None:
        # These workers only wait for processes, so threads will do.
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=False,
            protocol="inproc://",
            # Dask's status pages cannot be switched off, but they can stay on this machine.
            dashboard_address=_LOOPBACK,
            worker_dashboard_address=_LOOPBACK,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )
        return stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
    try:
        client = stack.enter_context(Client(scheduler, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"{option('scheduler')}: expected a running Dask scheduler, such as "
            f'tcp://host:8786; "{scheduler}" gave: {error}. '
            "Start one with `dask scheduler`."
        ) from None
    if not client.nthreads():
        log.info("Waiting for a worker. Start one with: dask worker %s", scheduler)
    return client
