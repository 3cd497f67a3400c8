"""`wearattn.evaluate`."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import psutil

from wearattn._errors import InputError
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._study import load_study
from wearattn.api.train import Names
from wearattn.converter.export_run import ExportConfig
from wearattn.evaluation.cross_validate import EvaluateConfig, evaluate_dataset
from wearattn.evaluation.plan import KERAS, models_of, values_of
from wearattn.evaluation.summary import EvaluateResult
from wearattn.models.own.function import ModelChoice
from wearattn.reading.loading import Data, reading_among
from wearattn.reading.options import Globs, Pairs
from wearattn.run.folder import RUNS
from wearattn.run.options import TrainConfig
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.training.recipe import default_model

# A fit takes about a gigabyte.
_MOST_DEFAULT_JOBS = 4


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
    window_s: float | None = None,
    hop_s: float | None = None,
    rate_hz: float | None = None,
    channels: Names = None,
    epochs: int | None = None,
    background: str | None = None,
    events: bool = False,
    background_data: Data = None,
    false_per_hour: float | None = None,
    force: bool = False,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> EvaluateResult:
    """Holds out each group of subjects in turn, and scores each model's exported file on it.

    Args:
        model: One or more of `train`'s models, or `forest`. By default as for `train`.
        folds: `loso` or a number of groups; by default one for each subject, up to 10.
        only_folds: Run just these, counted from 1.
        settings: As for `train`; a list of values, or `"a,b"`, compares them.
        keras: Score the Keras models, and export nothing.
        validation: Set subjects aside in each fold to calibrate on, as `train` does.
        jobs: Local fits at a time, of one thread each; by default one a core, up to 4.
        scheduler: A Dask scheduler's address, in place of local workers.
        out: Where finished fits are kept; by default `runs/evaluate`.
        events, background_data: As for `train`.
        false_per_hour: As for `export`.
        force: Fit again what is kept.
    """
    reading = reading_among(locals())
    if scheduler and jobs is not None:
        raise InputError("Expected --jobs or --scheduler; received both. Leave --jobs out.")
    if jobs is None:
        from dask.system import cpu_count

        # Dask's count knows the limits of a container; psutil's leaves out hyperthreads.
        jobs = min(cpu_count(), psutil.cpu_count(logical=False) or 1, _MOST_DEFAULT_JOBS)
    jobs = check_number("--jobs", jobs, 1, 1024, whole=True)
    seeds = check_number("--seeds", seeds, 1, 1000, whole=True)
    form = KERAS if keras else ExportConfig(quantize).quantize
    given = {
        "window_s": window_s,
        "hop_s": hop_s,
        "rate_hz": rate_hz,
        "channels": channels,
        "epochs": epochs,
        "background": background,
        "events": events,
    }
    if false_per_hour is not None and not events:
        raise InputError("--false-per-hour: expected --events beside it.")
    ExportConfig(false_per_hour=false_per_hour)
    chosen = TrainConfig.merged(given)
    warnings: list[str] = []
    if model is None:
        model, warnings = default_model(settings or {})
    models = models_of(model)
    kept_fits = Path(out or RUNS / "evaluate")
    with Outputs(force) as outputs:
        outputs.lock_folder(kept_fits)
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
        result = evaluate_dataset(dataset, config)
    return dataclasses.replace(result, warnings=[*result.warnings, *warnings])
