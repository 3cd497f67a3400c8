"""`wearattn.train`."""

from dataclasses import replace
from typing import Unpack

from wearattn._notices import collecting
from wearattn._public import public
from wearattn.api._resuming import recall, remember, resumed_config
from wearattn.api._training import Asked, TrainArguments
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.converter.trial import check_exports
from wearattn.evaluation.picked import scored_as_tuned
from wearattn.reading.loading import Data
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult
from wearattn.run.writer import check_free, latest_unfinished, lock_run, run_writer, started_run
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.tasks import task_of
from wearattn.training.train_run import check_code


@public
def train(
    data: Data = None,
    *,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    **options: Unpack[TrainArguments],
) -> TrainResult:
    """Trains a model on every wearer, scores it for new wearers, and writes a run folder.

    The score comes from folds: each wearer is answered once by a model that never saw them.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        out: The run folder. By default a new one under `runs/`.
        resume: Go on with the interrupted run in `out`, or with the latest one under `runs/`. If
            the run in `out` has finished, its result is returned.
        force: Replace the run in `out`, once the new one has finished.

    Returns:
        The run's folder, its split, its scores and its advice. Later steps take it in place of a
        path.

    Raises:
        InputError: The data or an option is unusable, or the output exists and `force` is not set.

    Example:
        ```python
        run = wearattn.train("recordings/", out="runs/first")
        print(run.test["macro_f1"])
        ```
    """
    asked = Asked.of(data, options)
    chosen, own = asked.chosen, asked.own
    if resume and out is None:
        out = latest_unfinished()
    with Outputs(force) as outputs:
        path = lock_run(outputs, out, chosen.model)
        started = started_run(path) if resume else None
        if started is None:
            asked.check_function_is_given(chosen)
            check_free(path, force or resume)
            outputs.protect([asked.config_file, own and own.path])
            writer = run_writer(outputs, path)
            training = asked.new_training()
            if own:
                check_exports(training)
        else:
            chosen = resumed_config(started, asked.layers)
            check_code(started)
            known = started.inputs.channels
            given_reading = {
                key: value
                for key, value in asked.study.items()
                if value is not None and value is not False
            }
            if started.finished:
                # With no data named there is none to compare: the run is only looked up.
                if data is not None or given_reading:
                    with collecting():  # The run has stored these warnings.
                        asked.resumed_training(chosen, known).check_resumes(started)
                elif own:
                    started.built_by(own.function).load_model()
                return Run.open(path).result()
            asked.check_function_is_given(chosen)
            if data is None:
                data, remembered = recall(path, started)
                asked = replace(asked, data=data, study=remembered | given_reading)
            training = asked.resumed_training(chosen, known)
            training.check_resumes(started)
            writer = run_writer(outputs, path, started)
        outputs.protect([training.dataset.inputs, training.pool and training.pool.inputs])
        scored_as_tuned(training, path).run(writer, remember(path, data, asked.study))
        if task_of(chosen).keeps_exact_export:
            draft = Run.open(writer.draft)
            with collecting():
                export_run(draft, draft.exact_export, ExportConfig("float32", on_folds=False))
    return Run.open(path).result()
