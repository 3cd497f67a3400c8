"""An evaluation: plan the fits, run those that are not kept, and sum up."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import Notice, codes_of, collecting, report, warn
from wearattn._progress import advance, log
from wearattn._settings import check_number
from wearattn.converter.trial import check_exports
from wearattn.data.recording import Dataset
from wearattn.evaluation import plan, summary
from wearattn.models.own.function import OwnModel
from wearattn.models.spec import NO_MODEL
from wearattn.run.options import NO_FOLDS, TrainConfig
from wearattn.saving.ownership import PARTIAL
from wearattn.tasks import task_of
from wearattn.tasks.folds import Fold, KeptFit
from wearattn.tasks.prepared import Prepared
from wearattn.training.train_run import Training

_INNER_FOLDS = 2


@dataclass(frozen=True)
class EvaluateConfig:
    """`base` holds what all fits share. `out` is the folder of kept fits, which is locked."""

    base: TrainConfig
    models: Mapping[str, OwnModel | None]
    settings: Mapping[str, Any]
    folds: int | str | None
    only_folds: Sequence[Any] | None
    seeds: int
    validation: bool
    form: str
    robustness: bool
    jobs: int
    scheduler: str | None
    out: Path
    force: bool
    false_per_hour: float | None = None


def evaluate_dataset(dataset: Dataset, config: EvaluateConfig) -> summary.EvaluateResult:
    task = task_of(config.base)
    if config.robustness:
        task.check_supports("robustness")
    variants = plan.variants_of(list(config.models), config.settings, config.base.events)
    everyone = config.base.but(test_subjects=(), val_subjects=())
    with collecting() as warnings:
        data = task.prepare(dataset, everyone)
    report(warnings)
    compares = any(variant.varied for variant in variants)
    folds = _folds(data, config, config.validation and compares)
    if compares and not all(fold.val for fold in folds):
        raise InputError(
            "Expected validation subjects to choose among settings; these folds have none. That "
            f"takes three subjects beside a fold's own, and no {arg('validation', False)}."
        )
    functions = {
        own.name: _checked(Training(dataset, data, everyone, NO_MODEL), own, config.form)
        for own in filter(None, config.models.values())
    }
    # A fit that must set a threshold before it is scored does so on folds of its own.
    has_folds = config.validation and not compares and task.scores_need_calibration
    base = config.base.but(folds=_INNER_FOLDS if has_folds else NO_FOLDS)
    seeds, jobs, keys = range(config.seeds), {}, {}
    for variant, fold, seed in itertools.product(variants, folds, seeds):
        job = plan.Job(
            model=variant.model,
            config=variant.config(base, fold, base.seed + seed),
            form=plan.KERAS if variant.model == plan.FOREST else config.form,
            robustness=config.robustness,
            false_per_hour=config.false_per_hour,
            own=functions.get(variant.model),
        )
        keys[variant.name, fold, seed] = key = job.key(dataset.digest)
        jobs[key] = job
    records, kept = _records(dataset, jobs, config)
    results, warned = [], dict[Notice, list[str]]()
    for variant in variants:
        fits = [[records[keys[variant.name, fold, seed]] for seed in seeds] for fold in folds]
        if config.validation and not compares:
            fits = [[_calibrated(fits, n, seed) for seed in seeds] for n in range(len(folds))]
        results.append(summary.result_of(variant, data, folds, fits, config.robustness))
        for warning in task.kept_fit().warnings_of(fits):
            warned.setdefault(warning, []).append(variant.name)
    for warning, names in warned.items():
        # What holds for the study as a whole has been said, and holds for each fit too.
        if warning.code not in codes_of(warnings):
            warn(warning.code, f"{listing(names)}: {warning}")
    by_model = [[r for r in results if r["model"] == model] for model in config.models]
    return summary.EvaluateResult(
        results=results,
        differences=[summary.difference_of(results[0], other) for other in results[1:]],
        choices=[summary.choice_of(compared) for compared in by_model if len(compared) > 1],
        fits={"new": len(jobs) - kept, "kept": kept},
    )


def _calibrated(fits: Sequence[Sequence[KeptFit]], fold: int, seed: int) -> KeptFit:
    others = [seeds[seed] for number, seeds in enumerate(fits) if number != fold]
    return fits[fold][seed].calibrated_by(others)


def _checked(training: Training, own: OwnModel, form: str) -> plan.OwnFunction:
    """Checks a user's function before any fit, ours too."""
    config = training.config.but(model=own.name)
    training = dataclasses.replace(training, config=config, spec=config.spec(own)).examined(own)
    if form != plan.KERAS:
        check_exports(training)
    assert training.own_record
    return plan.OwnFunction(packed=own.packed(), record=training.own_record)


def _folds(data: Prepared, config: EvaluateConfig, validation: bool) -> list[Fold]:
    folds = data.named_folds(config.folds, validation)
    if config.only_folds is None:
        return folds
    wanted = [check_number(option("only_folds"), n, 1, len(folds), True) for n in config.only_folds]
    return [fold for fold in folds if fold.number in wanted]


def _records(
    dataset: Dataset, jobs: dict[str, plan.Job], config: EvaluateConfig
) -> tuple[dict[str, KeptFit], int]:
    """Every job's record, and how many of them were there already."""
    records = {}
    for key in () if config.force else jobs:
        if (path := config.out / f"{key}.json").exists():
            record = task_of(config.base).kept_fit().read(path)
            if record.serves(config.robustness):
                records[key] = record
    kept, todo = len(records), {key: job for key, job in jobs.items() if key not in records}
    log.info("%d fits, of which %d are kept from earlier runs in %s", len(jobs), kept, config.out)
    for left_over in config.out.glob(f"{PARTIAL}*"):
        left_over.unlink()
    if todo:
        from wearattn.evaluation.cluster import Workers

        advance("Fitting", kept, len(jobs))
        with Workers(dataset, min(config.jobs, len(todo)), config.scheduler) as workers:
            for key, job in todo.items():
                workers.start(key, job)
            while workers.running:
                for key, record in workers.finished():
                    records[key] = record
                    record.write(config.out / f"{key}.json")
                    advance("Fitting", len(records), len(jobs))
    return records, kept
