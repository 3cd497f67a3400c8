"""Training from recordings to a finished run folder."""

import platform
import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._caller import arg
from wearattn._code import training_digest
from wearattn._errors import InputError
from wearattn._notices import collected, warn
from wearattn._progress import log
from wearattn._version import __version__
from wearattn.advice.advise import advise
from wearattn.advice.answers import Judge
from wearattn.advice.finding import Study
from wearattn.data.axes import Axes
from wearattn.data.recording import Dataset
from wearattn.metrics import Scores
from wearattn.models.own.function import OwnModel
from wearattn.models.own.record import OwnRecord
from wearattn.models.spec import ModelSpec
from wearattn.run.folder import Run, fold_path
from wearattn.run.options import NO_FOLDS, TrainConfig
from wearattn.run.records import DataIdentity, History, Metrics, Resume, RunConfig, SplitRecord
from wearattn.run.results import FIRST_FIT, FOLDS, THIS_MODEL, KeptAdvice, SelfCheck, Tuned
from wearattn.run.writer import RunContents, RunWriter
from wearattn.runtime.network import Network
from wearattn.tasks import task_of
from wearattn.tasks.folds import count_folds
from wearattn.tasks.held_out import rows_of, scores_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe, resolve_settings
from wearattn.training.checkpoint import Checkpoint
from wearattn.training.fits import Fits, fit_all, with_pool
from wearattn.training.pool import Guesses, Pool

if TYPE_CHECKING:
    from wearattn.training.fit import Fit, Fitted

# Of the windows that a run keeps of each part.
_KEPT_BY_A_FOLD = 0.5


