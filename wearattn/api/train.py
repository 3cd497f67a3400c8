"""`wearattn.train`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from wearattn._errors import InputError, listing
from wearattn._files import PathLike, check_writable
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.models import spec_of
from wearattn.reading.loading import Data, load
from wearattn.run.folder import Run
from wearattn.training.config import TrainConfig, read_config_file
from wearattn.training.train_run import TrainResult, train_run

Names = str | Sequence[str | int] | None


def train(
    data: Data = None,
    *,
    model: str | None = None,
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
    force: bool = False,
    input_rate_hz: float | None = None,
    map: str | Mapping[str, str] | None = None,
    units: str | Mapping[str, str] | None = None,
    pattern: str | None = None,
) -> TrainResult:
    """Trains a model, scores it on wearers that it has not seen, and writes a run folder.

    The arguments are the flags of `wearattn train`; `settings` is its `--set`. `data` is one or
    more paths or data set names, a DataFrame, or what `load` or `from_arrays` returned. By default
    it is the bundled sample.

    Raises:
        InputError: The data or an option is unusable. Nothing has been changed.
    """
    given = {
        "model": model,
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
    }
    layers = [read_config_file(Path(config)) if config else {}, given]
    chosen = TrainConfig.merged(*layers)
    reading: dict[str, Any] = {
        "data": data,
        "labels": labels,
        "input_rate_hz": input_rate_hz,
        "map": map,
        "units": units,
        "pattern": pattern,
    }
    if unfinished := _to_resume(out) if resume else None:
        chosen = _resumed_config(unfinished, layers)
        if unfinished.finished:
            return TrainResult.of(unfinished)
        dataset = load(**(_recall(unfinished) if data is None else reading))
        return _ready(train_run(dataset, chosen, lambda: unfinished))

    if out is not None:
        check_out(Path(out), force or resume)
    dataset = load(**reading)
    defaults = dict(dataset.defaults)
    if spec_of(chosen.model).ordered:
        defaults.pop("background", None)  # Such a model has a background of its own.
    if chosen.test_subjects is not None or chosen.val_subjects is not None:
        # Half of the data set's split could collide with half of the user's.
        taken = {*(chosen.test_subjects or ()), *(chosen.val_subjects or ())}
        for key in ("test_subjects", "val_subjects"):
            if taken & set(defaults.get(key) or ()):
                del defaults[key]
    chosen = TrainConfig.merged(defaults, *layers)

    def open_run() -> Run:
        run = Run.create(chosen.model) if out is None else Run(Path(out))
        run.clear()
        _remember(run, reading)
        return run

    return _ready(train_run(dataset, chosen, open_run))


def _ready(result: TrainResult) -> TrainResult:
    """A model of orders gets a float32 file at once, so that `locate` needs no TensorFlow."""
    run = Run(result.run)
    if run.spec.ordered:
        export_run(run, run.exact_export, ExportConfig("float32"), force=True)
    return result


def check_out(out: Path, force: bool) -> None:
    if out.is_dir() and not force and any(out.iterdir()):
        raise InputError(
            f"{out} exists. Choose another --out, go on with --resume, or replace it with --force."
        )
    check_writable(out / "config.json", force=True)


def _to_resume(out: PathLike | None) -> Run | None:
    """The run to go on with; `None` if `out` was killed before it wrote anything."""
    if out is None:
        if run := Run.latest("resume.json"):
            return run
        raise InputError("Expected an unfinished run under runs/ to resume; name one with --out.")
    run = Run(Path(out))
    return run if run.started else None


def _resumed_config(run: Run, layers: list[dict[str, Any]]) -> TrainConfig:
    stored = TrainConfig.merged(run.read("config")["options"])
    before, after = asdict(stored), asdict(TrainConfig.merged(asdict(stored), *layers))
    if changed := [f"{key}={before[key]}" for key in before if after[key] != before[key]]:
        raise InputError(
            f"{run.path} began with {listing(changed)}, and a resumed run keeps its options. "
            "Leave these out, or start a new run without --resume."
        )
    return stored


def _remember(run: Run, reading: dict[str, Any]) -> None:
    """Notes where the data is, relative to the run, until training has finished."""

    def place(item: Any) -> dict[str, str]:
        if not isinstance(item, str | os.PathLike):
            return {}
        if os.path.exists(item):
            return {"path": os.path.relpath(os.path.realpath(item), run.path.resolve())}
        return {"name": str(item)}

    data, labels = reading["data"], reading["labels"]
    items = data if isinstance(data, list | tuple) else [] if data is None else [data]
    places = {"data": [place(item) for item in items], "labels": labels and place(labels)}
    run.write("resume", {"reading": {**reading, **places}})


def _recall(run: Run) -> dict[str, Any]:
    def item(place: dict[str, str]) -> PathLike:
        if not place:
            raise InputError(f"{run.path} began on data in memory: pass the same data to resume.")
        return place.get("name") or (run.path.resolve() / place["path"]).resolve()

    reading = run.read("resume")["reading"]
    labels = reading["labels"] and item(reading["labels"])
    return {**reading, "data": [item(place) for place in reading["data"]], "labels": labels}
