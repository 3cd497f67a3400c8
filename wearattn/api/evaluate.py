"""`wearattn.evaluate`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from wearattn._arguments import CutArguments, take_reading
from wearattn._caller import arg, option
from wearattn._errors import InputError
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._jobs import count_jobs
from wearattn.api._study import load_study
from wearattn.converter.export_run import ExportConfig
from wearattn.evaluation.cross_validate import EvaluateConfig, evaluate_dataset
from wearattn.evaluation.plan import KERAS, models_of, values_of
from wearattn.evaluation.summary import EvaluateResult
from wearattn.models import DEFAULT_MODEL
from wearattn.models.own.function import ModelChoice
from wearattn.reading.loading import Data
from wearattn.run.folder import RUNS
from wearattn.run.options import TrainConfig
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.tasks.recipe import asks_for_any_way_round


@public
def evaluate(
    data: Data = None,
    *,
    model: ModelChoice | Sequence[ModelChoice] | None = None,
    folds: int | str | None = None,
    only_folds: str | Sequence[int] | None = None,
    seeds: int = 1,
    settings: Mapping[str, Any] | None = None,
    quantize: str = "auto",
    keras: bool = False,
    validation: bool = True,
    robustness: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    epochs: int | None = None,
    events: bool = False,
    background_data: Data = None,
    false_per_hour: float | None = None,
    force: bool = False,
    **options: Unpack[CutArguments],
) -> EvaluateResult:
    """Holds out each group of subjects in turn, and scores each model's exported file on it.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        model: A model as for `train`, or a list of models to compare on the same folds. It may be a
            function of your own or `"FILE.py:FUNCTION"`, and `"forest"` is a random forest as a
            baseline. `"ran"` cannot be evaluated. By default `"attn-evidence"`.
        folds: The number of folds, or `"loso"` to leave one subject out at a time. By default one
            for each subject, up to 10.
        only_folds: Run only these folds, counted from 1. By default all.
        seeds: How many times each fold is trained, each time with another seed.
        settings: As for `train`. A list of values, or `"a,b"`, compares them.
        quantize: The quantization of the files that are scored, as for `export`.
        keras: Score the Keras models, and export nothing.
        validation: Calibrate each fold, as `train` does. Subjects are set aside for that only where
            they must also choose among settings.
        robustness: Also score with each device turned, each sensor reading zero, and a wrong rate.
        jobs: How many local fits run at a time. Each takes one thread and about 1 GB. By default
            one for each core, up to 4.
        scheduler: The address of a Dask scheduler, whose workers run the fits in place of local
            `jobs`.
        out: The folder where finished fits are kept for reuse. By default `runs/evaluate`.
        epochs: Passes over the training windows. By default the number follows from the setting
            `steps`.
        events: Learn short events that fire once, from marks or from one clip for each.
        background_data: With `events`, recordings of other movement that must not fire. It takes
            the same as `data`, and needs no labels.
        false_per_hour: With `events`, the false firings an hour that the threshold should allow. By
            default 1.
        force: Fit again what is kept in `out`.

    Returns:
        The scores of each model and setting, and the differences between them.

    Raises:
        InputError: The data or an option is unusable, or the data has fewer than two subjects.

    Example:
        ```python
        evaluation = wearattn.evaluate("recordings/", model=["attn-evidence", "forest"], folds=3)
        for result in evaluation.results:
            print(result["name"], result["macro_f1"]["mean"])
        ```
    """
    jobs = count_jobs(jobs, scheduler)
    seeds = check_number(option("seeds"), seeds, 1, 1000, whole=True)
    form = KERAS if keras else ExportConfig(quantize).quantize
    reading, given = take_reading(options)
    given |= {"epochs": epochs, "events": events}
    if false_per_hour is not None and not events:
        raise InputError(f"{option('false_per_hour')}: expected {arg('events', True)} beside it.")
    ExportConfig(false_per_hour=false_per_hour)
    chosen = TrainConfig.merged(given)
    models = models_of(DEFAULT_MODEL if model is None else model)
    kept_fits = Path(out or RUNS / "evaluate")
    with Outputs(force) as outputs:
        outputs.lock_folder(kept_fits)
        reading["any_way_round"] = asks_for_any_way_round(_shared_by_all(settings or {}))
        dataset = load_study(data, events, background_data, chosen.channels, **reading)
        config = EvaluateConfig(
            base=TrainConfig.merged(dataset.defaults, given),
            models=models,
            settings=settings or {},
            folds=folds,
            only_folds=values_of(only_folds) if only_folds else None,
            seeds=seeds,
            validation=validation,
            form=form,
            robustness=robustness,
            jobs=jobs,
            scheduler=scheduler,
            out=kept_fits,
            force=force,
            false_per_hour=false_per_hour,
        )
        return evaluate_dataset(dataset, config)


def _shared_by_all(settings: Mapping[str, Any]) -> TrainConfig:
    """With the settings that are not being compared."""
    choices = {key: values_of(value) for key, value in settings.items()}
    shared = {key: values[0] for key, values in choices.items() if len(values) == 1}
    return TrainConfig.merged({"settings": shared})