@dataclass(frozen=True, eq=False)
class Training:
    """Options, and data that has passed every check for them.

    Attributes:
        seen_before: In fine-tuning, the subjects that the first weights had met.
        own: The user's own function, if the model is theirs.
        pool: Recordings with no labels, to learn from too.
        tuned, unpicked: What `tune` tried, and its score that no pick was made on.
        guesses: In fine-tuning with no labels, those that the first model gave.
    """

    dataset: Dataset
    data: Prepared
    config: TrainConfig
    spec: ModelSpec
    self_check: SelfCheck | None = None
    seen_before: list[str] | None = None
    own: OwnModel | None = None
    own_record: OwnRecord | None = None
    axes_before: Mapping[str, Axes] | None = None
    pool: Pool | None = None
    guesses: Guesses | None = None
    tuned: Tuned | None = None
    unpicked: Scores | None = None

    @classmethod
    def of(cls, dataset: Dataset, config: TrainConfig, own: OwnModel | None = None) -> "Training":
        task = task_of(config)
        spec = task.spec(config, own)
        # Nobody is set aside unless the user named them.
        named = {key: getattr(config, key) or () for key in ("test_subjects", "val_subjects")}
        training = cls(dataset, task.prepare(dataset, config.but(**named), spec), config, spec)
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
        if stored.pool != now.pool:
            raise InputError(_start_anew(run, f"began on other {arg('unlabelled_data')} than this"))

    def folds(self) -> list[Prepared]:
        """There are none if named subjects give both the score and the calibration."""
        config, data = self.config, self.data
        is_needed = config.test_subjects is None or not config.val_subjects
        if config.folds == NO_FOLDS or not (is_needed or config.folds):
            return []
        folds = data.folds(self.count_folds())
        return [self._scaled(fold) for fold in folds] if len(folds) > 1 else []

    def count_folds(self) -> int:
        asked = None if self.config.folds == NO_FOLDS else self.config.folds
        return count_folds(asked, len(self.data.people()), self.spec.most_folds)

    def fit(self, count: int) -> "Fit":
        """For `count` fits."""
        from wearattn.training.fit import Fit

        recipe, options = self.settings()
        return Fit(self.spec, options, recipe, self.config.epochs, self.config.seed, count)

    def run(self, writer: RunWriter, resume: Resume | None = None) -> Network:
        """Fits the folds and then the model, and writes the run into the writer's draft.

        Only a run that knows where its data is, by `resume`, gets advice.
        """
        began, config = time.monotonic(), self.config
        self.spec.check(self.data.inputs, self.settings()[1])
        if self.needed_function:
            warn(
                "own-code",
                f"{config.model} uses Python code of your own, such as a Lambda or a subclass of "
                f"Layer. Keep that code: export and explain need it again, as {arg('model')}.",
            )
        folds, refits = self.folds(), bool(config.refit_all and self._sets_aside)
        writer.begin(self.stored(), resume)
        _announce(self.data, folds, writer)
        fit = self.fit((len(folds) + 1) * (2 if self.pool else 1) + refits)
        checkpoint = Checkpoint(writer.checkpoint)
        fits, guesses = fit_all(fit, checkpoint, folds, self.data), self.guesses
        facts: dict[str, Any] = {}
        if self.pool:
            fits, guesses, facts = with_pool(fit, checkpoint, fits, self.pool)
        self._write_folds(fits, writer.draft)
        data, fitted = fits.data, fits.fitted
        contents = self._contents(data, fitted)
        facts = self._scores(fits) | facts
        if self.tuned and self.unpicked:
            facts |= {"tuned": self.tuned | {"picked": facts["test"]}, "test": self.unpicked}
        elif self.tuned:
            facts["tuned"] = self.tuned
        if resume:
            facts |= {"advice": self._advice(fits), "reading": resume.reading}
        history, kept = contents.history, dict(contents.windows)
        if refits:
            everyone = data.with_everyone()
            fitted = fit.run(everyone, checkpoint, "Refitting")
            history = History(epochs=history.epochs, refit_epochs=fitted.history)
            kept["train"] = everyone.kept("train")
            facts |= everyone.rules() | {"refit_all": True, "scores_of": FIRST_FIT}
        facts["folds"] = [fold.split.subjects["test"] for fold in folds]
        facts |= {"seconds": round(time.monotonic() - began, 1), "warnings": collected()}
        replace(
            contents,
            windows=kept,
            history=history,
            metrics=Metrics(**contents.metrics.model_dump(exclude={"warning_codes"}) | facts),
            answers=rows_of(fits.held_out, fits.test),
            guesses=guesses.rows() if guesses else None,
        ).write(writer.draft, fitted.restored(data.calibration))
        return fitted.network

    @property
    def _sets_aside(self) -> bool:
        return bool(self.config.test_subjects or self.config.val_subjects)

    def _scaled(self, data: Prepared) -> Prepared:
        return data if self.spec.ignores_scale else data.with_own_scale()

    def _advice(self, fits: Fits) -> list[KeptAdvice]:
        """Never from the test subjects, whose score would flatter once it was followed."""
        pairs = list(zip(fits.held_out, fits.folds, strict=True))
        if not pairs and len(fits.data.windows["val"]):
            pairs = [(fits.val, fits.fitted)]
        judges = [Judge(held_out, fitted.own_network) for held_out, fitted in pairs]
        study = Study(self.dataset, self.data, self.config, bool(self.pool), bool(self.tuned))
        return advise(judges, study)

    def _write_folds(self, fits: Fits, draft: Path) -> None:
        """Each is a run of its own."""
        for number, (fitted, one) in enumerate(zip(fits.folds, fits.held_out, strict=True), 1):
            contents = self._contents(one.data, fitted, _KEPT_BY_A_FOLD)
            replace(
                contents,
                split=contents.split.model_copy(update={"tested_s": _tested_s(one.data)}),
                metrics=contents.metrics.model_copy(update={"test": scores_of([one])}),
            ).write(fold_path(draft, number), fitted.restored(one.data.calibration))

    def _scores(self, fits: Fits) -> dict[str, Any]:
        """The fields of `Metrics` that say how good the model is, and on whom."""
        data, folds = fits.data, fits.held_out
        scores: dict[str, Any] = {"val": scores_of([fits.val]), "test": scores_of([fits.test])}
        if self.config.test_subjects:
            scores["val"] = scores["val"] or scores_of(folds)
        elif folds:
            data = folds[0].data
            scores["split_by"] = data.split.by
            if self.config.test_subjects is None:
                by_folds = data.split.by == "subject"
                scores |= {"test": scores_of(folds, by_folds), "scores_of": FOLDS}
        if scores["test"]:
            data.warn_of_scores(scores["test"])
        elif self.seen_before is None:
            why = "Nothing is held out for testing"
            if any(data.grid.unconfirmed):
                why = "Nothing that a person labelled is held out for testing"
            warn("no-test", f"{why}, so there is no test score.")
        return scores

    def _contents(self, data: Prepared, fitted: "Fitted", kept_share: float = 1) -> RunContents:
        """Of one fit, with no scores yet."""
        metrics = Metrics(
            model=self.config.model,
            parameters=fitted.model.count_params(),
            labels=list(data.inputs.labels),
            subjects=data.split.subjects,
            split_by=data.split.by,
            val=None,
            test=None,
            refit_all=False,
            scores_of=THIS_MODEL,
            model_labelled=self.dataset.model_labelled or bool(self.guesses),
            partly_model_labelled=any(data.grid.unconfirmed) or None,
            epochs=len(fitted.history),
            seconds=fitted.seconds,
            devices=fitted.devices,
            warnings=[],
            self_check=self.self_check,
            seen_before=self.seen_before,
            **data.rules(),
        )
        return RunContents(
            config=self.stored().model_copy(update={"task": data.inputs}),
            windows={part: data.kept(part, kept_share) for part in data.windows},
            signals=data.signals(),
            history=History(epochs=fitted.history),
            split=_describe_split(data),
            metrics=metrics,
        )

    def stored(self) -> RunConfig:
        recipe, options = self.settings()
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

    def settings(self) -> tuple[Recipe, Any]:
        recipe, options = resolve_settings(self.config, self.spec)
        return recipe, self.data.settled(options)

    def _identity(self) -> DataIdentity:
        dataset, fingerprint = self.dataset, self.data.fingerprint()
        axes = {sensor: each for r in dataset.recordings for sensor, each in r.axes.items()}
        axes = axes or dict(self.axes_before or {})
        return DataIdentity(
            source=dataset.source,
            fingerprint=fingerprint,
            digest=dataset.digest,
            axes=axes or None,
            pool=self.pool.digest if self.pool else None,
        )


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


