"""Training from recordings to a finished run folder."""

import dataclasses
import platform
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn._progress import log
from wearattn._version import __version__
from wearattn.data.recording import Dataset
from wearattn.locating.frames import Network
from wearattn.models import spec_of
from wearattn.models.spec import ModelSpec
from wearattn.run.folder import Run
from wearattn.training.calibration import apply_temperature, calibration_of
from wearattn.training.config import TrainConfig
from wearattn.training.orders.order_data import prepare_orders
from wearattn.training.prepare import Prepared, prepare


@dataclass(frozen=True)
class TrainResult:
    """What a fit did.

    Attributes:
        run: The run folder.
        subjects: Names under `train`, `val` and `test`.
        split_by: `subject`; or `recording` or `time`, whose scores are not for new wearers.
        test: `macro_f1`, `accuracy`, `per_class`, `confusion` and more; `None` with no test data.
        refit_all: The saved model was trained again on everyone; the scores are the first fit's.
    """

    run: Path
    model: str
    parameters: int
    labels: list[str]
    subjects: dict[str, list[str]]
    split_by: str
    test: dict[str, Any] | None
    val: dict[str, Any] | None
    refit_all: bool
    epochs: int
    devices: list[str]
    warnings: list[str]

    @classmethod
    def of(cls, run: Run) -> "TrainResult":
        metrics = run.read("metrics")
        return cls(run.path, **{f.name: metrics[f.name] for f in dataclasses.fields(cls)[1:]})


def train_run(dataset: Dataset, config: TrainConfig, open_run: Callable[[], Run]) -> TrainResult:
    """Trains, or goes on with an unfinished run. `open_run` is called once the input is sound."""
    spec = spec_of(config.model)
    recipe, options = config.resolve_settings(spec)
    data = (prepare_orders if spec.ordered else prepare)(dataset, config, recipe, spec, options)
    return train_prepared(dataset, data, config, spec, open_run)[0]


def train_prepared(
    dataset: Dataset,
    data: Prepared,
    config: TrainConfig,
    spec: ModelSpec,
    open_run: Callable[[], Run],
) -> tuple[TrainResult, Network]:
    from wearattn.training.fit import Fit

    began, (recipe, options) = time.monotonic(), config.resolve_settings(spec)
    task, windows = data.task, data.windows
    warnings = [*data.warnings, *spec.notes(task, options)]
    for warning in warnings:
        log.warning("%s", warning)

    run, fingerprint = open_run(), data.fingerprint()
    if not run.started:
        run.write(
            "config",
            {
                "options": asdict(config),
                "recipe": asdict(recipe),
                "model_options": asdict(options),
                "task": asdict(task),
                "sensors": spec.attended(task, options),
                "description": data.description,
                "data": {"source": dataset.source, "fingerprint": fingerprint},
                "versions": _versions(),
            },
        )
    elif run.read("config")["data"]["fingerprint"] != fingerprint:
        raise InputError(
            f"{run.path} began on other data or labels than these. Resume it with the same, or "
            "start a new run without --resume."
        )
    _announce(data, run)

    fit = Fit(spec, options, recipe, config.epochs, config.seed)
    fitted = fit.run(data, run.checkpoint, "Training")
    calibration = None if spec.ordered else calibration_of(fitted.network, windows["val"])
    if calibration:
        apply_temperature(fitted.model, calibration["temperature"])
    scores = {part: data.score(fitted.network, part) for part in ("val", "test")}
    history, kept = {"epochs": fitted.history}, {part: data.kept(part) for part in windows}
    if config.refit_all:
        everyone = data.with_everyone()
        fitted = fit.run(everyone, run.refit_checkpoint, "Refitting")
        if calibration:
            apply_temperature(fitted.model, calibration["temperature"])
        history["refit_epochs"] = fitted.history
        kept["train"] = everyone.kept("train")

    run.save_model(fitted.model)
    run.save_windows(kept)
    run.write("history", history)
    run.write("split", _describe_split(data))
    run.write(
        "metrics",
        {
            "model": config.model,
            "parameters": fitted.model.count_params(),
            "labels": task.labels,
            "subjects": data.split.subjects,
            "split_by": data.split.by,
            **scores,
            "calibration": calibration,
            "refit_all": config.refit_all,
            "scores_of": "first fit" if config.refit_all else "this model",
            "model_labelled": dataset.model_labelled,
            "epochs": len(history["epochs"]),
            "seconds": round(time.monotonic() - began, 1),
            "devices": fitted.devices,
            "warnings": [*dataset.warnings, *warnings],
        },
    )
    run.drop_checkpoint()
    return TrainResult.of(run), fitted.network


def _announce(data: Prepared, run: Run) -> None:
    task = data.task
    log.info(
        "%d classes; windows of %d samples × %d channels at %g Hz; writing to %s",
        *(len(task.labels), task.window_samples, len(task.channels), task.rate_hz, run.path),
    )
    for part, windows in data.windows.items():
        names = ", ".join(data.split.subjects[part])
        log.info("%s: %d windows%s", part, len(windows), f" of subjects {names}" if names else "")


def _describe_split(data: Prepared) -> dict[str, Any]:
    recordings = data.grid.recordings
    return {
        "by": data.split.by,
        "subjects": data.split.subjects,
        "windows": {part: len(windows) for part, windows in data.windows.items()},
        "recordings": {
            part: [recordings[owner].name for owner in np.unique(windows.owners())]
            for part, windows in data.windows.items()
        },
    }


def _versions() -> dict[str, str]:
    import keras
    import tensorflow as tf

    return {
        "wearattn": __version__,
        "python": platform.python_version(),
        "tensorflow": tf.__version__,
        "keras": keras.__version__,
        **{name: metadata.version(name) for name in ("numpy", "scipy", "h5py")},
    }
