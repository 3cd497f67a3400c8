"""`wearattn.finetune`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wearattn._errors import InputError
from wearattn._public import public
from wearattn.api._checks import counted_once
from wearattn.api._for_model import load_for
from wearattn.api.train import Names
from wearattn.reading.loading import Data, reading_among
from wearattn.reading.options import Globs, Pairs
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
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> TrainResult:
    """Adapts a run to the wearer or the new classes in `data`, and writes a new run folder.

    Args:
        run: The run folder to start from, or what `train` returned. It is never changed.
        data: Labelled recordings, in any form that `load` takes. About 20 s of each activity is
            enough, and unlabelled time is ignored.
        out: The new run folder. By default a new one under `runs/`.
        test_subjects: Subjects of `data` to hold out and score on. By default all of it is learnt.
        seed: The seed of the batches and the augmentation. By default the first run's.
        settings: Settings of the training, such as `{"steps": 200}`. The model's shape is fixed.
        force: Replace output that exists.
        labels: A file or folder of labels, as for `load`.
        input_rate_hz: Rows a second, for files with no clock.
        map: Which column is what, or how the axes lie, as for `load`.
        units: The units in the files, such as `{"acc": "g"}`. By default they are worked out.
        pattern: Where paths hold the subject and label, such as `"{subject}/{label}_*.csv"`.
        exclude: Files or folders to leave out, such as `"test_*.csv"`, or a list of them.
        skip_bad: Go on without the files that cannot be read, and name them in a warning.
        encoding: The encoding of text files, such as `"cp1251"`. By default it is detected.

    Returns:
        The new run. Its `self_check` says whether a trial fit helped.

    Raises:
        InputError: The run is one of events or of orders, the data does not suit it, or the output
            exists and `force` is not set.

    Example:
        ```python
        tuned = wearattn.finetune("runs/first", "ana.csv", out="runs/ana")
        print(tuned.self_check)
        ```
    """
    reading = reading_among(locals())
    source = Run.open(run)
    if out is not None and Path(out).resolve().is_relative_to(source.path.resolve()):
        raise InputError(
            f"--out: expected a place outside {source.path}, which is never changed; received "
            f"{out}."
        )
    with Outputs(force, source.files) as outputs:
        path = lock_run(outputs, out, "finetuned")
        check_free(path, force, resumable=False)
        writer = run_writer(outputs, path, resumable=False)
        dataset = load_for(source.task.channels, source.task.labels, data, reading)
        outputs.protect(dataset.inputs)
        dataset = counted_once(dataset)
        given = {"test_subjects": test_subjects, "seed": seed, "settings": settings}
        with_self_check(source, finetuning(source, dataset, given), outputs.scratch()).run(writer)
        source.check_unchanged()
    return Run.open(path).result()
