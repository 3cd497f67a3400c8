"""Running fits on Dask: on local workers, or on a cluster that shares no disk with us."""

import json
import logging
import os
import subprocess
import tempfile
from collections.abc import Generator, Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed
from distributed.client import FutureCancelledError

from wearattn._errors import InputError
from wearattn._process import python_module
from wearattn._progress import log
from wearattn._version import __version__
from wearattn.data.recording import Dataset
from wearattn.data.store import write_store
from wearattn.evaluation.plan import Job

_ONE_THREAD = dict.fromkeys(
    ("TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
    "1",
)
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
_running: set[subprocess.Popen[bytes]] = set()


class FitCrashed(Exception):
    pass


def run_fit(job: str, store: str | bytes, version: str) -> dict[str, Any]:
    """A worker's task. A process for each fit keeps seeds apart and gives its memory back."""
    if version != __version__:
        return {"refused": f"Expected wearattn {version} on the workers; one has {__version__}."}
    with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
        folder = Path(name)
        if isinstance(store, bytes):
            (folder / "data.h5").write_bytes(store)
            store = str(folder / "data.h5")
        (folder / "job.json").write_text(job, "utf-8")
        command, environment = python_module("wearattn.evaluation.fold", store, name)
        environment |= {**_ONE_THREAD, "TF_FORCE_GPU_ALLOW_GROWTH": "true"}
        with (
            (folder / "log").open("wb") as output,
            # The fit watches its standard input, and ends if this process does.
            subprocess.Popen(
                command, env=environment, stdin=subprocess.PIPE, stdout=output, stderr=output
            ) as child,
        ):
            _running.add(child)
            child.wait()
            _running.discard(child)
        if child.returncode:
            told = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2]
            raise FitCrashed(f"status {child.returncode}: {told[:300]}")
        return json.loads((folder / "record.json").read_text("utf-8"))


def run_fits(
    dataset: Dataset, jobs: Mapping[str, Job], workers: int, scheduler: str | None
) -> Generator[tuple[str, dict[str, Any]], None, None]:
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
        futures = {
            client.submit(
                run_fit, json.dumps(asdict(job)), store, __version__, pure=False, retries=1
            ): key
            for key, job in jobs.items()
        }
        refusal = None
        for future in as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except (FitCrashed, KilledWorker) as error:
                refusal = f"A fit crashed ({error}). Fewer --jobs need less memory."
                continue
            except (FutureCancelledError, OSError):
                raise InputError(f"Lost the scheduler. {_KEPT}") from None
            if "refused" in record:
                raise InputError(f"{record['refused']} {_KEPT}")
            yield futures[future], record
        if refusal:
            raise InputError(f"{refusal} {_KEPT}")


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
        client = stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
        stack.callback(_stop_fits)
        return client
    try:
        client = stack.enter_context(Client(scheduler, set_as_default=False))
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: expected a running Dask scheduler, such as tcp://host:8786; "
            f'"{scheduler}" gave: {error}. Start one with `dask scheduler`.'
        ) from None
    if not client.nthreads():
        log.info("Waiting for a worker. Start one with: dask worker %s", scheduler)
    return client


def _stop_fits() -> None:
    for child in list(_running):
        child.kill()
