"""`wearattn.finetune`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Unpack

from wearattn._arguments import Names, ReadArguments
from wearattn._caller import option
from wearattn._errors import InputError
from wearattn._public import public
from wearattn.api._checks import counted_once
from wearattn.api._for_model import load_for
from wearattn.reading.loading import Data
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult
from wearattn.run.writer import check_free, lock_run, run_writer
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.training.finetune import finetuning
from wearattn.training.finetune_check import with_self_check


@public
def finetune(
    run: PathLike | TrainResult,
    data: Data,
    *,
    out: PathLike | None = None,
    test_subjects: Names = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> TrainResult:
    """Adapts a run to the wearer or the new classes in `data`, and writes a new run folder.

    Args:
        run: The run folder to start from, or what `train` returned. It is never changed.
        data: Recordings, in any form that `load` takes. About 20 labelled seconds of each activity
            are enough, and unlabelled time is ignored. If they have no labels at all, the model
            labels them itself.
        out: The new run folder. By default a new one under `runs/`.
        test_subjects: Subjects of `data` to hold out and score on. By default all of it is learnt.
        seed: The seed of the batches and the augmentation. By default the first run's.
        settings: Settings of the training, such as `{"steps": 200}`. The model's shape is fixed.
        force: Replace output that exists.

    Returns:
        The new run. With labels, its `self_check` says whether a trial fit helped.

    Raises:
        InputError: The run is one of events or of orders, the data does not suit it, or the output
            exists and `force` is not set.

    Example:
        ```python
        tuned = wearattn.finetune("runs/first", "ana.csv", out="runs/ana")
        print(tuned.self_check)
        ```
    """
    source = Run.open(run)
    if out is not None and Path(out).resolve().is_relative_to(source.path.resolve()):
        raise InputError(
            f"{option('out')}: expected a place outside {source.path}, which is never changed; "
            f"received {out}."
        )
    with Outputs(force, source.files) as outputs:
        path = lock_run(outputs, out, "finetuned")
        check_free(path, force, resumable=False)
        writer = run_writer(outputs, path, resumable=False)
        dataset = load_for(source.inputs.channels, source.inputs.labels, data, reading)
        outputs.protect(dataset.inputs)
        dataset = counted_once(dataset)
        given = {"test_subjects": test_subjects, "seed": seed, "settings": settings}
        training = finetuning(source, dataset, given)
        if not training.guesses:  # The model's own labels cannot judge it.
            training = with_self_check(source, training, outputs.scratch())
        training.run(writer)
        source.check_unchanged()
    return Run.open(path).result()
