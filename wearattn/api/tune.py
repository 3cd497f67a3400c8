"""`wearattn.tune`."""

import time
from dataclasses import replace
from typing import Unpack

from wearattn._caller import Placeholder, arg, command, option
from wearattn._errors import InputError
from wearattn._progress import log
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._jobs import count_jobs
from wearattn.api._resuming import remember
from wearattn.api._training import Asked, TrainArguments
from wearattn.evaluation.candidates import Candidates
from wearattn.evaluation.search import Search
from wearattn.evaluation.tuning import Budget, facts_of, plan_of, run_search, unpicked_scores
from wearattn.firmware.size import LibrarySize
from wearattn.models.own.function import is_own
from wearattn.reading.loading import Data
from wearattn.report.drawing import save_pages
from wearattn.report.tuning import score_by_size
from wearattn.run.folder import Run
from wearattn.run.options import NO_FOLDS, TrainConfig
from wearattn.run.results import Tuned, TuneResult
from wearattn.run.writer import check_free, lock_run, run_writer, started_run
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.saving.ownership import TUNE_PLOT
from wearattn.tasks import task_of
from wearattn.training.train_run import Training

_KEPT_TRIALS = ".tune"
_MOST_KB = 1 << 20


@public
def tune(
    data: Data = None,
    *,
    minutes: float = 5,
    flash_kb: float | None = None,
    ram_kb: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    force: bool = False,
    **options: Unpack[TrainArguments],
) -> TuneResult:
    """Searches for better sensors, window, rate, turn and width, and trains the best as a run.

    It keeps the default unless a change wins across wearers, and never changes an option that you
    give. Finished trials are kept beside `out`, so the same call goes on where it was stopped.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        minutes: The time for the search and the last run together.
        flash_kb: The most flash that the C library may take, as `bench` counts it on a Cortex-M4.
        ram_kb: The same for its RAM.
        jobs: How many local trials run at a time. By default one for each core, up to 4.
        scheduler: The address of a Dask scheduler, whose workers run the trials in place of local
            `jobs`.
        out: The run folder. By default a new one under `runs/`.
        resume: If `out` holds a finished search, return its result.
        force: Replace the run in `out`, once the new one has finished.

    Returns:
        The run, with all that was tried. Its `test` is a score that the search did not pick on.

    Raises:
        InputError: The data or an option is unusable, no model fits the budget, the model is `ran`
            or your own, or the output exists and `force` is not set.

    Example:
        ```python
        run = wearattn.tune("recordings/", minutes=5, flash_kb=20)
        print(run.test["macro_f1"], run.command)
        ```
    """
    began, jobs = time.monotonic(), count_jobs(jobs, scheduler)
    seconds = 60 * check_number(option("minutes"), minutes, 0.01, 100_000)
    limits = {"flash_kb": flash_kb, "ram_kb": ram_kb}
    room = LibrarySize(*(_bytes_of(name, limit) for name, limit in limits.items()))
    asked = Asked.of(data, options)
    chosen = asked.chosen
    _check_tunable(chosen, [name for name, limit in limits.items() if limit is not None])
    with Outputs(force) as outputs:
        path = lock_run(outputs, out, "tuned")
        if resume and (started := started_run(path)) and started.finished and started.metrics.tuned:
            return _result(Run.open(path), asked)
        check_free(path, force, resumable=False)
        # A last run that `train` went on with would take the score that the search picked on.
        writer = run_writer(outputs, path, resumable=False)
        training = asked.new_training()
        pool = training.pool and training.pool.inputs
        outputs.protect([asked.config_file, training.dataset.inputs, pool])
        search = _search_of(training, chosen, room)
        budget = Budget(began, seconds, jobs, scheduler, path.parent / _KEPT_TRIALS)
        finished = run_search(search, training.dataset, budget)

        best = plan_of(search, search.pick(search.views[0]))
        log.info("Chosen: %s", best.text)
        last = _last_training(asked, training, best.config.but(folds=training.config.folds))
        tuned = Tuned(trials=facts_of(search), finished=finished)
        unpicked = unpicked_scores(search) if len(search.views) > 1 else None
        replace(last, tuned=tuned, unpicked=unpicked).run(writer, remember(path, data, asked.study))
        save_pages([score_by_size(tuned["trials"], flash_kb)], writer.draft / TUNE_PLOT)
    return _result(Run.open(path))


def _bytes_of(name: str, kilobytes: float | None) -> int:
    limit = _MOST_KB if kilobytes is None else check_number(option(name), kilobytes, 0.1, _MOST_KB)
    return int(1024 * limit)


def _check_tunable(chosen: TrainConfig, limits: list[str]) -> None:
    if is_own(chosen.model):
        compare = command("evaluate", model=Placeholder("FILE.py:FUNCTION"))
        raise InputError(f"Expected one of wearattn's models. Compare your own with {compare}.")
    task = task_of(chosen)
    task.check_supports("tune", chosen.model)
    if limits and not task.spec(chosen).library_size:
        raise InputError(
            f"{option(limits[0])}: expected the default model, which alone has a C library; "
            f"received {chosen.model}. Leave {arg('model')} out."
        )


def _search_of(training: Training, chosen: TrainConfig, room: LibrarySize) -> Search:
    config = training.config
    is_scored = config.test_subjects is None and config.folds != NO_FOLDS
    trial = replace(training, config=config.but(folds=training.count_folds()))
    fixed = {*chosen.settings, *(name for name, value in chosen if value is not None)}
    candidates = Candidates(trial, fixed, room)
    if not candidates.splits:
        raise InputError("Expected data to hold out and compare settings on; there is too little.")
    return Search(candidates, len(candidates.splits), is_scored)


def _last_training(asked: Asked, default: Training, config: TrainConfig) -> Training:
    """A pool is read again only if its channels, rate or window have changed."""
    if config == default.config:
        return default
    last = Training.of(default.dataset, config)
    if last.data.inputs == default.data.inputs:
        return replace(last, pool=default.pool)
    return asked.with_pool(last)


def _result(run: Run, asked: Asked | None = None) -> TuneResult:
    """With `asked`, the run is an earlier one, and must be of the same data."""
    tuned = run.metrics.tuned
    assert tuned
    if asked and asked.data is not None:
        asked.resumed_training(run.config.options, asked.chosen.channels).check_resumes(run)
    return TuneResult(
        **vars(run.result()),
        command=run.command("train", {}),
        trials=tuned["trials"],
        finished=tuned["finished"],
        plot=run.path / TUNE_PLOT,
    )
