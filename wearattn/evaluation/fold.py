"""One fit of an evaluation. It is a process of its own, with one thread."""

from pathlib import Path

import numpy as np

from wearattn._errors import InputError
from wearattn._notices import collecting
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.data.recording import Dataset
from wearattn.data.windows import Windows
from wearattn.evaluation.plan import FOREST, KERAS, Job
from wearattn.metrics import confusion, own_classes_f1, reliability
from wearattn.models.own.function import OwnModel
from wearattn.models.spec import NO_MODEL
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.writer import run_writer
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.network import Network, probabilities_of
from wearattn.saving.outputs import Outputs
from wearattn.tasks.events.learning import PreparedEvents
from wearattn.tasks.events.scoring import EventTally, Judged, judge_played
from wearattn.tasks.events.threshold import FALSE_PER_HOUR, tune
from wearattn.tasks.folds import KeptEventFit, KeptFit
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.windows.learning import prepare_windows
from wearattn.tasks.windows.robustness import robustness_of
from wearattn.training.train_run import Training


def windows_only(dataset: Dataset, config: TrainConfig) -> Prepared:
    """The data as `train` would cut it, with no need of TensorFlow."""
    return prepare_windows(dataset, config)


def fit_and_score(dataset: Dataset, job: Job, folder: Path) -> KeptFit | KeptEventFit:
    if job.config.events:
        return _fit_events(dataset, job, folder / "run")
    own = OwnModel.unpacked(job.own.packed) if job.own else None
    spec = NO_MODEL if job.model == FOREST else job.config.spec(own)
    data = prepare_windows(dataset, job.config, spec)
    test, labels = data.windows["test"], data.inputs.labels
    if not len(test):
        raise InputError(
            f"Expected labelled windows for subject {', '.join(data.split.subjects['test'])}; "
            "there are none. Use a shorter --window-s, or fewer --folds."
        )
    record = job.own.record if job.own else None
    training = Training(dataset, data, job.config, spec, own=own, own_record=record)
    network, form, size_bytes = _fit(training, job, folder / "run")
    found = probabilities_of(network, test)
    best = found.argmax(axis=1)
    wearers = np.array([r.subject for r in data.grid.recordings], object)[test.owners()]
    val_scores = data.score(network, "val")
    return KeptFit(
        model=job.model,
        options=job.config,
        form=form,
        size_bytes=size_bytes,
        labels=list(labels),
        confusion={
            name: confusion(test.codes[theirs], best[theirs], len(labels)).tolist()
            for name in data.split.subjects["test"]
            if (theirs := wearers == name).any()
        },
        reliability=reliability(found.max(axis=1), best == test.codes).tolist(),
        val_macro_f1=val_scores["macro_f1"] if val_scores else None,
        smoothed_macro_f1=_smoothed(network, data, test, best),
        robustness=robustness_of(network, test) if job.robustness else None,
    )


def _fit(training: Training, job: Job, folder: Path) -> tuple[Network, str, int | None]:
    """What to score, the name of its form, and the size of its file."""
    if job.model == FOREST:
        from wearattn.evaluation.forest import fit_forest

        return fit_forest(training.data.windows["train"], job.config.seed), "scikit-learn", None
    network = _train(training, folder)
    if job.form == KERAS:
        return network, KERAS, None
    made = export_run(
        Run(folder, training.needed_function), folder / "export", ExportConfig(job.form)
    )
    return ExportedModel(made.tflite), made.quantization, made.size_bytes


def _train(training: Training, folder: Path) -> Network:
    with Outputs(force=False) as outputs:
        outputs.lock_folder(folder)
        return training.run(run_writer(outputs, folder))


def _fit_events(dataset: Dataset, job: Job, folder: Path) -> KeptEventFit:
    training = Training.of(dataset, job.config)
    data, network = training.data, _train(training, folder)
    assert isinstance(data, PreparedEvents)
    run, form, size_bytes, labels = Run.open(folder), KERAS, None, data.inputs.labels
    if job.form != KERAS:
        made = export_run(run, folder / "export", ExportConfig(job.form))
        network, form, size_bytes = ExportedModel(made.tflite), made.quantization, made.size_bytes
    rate = job.false_per_hour or FALSE_PER_HOUR
    with collecting() as warnings:
        rule = tune(data.played(network, "val"), data.rule, labels, rate)
    grid, by_subject = data.grid, dict[str, list[Judged]]()
    owners = grid.owners[grid.stretch_of(data.split.spans["test"][:, 0])]
    judged = judge_played(data.played(network, "test"), rule, labels)
    for owner, one in zip(owners, judged, strict=True):
        by_subject.setdefault(grid.recordings[owner].subject, []).append(one)
    return KeptEventFit(
        model=job.model,
        options=job.config,
        form=form,
        size_bytes=size_bytes,
        threshold=rule.threshold,
        tallies={name: EventTally.of(own) for name, own in by_subject.items()},
        val_macro_f1=run.metrics.val["macro_f1"] if run.metrics.val else None,
        warnings=warnings,
    )


def _smoothed(network: Network, data: Prepared, windows: Windows, best: np.ndarray) -> float:
    """Macro F1 if each window takes the label that `predict --segments` gives its middle."""
    locator, spans = Locator(network, data.inputs), data.split.spans["test"]
    found = locator.find(data.grid, spans)
    middles, best = windows.starts + windows.length // 2, best.copy()
    for (start, stop), code in zip(found.rows, found.codes, strict=True):
        best[slice(*np.searchsorted(middles, (start, stop)))] = code
    return own_classes_f1(confusion(windows.codes, best, len(data.inputs.labels)))
