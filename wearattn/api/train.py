"""`wearattn.train`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from wearattn._arguments import CutArguments, Names, take_reading
from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._notices import collecting
from wearattn._public import public
from wearattn.api._resuming import recall, remember, resumed_config
from wearattn.api._study import is_given, load_pool, load_study, without_unlabelled_wearers
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.converter.trial import check_exports
from wearattn.data.recording import Dataset
from wearattn.models.own.function import ModelChoice, OwnModel, is_own, own_model
from wearattn.reading.loading import Data
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig, read_config_file
from wearattn.run.results import TrainResult
from wearattn.run.writer import check_free, latest_unfinished, lock_run, run_writer, started_run
from wearattn.saving.outputs import Outputs, PathLike
from wearattn.tasks import task_of
from wearattn.training.train_run import Training, check_code


@public
def train(
    data: Data = None,
    *,
    model: ModelChoice | None = None,
    out: PathLike | None = None,
    test_subjects: Names = None,
    val_subjects: Names = None,
    folds: int | str | None = None,
    epochs: int | None = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    config: PathLike | None = None,
    resume: bool = False,
    refit_all: bool | None = None,
    placement: str | None = None,
    events: bool | None = None,
    background_data: Data = None,
    unlabelled_data: Data = None,
    force: bool = False,
    **options: Unpack[CutArguments],
) -> TrainResult:
    """Trains a model on every wearer, scores it for new wearers, and writes a run folder.

    The score comes from folds: each wearer is answered once by a model that never saw them.

    Args:
        data: The recordings, in any form that `load` takes. By default the bundled sample.
        model: `"attn-evidence"` (the default), `"attn-conv"`, `"attn-lstm"`, `"raaf"`,
            `"deepconvlstm"`, `"tinierhar"`, or `"ran"` for labels that give only an order. A
            function of your own, or its place as `"FILE.py:FUNCTION"`, takes standardised windows
            as a Keras tensor `(batch, samples, channels)` and returns features `(batch, n)`; the
            classifier is added for you.
        out: The run folder. By default a new one under `runs/`.
        test_subjects: Who is never trained on, and scores the saved model in place of the folds:
            a list or `"a,b"`. `"usual"` takes a public data set's own split, and `"none"` gives no
            score. By default nobody is set aside.
        val_subjects: Who is set aside to calibrate on in place of the folds, given in the same
            way. By default nobody.
        folds: How many folds there are, or `"loso"` for one for each wearer. By default up to 5
            wearers have one each, and more are put into 3 groups; other models than the default
            have at most 3. `"none"` makes a single fit, which has a score or a calibration only
            from subjects that you name.
        epochs: Passes over the training windows. By default the number follows from the setting
            `steps`.
        seed: The seed of the weights, the batches and the augmentation. By default 0.
        settings: Settings of the model or of its training, such as `{"steps": 300, "size":
            "tiny"}`. The guide to training lists them.
        config: A TOML or JSON file of options, or a run's `config.json`. Arguments override it.
        resume: Go on with the interrupted run in `out`, or with the latest one under `runs/`. If
            the run in `out` has finished, its result is returned.
        refit_all: After scoring on `test_subjects`, train again on everyone and save that model.
        placement: A note of where the device is worn, such as `"left wrist"`, which stays with the
            exported model.
        events: Learn short events that fire once, from marks or from one clip for each.
        background_data: With `events`, recordings of other movement that must not fire. It takes
            the same as `data`, and needs no labels.
        unlabelled_data: Recordings with no labels, which a first model labels for the saved one to
            learn from. It takes the same as `data`, and any labels in it are ignored.
        force: Replace the run in `out`, once the new one has finished.

    Returns:
        The run's folder, its split and its scores. Later steps take it in place of a path.

    Raises:
        InputError: The data or an option is unusable, or the output exists and `force` is not set.

    Example:
        ```python
        run = wearattn.train("recordings/", out="runs/first")
        print(run.test["macro_f1"])
        ```
    """
    reading, cutting = take_reading(options)
    study: dict[str, Any] = {
        **reading,
        "background_data": background_data,
        "unlabelled_data": unlabelled_data,
    }
    own = own_model(model)
    given = {
        **cutting,
        "model": own.name if own else model,
        "test_subjects": test_subjects,
        "val_subjects": val_subjects,
        "folds": folds,
        "epochs": epochs,
        "seed": seed,
        "settings": settings,
        "refit_all": refit_all,
        "placement": placement,
        "events": events,
    }
    layers = [read_config_file(Path(config)) if config else {}, given]
    chosen = TrainConfig.merged(*layers)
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
            training = _training(data, study, chosen, own, chosen.channels, layers, held_out)
            if own:
                check_exports(training)
        else:
            chosen = resumed_config(started, layers)
            check_code(started)
            known = started.inputs.channels
            given_reading = {
                key: value
                for key, value in study.items()
                if value is not None and value is not False
            }
            if started.finished:
                # With no data named there is none to compare: the run is only looked up.
                if data is not None or given_reading:
                    with collecting():  # The run has stored these warnings.
                        _training(data, study, chosen, own, known).check_resumes(started)
                elif own:
                    started.built_by(own.function).load_model()
                return Run.open(path).result()
            _check_function_is_given(chosen, own)
            if data is None:
                data, remembered = recall(path, started)
                study = remembered | given_reading
            training = _training(data, study, chosen, own, known)
            training.check_resumes(started)
            writer = run_writer(outputs, path, started)
        outputs.protect([training.dataset.inputs, training.pool and training.pool.inputs])
        training.run(writer, remember(path, data, study))
        if task_of(chosen).keeps_exact_export:
            draft = Run.open(writer.draft)
            with collecting():
                export_run(draft, draft.exact_export, ExportConfig("float32", on_folds=False))
    return Run.open(path).result()


def _training(
    data: Data,
    study: dict[str, Any],
    chosen: TrainConfig,
    own: OwnModel | None,
    channels: Sequence[str] | None,
    layers: list[dict[str, Any]] | None = None,
    held_out: Sequence[str] = (),
) -> Training:
    """With `layers`, the run is new, and takes the defaults that suit its data."""
    reading = dict(study)
    unlabelled = reading.pop("unlabelled_data")
    has_pool = is_given(unlabelled)
    if has_pool:
        task_of(chosen).check_supports("unlabelled_data")
    dataset = load_study(data, chosen.events, channels=channels, held_out=held_out, **reading)
    config = _with_defaults(dataset, layers) if layers else chosen
    if task_of(config).supports("unlabelled_data") and not config.background:
        dataset = without_unlabelled_wearers(dataset, has_pool)
    training = Training.of(dataset, config, own)
    if not has_pool:
        return training
    del reading["background_data"]
    return replace(training, pool=load_pool(unlabelled, training, reading))


def _check_function_is_given(chosen: TrainConfig, own: OwnModel | None) -> None:
    """A run or a file of options may come from anyone, so the code that it names is never run."""
    if is_own(chosen.model) and not own:
        raise InputError(
            f"Expected the function {chosen.model} as {arg('model')}, since no code is ever run "
            "from a run or from a file of options."
        )


def _with_defaults(dataset: Dataset, layers: list[dict[str, Any]]) -> TrainConfig:
    """The user's options over those that suit the data, such as a public set's window."""
    chosen = TrainConfig.merged(*layers)
    defaults = chosen.fitting(dataset.defaults)
    is_protocol = "folds" in defaults and "test_subjects" in defaults
    if not is_protocol:
        for key in ("test_subjects", "val_subjects", "folds"):
            defaults.pop(key, None)
    if not task_of(chosen).supports("background"):
        defaults.pop("background", None)
    return TrainConfig.merged(defaults, *layers).with_usual_split(dataset.defaults)
