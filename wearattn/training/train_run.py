"""Training from recordings to a finished run folder."""

import platform
import time
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any

from wearattn._caller import arg
from wearattn._code import training_digest
from wearattn._errors import InputError
from wearattn._notices import collected, collecting, report, warn
from wearattn._progress import log
from wearattn._version import __version__
from wearattn.data.recording import Dataset
from wearattn.models.own.function import OwnModel
from wearattn.models.own.record import OwnRecord
from wearattn.models.spec import ModelSpec
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.records import DataIdentity, History, Metrics, Resume, RunConfig, SplitRecord
from wearattn.run.results import SelfCheck
from wearattn.run.writer import RunWriter
from wearattn.runtime.network import Network
from wearattn.tasks import task_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings


@dataclass(frozen=True, eq=False)
class Training:
    """Options, and data that has passed every check for them.

    Attributes:
        seen_before: In fine-tuning, the subjects that the first weights had met.
        own: The user's own function, if the model is theirs.
    """

    dataset: Dataset
    data: Prepared
    config: TrainConfig
    spec: ModelSpec
    self_check: SelfCheck | None = None
    seen_before: list[str] | None = None
    own: OwnModel | None = None
    own_record: OwnRecord | None = None

    @classmethod
    def of(cls, dataset: Dataset, config: TrainConfig, own: OwnModel | None = None) -> "Training":
        task = task_of(config)
        spec = task.spec(config, own)
        training = cls(dataset, task.prepare(dataset, config, spec), config, spec)
        return training.examined(own) if own else training

    def examined(self, own: OwnModel) -> "Training":
        """With the user's function, once that has passed its checks on these windows."""
        from wearattn.models.own.checks import examine

        record = examine(own, self.data.inputs, self.data.windows["train"].spread(8).values())
        return replace(self, own=own, own_record=record)

    @property
    def needed_function(self) -> OwnModel | None:
        """The user's function, if the saved model cannot be opened without it."""
        return self.own if self.own_record and self.own_record.needs_function else None

    def check_resumes(self, run: Run) -> None:
        """Refuses a run that began on other data, or with another function of the user's."""
        if self.own and run.config.own_model != self.own_record:
            raise InputError(_start_anew(run, f"began before {self.own.name} was changed"))
        stored, now = run.config.data, self._identity()
        if stored.fingerprint != now.fingerprint or stored.digest not in (None, now.digest):
            raise InputError(_start_anew(run, "began on other data or labels than these"))

    def run(self, writer: RunWriter, resume: Resume | None = None) -> Network:
        """Fits the model, and writes the run into the writer's draft."""
        from wearattn.training.fit import Fit

        began, data, config = time.monotonic(), self.data, self.config
        recipe, options = self._settings()
        self.spec.check(data.inputs, options)
        if self.needed_function:
            warn(
                "own-code",
                f"{config.model} uses Python code of your own, such as a Lambda or a subclass of "
                f"Layer. Keep that code: export and explain need it again, as {arg('model')}.",
            )
        stored = self.stored()
        writer.begin(stored, resume)
        _announce(data, writer)

        fit = Fit(self.spec, options, recipe, config.epochs, config.seed)
        fitted = fit.run(data, writer.checkpoint(), "Training")
        with collecting() as calibration_warnings:
            data = shipped = fitted.calibrate(data)
        val, test = data.score(fitted.network, "val"), data.score(fitted.network, "test")
        history, kept = History(epochs=fitted.history), {p: data.kept(p) for p in data.windows}
        if config.refit_all:
            everyone = data.with_everyone()
            fitted = fit.run(everyone, writer.checkpoint(refit=True), "Refitting")
            shipped = fitted.calibrate(everyone)
            history = History(epochs=history.epochs, refit_epochs=fitted.history)
            kept["train"] = everyone.kept("train")
        else:
            report(calibration_warnings)
        if test:
            data.warn_of_scores(test)

        metrics = Metrics(
            model=config.model,
            parameters=fitted.model.count_params(),
            labels=list(data.inputs.labels),
            subjects=data.split.subjects,
            split_by=data.split.by,
            val=val,
            test=test,
            calibration=shipped.calibration,
            refit_all=config.refit_all,
            scores_of="first fit" if config.refit_all else "this model",
            model_labelled=self.dataset.model_labelled,
            epochs=len(history.epochs),
            seconds=round(time.monotonic() - began, 1),
            devices=fitted.devices,
            warnings=collected(),
            events=shipped.rule,
            self_check=self.self_check,
            seen_before=self.seen_before,
        )
        writer.keep_signals(shipped.signals())
        writer.finish(stored, fitted.model, kept, history, _describe_split(data), metrics)
        return fitted.network

    def stored(self) -> RunConfig:
        recipe, options = self._settings()
        return RunConfig(
            kind=self.config.kind,
            options=self.config,
            recipe=recipe.model_dump(),
            model_options=options.model_dump(),
            task=self.data.inputs,
            sensors=self.spec.attended(self.data.inputs, options),
            description=self.data.layout,
            data=self._identity(),
            code=training_digest(),
            own_model=self.own_record,
            versions=_versions(),
        )

    def _settings(self) -> tuple[Recipe, Any]:
        recipe, options = resolve_settings(self.config, self.spec)
        return recipe, self.data.settled(options)

    def _identity(self) -> DataIdentity:
        dataset, fingerprint = self.dataset, self.data.fingerprint()
        return DataIdentity(source=dataset.source, fingerprint=fingerprint, digest=dataset.digest)


def check_code(run: Run) -> None:
    """Refuses to resume what other code began."""
    if run.config.code is None:
        cause = "is from an earlier wearattn, whose training differs"
        warn("earlier-code", _start_anew(run, cause))
    elif run.config.code != training_digest():
        cause = "began with other model or training code, or another version of Keras or TensorFlow"
        raise InputError(_start_anew(run, cause))


def _start_anew(run: Run, cause: str) -> str:
    return (
        f"{run.path} {cause}. To train anew, use {arg('force', True)} in place of "
        f"{arg('resume', True)}, or choose another {arg('out')}."
    )


def _announce(data: Prepared, writer: RunWriter) -> None:
    inputs = data.inputs
    size = f"{inputs.window_samples} samples × {len(inputs.channels)} channels"
    shape = f"windows of {size} at {inputs.rate_hz:g} Hz"
    log.info("%d classes; %s; writing to %s", len(inputs.labels), shape, writer.path)
    for part in data.windows:
        names = ", ".join(data.split.subjects[part])
        log.info("%s: %s%s", part, data.amount(part), f" of subjects {names}" if names else "")


def _describe_split(data: Prepared) -> SplitRecord:
    recordings = data.grid.recordings
    return SplitRecord(
        by=data.split.by,
        subjects=data.split.subjects,
        windows={part: len(windows) for part, windows in data.windows.items()},
        recordings={
            part: [recordings[owner].name for owner in data.owners(part)] for part in data.windows
        },
    )


def _versions() -> dict[str, str]:
    libraries = ("tensorflow", "keras", "numpy", "scipy", "h5py")
    versions = {"wearattn": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in libraries}
