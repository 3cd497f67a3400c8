"""What a Dask worker does for one fit. A process for each keeps seeds apart and frees memory."""

import json
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

from wearattn._code import evaluation_digest
from wearattn._process import python_module

# For the fit's process: the variable that names its parent, and its status for bad input.
PARENT, REFUSED = "WEARATTN_PARENT", 2
_ONE_THREAD = dict.fromkeys(
    ("TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
    "1",
)


def run_fit(job: str, store: str | bytes, code: str) -> tuple[bool, str]:
    """`True` and the kept fit as JSON, or `False` and why not. A crash raises, for Dask to retry.

    Only built-in types go in and out, so the scheduler needs no wearattn.
    """
    if code != evaluation_digest():
        return False, (
            "Expected the same wearattn, TensorFlow, Keras, LiteRT and scikit-learn on the workers "
            "as here; one differs."
        )
    try:
        with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
            return _fit_in(Path(name), job, store)
    except OSError as error:
        return False, f"A worker cannot write to its temporary folder: {error}."


def _fit_in(folder: Path, job: str, store: str | bytes) -> tuple[bool, str]:
    if isinstance(store, bytes):
        (folder / "data.h5").write_bytes(store)
        store = str(folder / "data.h5")
    (folder / "job.json").write_text(job, "utf-8")
    command, environment = python_module("wearattn.evaluation.fold", store, str(folder))
    environment |= {**_ONE_THREAD, PARENT: str(os.getpid())}
    with subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as child:
        output = _wait(child, _is_wanted())
    last_line = output.decode(errors="replace").strip().rpartition("\n")[2]
    if child.returncode == REFUSED:
        return False, json.loads(last_line)
    if child.returncode:
        raise RuntimeError(f"status {child.returncode}: {last_line[:300]}")
    return True, (folder / "fit.json").read_text("utf-8")


def _is_wanted() -> Callable[[], bool]:
    """Dask cannot stop a running task; it only marks it, once the client has cancelled or gone."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state != "cancelled" and worker.status.name in ("running", "paused")


def _wait(child: subprocess.Popen[bytes], is_wanted: Callable[[], bool]) -> bytes:
    while True:
        try:
            return child.communicate(timeout=0.5)[0]
        except subprocess.TimeoutExpired:
            if not is_wanted():
                child.kill()
