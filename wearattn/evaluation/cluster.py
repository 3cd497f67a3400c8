"""Running fits on Dask: on local workers, or on a cluster that shares no disk with us."""

import json
import logging
import operator
import os
import pickle
import pkgutil
import tempfile
from collections.abc import Generator, Mapping
from contextlib import ExitStack
from pathlib import Path

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.client import FutureCancelledError

from wearattn._caller import arg, current_caller, option
from wearattn._code import evaluation_digest
from wearattn._errors import InputError
from wearattn._progress import log
from wearattn.data.recording import Dataset
from wearattn.data.store import write_store
from wearattn.evaluation.plan import Job
from wearattn.tasks import task_of
from wearattn.tasks.folds import KeptFit

_DASK = {
    "distributed.admin.large-graph-warning-threshold": "1TB",
    # Dask's watch on itself would take a tenth of a core from the fits.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.comm.timeouts.connect": "10s",
}
_LOOPBACK = "127.0.0.1:0"
_KEPT = "Finished fits are kept: run the same command again."


def run_fits(
    dataset: Dataset, jobs: Mapping[str, Job], workers: int, scheduler: str | None
) -> Generator[tuple[str, KeptFit], None, None]:
    """Yields each job's key and record as it finishes."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(_DASK))
        if not os.environ.get("WEARATTN_DEBUG"):
            noise = logging.getLogger("distributed")
            stack.callback(noise.setLevel, noise.level)
            noise.setLevel(logging.CRITICAL)
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wearattn-"))) / "d.h5"
        client = _connect(stack, min(workers, len(jobs)), scheduler)
        write_store(dataset, path)
        # As a task, the data stays with the scheduler, and outlives any worker.
        store = client.submit(bytes, path.read_bytes(), pure=False) if scheduler else str(path)
        # Workers look the function up by name, so the scheduler never has to import it.
        run_fit = client.submit(pkgutil.resolve_name, "wearattn.evaluation.fit_task:run_fit")
        futures, caller = {}, pickle.dumps(current_caller())
        for key, job in jobs.items():
            arguments = (json.dumps(job.model_dump()), store, evaluation_digest(), caller)
            futures[client.submit(operator.call, run_fit, *arguments, pure=False, retries=1)] = key
        crash = None
        for future in as_completed(futures, loop=client.loop):
            try:
                succeeded, text = future.result()
            except ImportError as error:
                raise InputError(f"Expected this wearattn on every worker; {error}.") from None
            except (FutureCancelledError, OSError):
                raise InputError(f"Lost the scheduler. {_KEPT}") from None
            except (RuntimeError, KilledWorker) as error:
                crash = f"A fit crashed ({str(error)[:300]}). Fewer {arg('jobs')} need less memory."
                continue
            if not succeeded:
                raise InputError(f"{text} {_KEPT}")
            key = futures[future]
            yield (
                key,
                task_of(jobs[key].config).kept_fit().parse(json.loads(text), "A worker's answer"),
            )
        if crash:
            raise InputError(f"{crash} {_KEPT}")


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
