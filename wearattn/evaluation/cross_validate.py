"""An evaluation: plan the fits, run those that are not kept, and sum up."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._progress import advance, log
from wearattn._settings import check_number
from wearattn.converter.trial import check_exports
from wearattn.data.channels import natural_key
from wearattn.data.recording import Dataset
from wearattn.evaluation import plan, summary
from wearattn.evaluation.fold import windows_only
from wearattn.models import DEFAULT_MODEL, spec_of
from wearattn.models.own.function import OwnModel
from wearattn.run.options import TrainConfig
from wearattn.runtime.certainty import score_warnings
from wearattn.saving.ownership import PARTIAL
from wearattn.tasks.events.evaluating import event_folds, event_result, fit_warnings
from wearattn.tasks.events.learning import for_events, prepare_events
from wearattn.tasks.folds import Fold, folds_of, kept_type
from wearattn.tasks.windows.scoring import trials_in
from wearattn.training.train_run import Training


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
    variants = plan.variants_of(list(config.models), config.settings)
    if config.base.events:
        _check_suits_events(config)
    folds, trials, warnings = _folds(dataset, config)
    if any(variant.varied for variant in variants) and not all(fold.val for fold in folds):
        raise InputError(
            "Expected validation subjects to choose among settings; these folds have none. That "
            "takes three subjects beside a fold's own, and no --no-validation."
        )
    functions, notes = _own_functions(dataset, config)
    warnings += notes
    seeds = range(config.seeds)
    jobs, keys = {}, {}
    for variant in variants:
        form = plan.KERAS if variant.model == plan.FOREST else config.form
        for fold, seed in ((fold, seed) for fold in folds for seed in seeds):
            options = variant.config(config.base, fold, config.base.seed + seed)
            if options.events and config.validation and not fold.val:
                options = options.but(val_subjects=None)  # The training wearers lend some time.
            job = plan.Job(
                model=variant.model,
                config=options,
                form=form,
                robustness=config.robustness,
                false_per_hour=config.false_per_hour,
                own=functions.get(variant.model),
            )
            keys[variant.name, fold, seed] = key = job.key(dataset.digest)
            jobs[key] = job
    records, kept = _records(dataset, jobs, config)
    results = []
    for variant in variants:
        own = [[records[keys[variant.name, fold, seed]] for seed in seeds] for fold in folds]
        if config.base.events:
            results.append(event_result(variant, folds, own))
        else:
            results.append(summary.result_of(variant, folds, own, config.robustness, trials))
    if config.base.events:
        warnings += fit_warnings(list(records.values()))
    else:
        warnings += _doubts(results, config.seeds)
    by_model = [[r for r in results if r["model"] == model] for model in config.models]
    return summary.EvaluateResult(
        results=results,
        differences=[summary.difference_of(results[0], other) for other in results[1:]],
        choices=[summary.choice_of(own) for own in by_model if len(own) > 1],
        fits={"new": len(jobs) - kept, "kept": kept},
        warnings=[*dataset.warnings, *warnings],
    )


def _check_suits_events(config: EvaluateConfig) -> None:
    if list(config.models) != [DEFAULT_MODEL] or config.robustness:
        received = "--robustness" if config.robustness else f"--model {listing(config.models)}"
        raise InputError(
            f"--events: expected {DEFAULT_MODEL} alone, with no --robustness; received {received}. "
            "Leave that out."
        )


def _own_functions(
    dataset: Dataset, config: EvaluateConfig
) -> tuple[dict[str, plan.OwnFunction], list[str]]:
    """Checks the user's functions before any fit, ours too. Also returns warnings."""
    functions, warnings = {}, []
    for own in filter(None, config.models.values()):
        everyone = config.base.but(model=own.name, test_subjects=(), val_subjects=())
        data = windows_only(dataset, everyone)
        training = Training(dataset, data, everyone, spec_of(own.name, own)).examined(own)
        if config.form != plan.KERAS:
            check_exports(training)
        assert training.own_record
        functions[own.name] = plan.OwnFunction(packed=own.packed(), record=training.own_record)
    for warning in warnings:
        log.warning("%s", warning)
    return functions, warnings


def _doubts(results: list[dict[str, Any]], seeds: int) -> list[str]:
    names: dict[str, list[str]] = {}
    for result in results:
        for doubt in score_warnings(np.array(result["confusion"]) / seeds, result["labels"]):
            names.setdefault(doubt, []).append(result["name"])
    warnings = [f"{listing(own)}: {doubt}" for doubt, own in names.items()]
    for warning in warnings:
        log.warning("%s", warning)
    return warnings


def _folds(
    dataset: Dataset, config: EvaluateConfig
) -> tuple[list[Fold], dict[str, int], list[str]]:
    """The folds, the independent tries in each subject's windows, and warnings."""
    everyone, trials = config.base.but(test_subjects=(), val_subjects=()), {}
    if everyone.events:
        spec = spec_of(DEFAULT_MODEL)
        events = prepare_events(dataset, everyone, for_events(spec, DEFAULT_MODEL))
        folds, notes = event_folds(events, config.folds, config.validation), []
    else:
        data = windows_only(dataset, everyone)
        names = {data.grid.recordings[owner].subject for owner in data.owners("train")} - {""}
        folds = folds_of(sorted(names, key=natural_key), config.folds, config.validation)
        notes, windows = [], data.windows["train"]
        wearers = np.array([r.subject for r in data.grid.recordings], object)[windows.owners()]
        trials = {name: trials_in(windows.pick(wearers == name)) for name in names}
    if config.only_folds is not None:
        wanted = [check_number("--only-folds", n, 1, len(folds), True) for n in config.only_folds]
        folds = [fold for fold in folds if fold.number in wanted]
    warnings = notes
    for warning in warnings:
        log.warning("%s", warning)
    return folds, trials, warnings


def _records(
    dataset: Dataset, jobs: dict[str, plan.Job], config: EvaluateConfig
) -> tuple[dict[str, Any], int]:
    """Every job's record, and how many of them were there already."""
    records = {}
    for key in () if config.force else jobs:
        if (path := config.out / f"{key}.json").exists():
            record: Any = kept_type(config.base).read(path)
            if not config.robustness or record.robustness:
                records[key] = record
    kept, todo = len(records), {key: job for key, job in jobs.items() if key not in records}
    log.info("%d fits, of which %d are kept from earlier runs in %s", len(jobs), kept, config.out)
    for left_over in config.out.glob(f"{PARTIAL}*"):
        left_over.unlink()
    if todo:
        from wearattn.evaluation.cluster import run_fits

        advance("Fitting", kept, len(jobs))
        with closing(run_fits(dataset, todo, config.jobs, config.scheduler)) as finished:
            for key, record in finished:
                records[key] = record
                record.write(config.out / f"{key}.json")
                advance("Fitting", len(records), len(jobs))
    return records, kept
