"""What a Dask worker does for one fit. A process for each keeps seeds apart and frees memory."""

import json
import pickle
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from wearattn._caller import called_by
from wearattn._code import evaluation_digest
from wearattn._errors import InputError
from wearattn._notices import collecting
from wearattn._process import ChildCrashed, isolated
from wearattn.saving.records import Stored

_ONE_THREAD = dict.fromkeys(
    ("TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"),
    "1",
)


def run_fit(job: str, store: str | bytes, code: str, caller: bytes) -> tuple[bool, str]:
    """Returns `True` and the kept fit as JSON, or `False` and why not.

    A crash raises, for Dask to retry. Only built-in types go in and out, so the scheduler needs no
    wearattn: `caller` is pickled.
    """
    if code != evaluation_digest():
        return False, (
            "Expected the same wearattn, TensorFlow, Keras, LiteRT and scikit-learn on the workers "
            "as here; one differs."
        )
    try:
        with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
            folder, watch = Path(name), _cancellation()
            if isinstance(store, bytes):
                (folder / "data.h5").write_bytes(store)
                store = str(folder / "data.h5")
            # The kept fit holds the warnings that matter, so the worker logs none.
            with called_by(pickle.loads(caller)), collecting():
                return True, isolated(
                    _fit, job, store, folder, environment=_ONE_THREAD, watch=watch
                )
    except InputError as error:
        return False, str(error)
    except OSError as error:
        return False, f"A worker cannot write to its temporary folder: {error}."
    except ChildCrashed as error:
        raise RuntimeError(f"its process {error}") from None


def _fit(text: str, store: str, folder: Path) -> str:
    from wearattn.data.store import read_store
    from wearattn.evaluation.fold import fit_and_score
    from wearattn.evaluation.plan import GUIDE, TRIAL, Job
    from wearattn.evaluation.trial import fit_trial

    job = Job(**json.loads(text))
    dataset = replace(read_store(Path(store)), same_person=job.same_person)
    if job.form in (TRIAL, GUIDE):
        kept: Stored = fit_trial(dataset, job.config, folder, is_guide=job.form == GUIDE)
    else:
        kept = fit_and_score(dataset, job, folder)
    return json.dumps(kept.as_json())


def _cancellation() -> Callable[[int], None]:
    """Returns a check that raises once the client has cancelled or gone.

    Dask cannot stop a running task; it only marks it.
    """
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def check(process_id: int) -> None:
        if task.state == "cancelled" or worker.status.name not in ("running", "paused"):
            raise RuntimeError("it was cancelled")

    return check
