"""`wearattn.train`."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from wearattn._errors import InputError
from wearattn._public import public
from wearattn.api._resuming import recall, remember, resumed_config
from wearattn.api._study import load_study
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.converter.trial import check_exports
from wearattn.data.recording import Dataset
from wearattn.models import spec_of
from wearattn.models.own.function import ModelChoice, OwnModel, is_own, own_model
from wearattn.reading.loading import Data, reading_among
from wearattn.reading.options import Globs, Pairs
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig, read_config_file
from wearattn.run.results import TrainResult
from wearattn.run.writer import check_free, latest_unfinished, lock_run, run_writer, started_run
from wearattn.runtime.description import Kind
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.training.recipe import default_model
from wearattn.training.train_run import Training, check_code

Names = str | Sequence[str | int] | None


@public
def train(
    data: Data = None,
    *,
    model: ModelChoice | None = None,
    out: PathLike | None = None,
    labels: PathLike | None = None,
    test_subjects: Names = None,
    val_subjects: Names = None,
    window_s: float | None = None,
    hop_s: float | None = None,
    rate_hz: float | None = None,
    channels: Names = None,
    epochs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    resume: bool = False,
    background: str | None = None,
    refit_all: bool | None = None,
    placement: str | None = None,
    events: bool | None = None,
    background_data: Data = None,
    force: bool = False,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
    pattern: str | None = None,
    exclude: Globs = None,
    skip_bad: bool = False,
    encoding: str | None = None,
) -> TrainResult:
    """Trains a model, scores it on wearers that it has not seen, and writes a run folder.

    The arguments are the flags of `wearattn train`; `settings` is its `--set`. `data` is one or
    more paths or data set names, a DataFrame, or what `load` or `from_arrays` returned. By default
    it is the bundled sample. `background_data` takes the same, for `events`.

    Raises:
        InputError: The data or an option is unusable. Nothing has been changed.
    """
    reading: dict[str, Any] = reading_among(locals()) | {"background_data": background_data}
    own = own_model(model)
    given = {
        "model": own.name if own else model,
        "test_subjects": test_subjects,
        "val_subjects": val_subjects,
        "window_s": window_s,
        "hop_s": hop_s,
        "rate_hz": rate_hz,
        "channels": channels,
        "epochs": epochs,
        "seed": seed,
        "settings": settings,
        "background": background,
        "refit_all": refit_all,
        "placement": placement,
        "events": events,
    }
    layers = [read_config_file(Path(config)) if config else {}, given]
    chosen, warnings = TrainConfig.merged(*layers), list[str]()
    if all(layer.get("model") is None for layer in layers):
        name, warnings = default_model(chosen.settings)
        chosen = chosen.but(model=name)
    if resume and out is None:
        out = latest_unfinished()
    with Outputs(force) as outputs:
        path = lock_run(outputs, out, chosen.model)
        started = started_run(path) if resume else None
        if started is None:
            _check_function_is_given(chosen, own)
            check_free(path, force or resume)
            outputs.protect([config, own and own.path])
            writer = run_writer(outputs, path)
            held_out = [*(chosen.test_subjects or ()), *(chosen.val_subjects or ())]
            dataset = load_study(
                data, chosen.events, channels=chosen.channels, held_out=held_out, **reading
            )
            training = Training.of(
                dataset, _with_defaults(dataset, [*layers, {"model": chosen.model}]), own
            )
            if own:
                check_exports(training)
        else:
            chosen, warnings = resumed_config(started, layers), check_code(started)
            # A run that release 0.1 began may have other names for the columns.
            known = started.task.channels
            given_reading = {
                key: value
                for key, value in reading.items()
                if value is not None and value is not False
            }
            if started.finished:
                # With no data named there is none to compare: the run is only looked up.
                if data is not None or given_reading:
                    dataset = load_study(data, chosen.events, channels=known, **reading)
                    Training.of(dataset, chosen, own).check_resumes(started)
                elif own:
                    started.built_by(own.function).load_model()
                return _result(path, warnings)
            _check_function_is_given(chosen, own)
            if data is None:
                data, remembered = recall(path, started)
                reading = remembered | given_reading
            training = Training.of(
                load_study(data, chosen.events, channels=known, **reading), chosen, own
            )
            training.check_resumes(started)
            writer = run_writer(outputs, path, started)
        outputs.protect(training.dataset.inputs)
        training.run(writer, remember(path, data, reading))
        if training.spec.kind == Kind.ORDERS:
            # A float32 file at once, so that `locate` needs no TensorFlow.
            draft = Run.open(writer.draft)
            export_run(draft, draft.exact_export, ExportConfig("float32"))
    return _result(path, warnings)


def _check_function_is_given(chosen: TrainConfig, own: OwnModel | None) -> None:
    """A run or a file of options may come from anyone, so the code that it names is never run."""
    if is_own(chosen.model) and not own:
        raise InputError(
            f"Expected the function {chosen.model} as --model, since no code is ever run from a "
            "run or from a file of options."
        )


def _result(path: Path, warnings: list[str]) -> TrainResult:
    result = Run.open(path).result()
    return dataclasses.replace(result, warnings=[*result.warnings, *warnings])


def _with_defaults(dataset: Dataset, layers: list[dict[str, Any]]) -> TrainConfig:
    """The user's options over those that suit the data, such as a public set's usual split."""
    chosen, defaults = TrainConfig.merged(*layers), dict(dataset.defaults)
    if spec_of(chosen.model).kind == Kind.ORDERS:
        defaults.pop("background", None)  # Such a model has a background of its own.
    # Half of the data set's split could collide with half of the user's.
    taken = {*(chosen.test_subjects or ()), *(chosen.val_subjects or ())}
    for key in ("test_subjects", "val_subjects"):
        if taken & set(defaults.get(key) or ()):
            del defaults[key]
    return TrainConfig.merged(defaults, *layers)