def _announce(data: Prepared, folds: list[Prepared], writer: RunWriter) -> None:
    inputs = data.inputs
    size = f"{inputs.window_samples} samples × {len(inputs.channels)} channels"
    shape = f"windows of {size} at {inputs.rate_hz:g} Hz"
    log.info("%d classes; %s; writing to %s", len(inputs.labels), shape, writer.path)
    for part in data.windows:
        names = ", ".join(data.split.subjects[part])
        if len(data.split.spans[part]):
            log.info("%s: %s%s", part, data.amount(part), f" of subjects {names}" if names else "")
    if folds:
        log.info("%d folds by %s, and then the model to save", len(folds), folds[0].split.by)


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


def _tested_s(fold: Prepared) -> dict[str, list[tuple[float, float]]]:
    grid, spans, tested = fold.grid, fold.split.spans["test"], defaultdict(list)
    starts_s, lengths_s = grid.time_of(spans[:, 0]), np.diff(spans)[:, 0] / grid.rate_hz
    for owner, start_s, length_s in zip(grid.owners_of(spans), starts_s, lengths_s, strict=True):
        tested[grid.recordings[owner].name].append((float(start_s), float(start_s + length_s)))
    return dict(tested)


def _versions() -> dict[str, str]:
    libraries = ("tensorflow", "keras", "numpy", "scipy", "h5py")
    versions = {"wearattn": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in libraries}
