"""One fit of an evaluation. It is a process of its own, with one thread."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._notices import collecting, report
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.data.recording import Dataset
from wearattn.evaluation.plan import FOREST, KERAS, Job
from wearattn.models.own.function import OwnModel
from wearattn.models.spec import NO_MODEL
from wearattn.run.folder import Run
from wearattn.run.writer import run_writer
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.network import Network
from wearattn.saving.outputs import Outputs
from wearattn.tasks import task_of
from wearattn.tasks.events.learning import PreparedEvents
from wearattn.tasks.folds import KeptFit
from wearattn.tasks.prepared import Prepared
from wearattn.training.train_run import Training


def fit_and_score(dataset: Dataset, job: Job, folder: Path) -> KeptFit:
    task, folder = task_of(job.config), folder / "run"
    own = OwnModel.unpacked(job.own.packed) if job.own else None
    spec = NO_MODEL if job.model == FOREST else task.spec(job.config, own)
    with collecting() as warnings:
        data = task.prepare(dataset, job.config, spec)
    if not len(data.windows["test"]):
        raise InputError(
            f"Expected labelled windows for subject {', '.join(data.split.subjects['test'])}; "
            f"there are none. Use a shorter {arg('window_s')}, or fewer {arg('folds')}."
        )
    if job.false_per_hour:
        assert isinstance(data, PreparedEvents)
        data = replace(data, false_per_hour=job.false_per_hour)
    record = job.own.record if job.own else None
    training = Training(dataset, data, job.config, spec, own=own, own_record=record)
    with collecting():
        report(warnings)
        network, data, facts = _fit(training, job, folder)
        facts |= task.kept_fit().measure(data, network, job.robustness)
    return task.kept_fit()(model=job.model, options=job.config, **facts)


def _fit(training: Training, job: Job, folder: Path) -> tuple[Network, Prepared, dict[str, Any]]:
    """Gives the network to score, the data with its rule, and what a kept fit says of it."""
    data = training.data
    if job.model == FOREST:
        from wearattn.evaluation.forest import fit_forest

        return fit_forest(data.windows["train"], job.config.seed), data, {"form": "scikit-learn"}
    with collecting() as warnings, Outputs(force=False) as outputs:
        outputs.lock_folder(folder)
        network = training.run(run_writer(outputs, folder))
    run = Run(folder, training.needed_function)
    facts: dict[str, Any] = {
        "form": KERAS,
        "val_macro_f1": run.metrics.val and run.metrics.val["macro_f1"],
    }
    if job.form == KERAS:
        report(warnings)
        return network, replace(data, rule=run.events), facts
    config = ExportConfig(job.form, false_per_hour=job.false_per_hour)
    made = export_run(run, folder / "export", config)
    model = ExportedModel(made.tflite)
    facts |= {"form": made.quantization, "size_bytes": made.size_bytes}
    return model, replace(data, rule=model.description.events), facts
