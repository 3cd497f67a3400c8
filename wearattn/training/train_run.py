"""Training from recordings to a finished run folder."""

import platform
import time
from dataclasses import dataclass, replace
from importlib import metadata
from typing import Any

from wearattn._code import training_digest
from wearattn._errors import InputError
from wearattn._progress import log
from wearattn._version import __version__
from wearattn.data.recording import Dataset
from wearattn.models import kind_of_model
from wearattn.models.own.function import OwnModel
from wearattn.models.own.record import OwnRecord
from wearattn.models.spec import ModelSpec
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.records import DataIdentity, History, Metrics, Resume, RunConfig, SplitRecord
from wearattn.run.results import SelfCheck
from wearattn.run.writer import RunWriter
from wearattn.runtime.certainty import score_doubts
from wearattn.runtime.description import Kind
from wearattn.runtime.network import Network
from wearattn.tasks.events.checks import how_sure
from wearattn.tasks.events.learning import prepare_events
from wearattn.tasks.orders.learning import prepare_orders
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings
from wearattn.tasks.windows.calibration import apply_temperature, calibration_of
from wearattn.tasks.windows.learning import prepare

_START_ANEW = "To train anew, use --force in place of --resume, or choose another --out."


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
        spec = config.spec(own)
        recipe, options = resolve_settings(config, spec)
        cut = prepare_orders if kind_of_model(config.model) == Kind.ORDERS else prepare
        if config.events:
            cut = prepare_events
        training = cls(dataset, cut(dataset, config, recipe, spec, options), config, spec)
        return training.examined(own) if own else training

    def examined(self, own: OwnModel) -> "Training":
        """With the user's function, once that has passed its checks on these windows."""
        from wearattn.models.own.checks import examine

        record, notes = examine(
            own, self.data.inputs, self.data.windows["train"].spread(8).values()
        )
        data = replace(self.data, warnings=[*self.data.warnings, *notes])
        return replace(self, data=data, own=own, own_record=record)

    @property
    def needed_function(self) -> OwnModel | None:
        """The user's function, if the saved model cannot be opened without it."""
        return self.own if self.own_record and self.own_record.needs_function else None

    def check_resumes(self, run: Run) -> None:
        """Refuses a run that began on other data, or with another function of the user's."""
        if self.own and run.config.own_model != self.own_record:
            raise InputError(f"{run.path} began before {self.own.name} was changed. {_START_ANEW}")
        stored, now = run.config.data, self._identity()
        if stored.fingerprint != now.fingerprint or stored.digest not in (None, now.digest):
            raise InputError(f"{run.path} began on other data or labels than these. {_START_ANEW}")

    def run(self, writer: RunWriter, resume: Resume | None = None) -> Network:
        """Fits the model, and writes the run into the writer's draft."""
        from wearattn.training.fit import Fit

        began, data, config = time.monotonic(), self.data, self.config
        recipe, options = self._settings()
        warnings = list(data.warnings)
        self.spec.check(data.inputs, options)
        if self.needed_function:
            warnings.append(
                f"{config.model} uses Python code of your own, such as a Lambda or a subclass of "
                "Layer. Keep that code: export and explain need it again, as --model."
            )
        for warning in warnings:
            log.warning("%s", warning)
        stored = self.stored()
        writer.begin(stored, resume)
        _announce(data, writer)

        fit = Fit(self.spec, options, recipe, config.epochs, config.seed)
        fitted = fit.run(data, writer.checkpoint(), "Training")
        calibration = None
        if kind_of_model(self.config.model) == Kind.WINDOWS and not config.events:
            calibration = calibration_of(fitted.network, data.windows["val"])
        if calibration:
            apply_temperature(fitted.model, calibration.temperature)
        data, rule, doubts = data.tuned(fitted.network)
        signals = data.signals()
        val, test = data.score(fitted.network, "val"), data.score(fitted.network, "test")
        history, kept = History(epochs=fitted.history), {p: data.kept(p) for p in data.windows}
        if config.refit_all:
            everyone = data.with_everyone()
            fitted = fit.run(everyone, writer.checkpoint(refit=True), "Refitting")
            if calibration:
                apply_temperature(fitted.model, calibration.temperature)
            history = History(epochs=history.epochs, refit_epochs=fitted.history)
            kept["train"] = everyone.kept("train")
            everyone, rule, doubts = everyone.tuned(fitted.network)
            signals = everyone.signals()
        doubts += how_sure(test, data.split.by)
        if test and "confusion" in test:
            doubts += score_doubts(test["confusion"], data.inputs.labels)
        for warning in doubts:
            log.warning("%s", warning)

        metrics = Metrics(
            model=config.model,
            parameters=fitted.model.count_params(),
            labels=list(data.inputs.labels),
            subjects=data.split.subjects,
            split_by=data.split.by,
            val=val,
            test=test,
            calibration=calibration,
            refit_all=config.refit_all,
            scores_of="first fit" if config.refit_all else "this model",
            model_labelled=self.dataset.model_labelled,
            epochs=len(history.epochs),
            seconds=round(time.monotonic() - began, 1),
            devices=fitted.devices,
            warnings=[*self.dataset.warnings, *warnings, *doubts],
            events=rule,
            self_check=self.self_check,
            seen_before=self.seen_before,
        )
        writer.keep_signals(signals)
        writer.finish(stored, fitted.model, kept, history, _describe_split(data), metrics)
        return fitted.network

    def stored(self) -> RunConfig:
        recipe, options = self._settings()
        return RunConfig(
            kind=kind_of_model(self.config.model),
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
        dataset = self.dataset
        return DataIdentity(
            source=dataset.source, fingerprint=self.data.fingerprint(), digest=dataset.digest
        )


def check_code(run: Run) -> list[str]:
    """Refuses to resume what other code began. Returns warnings."""
    if run.config.code == training_digest():
        return []
    if run.config.code is not None:
        raise InputError(
            f"{run.path} began with other model or training code, or another version of Keras or "
            f"TensorFlow. {_START_ANEW}"
        )
    warning = f"{run.path} is from an earlier wearattn, whose training differs. {_START_ANEW}"
    log.warning("%s", warning)
    return [warning]


def _announce(data: Prepared, writer: RunWriter) -> None:
    inputs = data.inputs
    log.info(
        "%d classes; windows of %d samples × %d channels at %g Hz; writing to %s",
        *(
            len(inputs.labels),
            inputs.window_samples,
            len(inputs.channels),
            inputs.rate_hz,
            writer.path,
        ),
    )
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
    own = {"wearattn": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in libraries}
