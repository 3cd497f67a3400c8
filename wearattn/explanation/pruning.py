"""Dropping sensors step by step, guided by validation subjects alone."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._progress import log
from wearattn.data.channels import position_of, sensor_of
from wearattn.data.recording import Dataset
from wearattn.data.windows import spread
from wearattn.explanation.attribution import Trial
from wearattn.explanation.probe import Probe
from wearattn.models import spec_of
from wearattn.run.folder import Run
from wearattn.training.config import TrainConfig
from wearattn.training.prepare import prepare
from wearattn.training.train_run import train_prepared

FORMAT_VERSION = 1
UNITS = ("sensor", "position")
GUIDE = "guide"
_GUIDE_DROPOUT = 0.8
_TRIAL_WINDOWS = 600
_ONE_BY_ONE = 6
_TOLERANCE = 0.02


@dataclass(frozen=True)
class PruneResult:
    """What pruning did.

    Attributes:
        steps: From all sensors down: `run`, `sensors`, `dropped`, `val_macro_f1`, `test_macro_f1`.
        suggested: The run with the fewest sensors within 2 points of all, on validation subjects.
    """

    out: Path
    by: str
    steps: list[dict[str, Any]]
    suggested: Path


def units_of(sensors: Sequence[str], by: str) -> dict[str, list[str]]:
    """What can be left off, and the sensors of each."""
    units: dict[str, list[str]] = {}
    for sensor in sensors:
        units.setdefault(sensor if by == "sensor" else position_of(sensor) or sensor, []).append(
            sensor
        )
    return units


def check_prunable(source: Run, by: str, keep: int) -> None:
    if source.spec.ordered:
        raise InputError(
            f"Expected a run that labels windows; {source.path} gives orders. Train another model "
            "on what `wearattn locate` writes, and prune that."
        )
    units = units_of(source.task.sensors, by)
    if len(units) <= keep:
        raise InputError(
            f"Expected more than {keep} {by}(s) to choose from; received {listing(units)}."
        )
    if not source.read("split")["windows"]["val"]:
        raise InputError(
            f"Expected validation data to choose sensors on; {source.path} has none. Train it with "
            "--val-subjects."
        )


def prune_run(source: Run, dataset: Dataset, by: str, keep: int, out: Path) -> PruneResult:
    """A step whose folder holds a finished run of the same data and options is not fitted again."""
    stored, split = source.read("config"), source.read("split")
    held_out = {f"{part}_subjects": split["subjects"][part] for part in ("val", "test")}
    config = TrainConfig.merged(
        stored["options"],
        held_out if split["by"] == "subject" else {},
        {"refit_all": False, "settings": {**stored["recipe"], **stored["model_options"]}},
    )
    task, steps, dropped = source.task, list[dict[str, Any]](), list[str]()
    units = units_of(task.sensors, by)
    log.info("With sensors dropped at random, to learn which can stand in for others")
    settings = {**config.settings, "sensor_dropout": _GUIDE_DROPOUT}
    guide = dataclasses.replace(config, channels=task.channels, settings=settings)
    order = least_needed_first(_fit(dataset, guide, out / GUIDE), units)
    while True:
        sensors = [sensor for own in units.values() for sensor in own]
        channels = [name for name in task.channels if sensor_of(name) in sensors]
        log.info("With %d %s(s): %s", len(units), by, listing(units))
        run = _fit(
            dataset,
            dataclasses.replace(config, channels=tuple(channels)),
            out / f"keep-{len(units)}",
        )
        metrics = run.read("metrics")
        scores = {f"{p}_macro_f1": metrics[p] and metrics[p]["macro_f1"] for p in ("val", "test")}
        steps.append({"run": run.path, "sensors": sensors, "dropped": dropped, **scores})
        if len(units) <= keep:
            break
        count = 1 if len(units) <= _ONE_BY_ONE else len(units) // 3
        dropped = list(itertools.islice(order, min(count, len(units) - keep)))
        units = {name: own for name, own in units.items() if name not in dropped}
    good = [s for s in steps if s["val_macro_f1"] >= steps[0]["val_macro_f1"] - _TOLERANCE]
    return PruneResult(out, by, steps, good[-1]["run"])


def _fit(dataset: Dataset, config: TrainConfig, folder: Path) -> Run:
    run = Run(folder)
    spec = spec_of(config.model)
    recipe, options = config.resolve_settings(spec)
    data = prepare(dataset, config, recipe, spec, options)
    if run.started:
        stored = run.read("config")
        same = stored["data"]["fingerprint"] == data.fingerprint()
        if not same or TrainConfig.merged(stored["options"]) != config:
            raise InputError(f"{folder} is of other data or options. Choose another --out.")
    if not run.finished:
        train_prepared(dataset, data, config, spec, lambda: run)
    return run


def least_needed_first(guide: Run, units: Mapping[str, list[str]]) -> Iterator[str]:
    """By the harm of removal, with those before it gone, so that two that stand in for each other
    do not both look needless. `guide` has learnt to do without sensors: an ordinary model suffers
    from losing one that it leans on, even if a new fit would not."""
    probe, (windows, codes) = Probe(guide), guide.load_windows("val")
    chosen = spread(np.arange(len(codes)), _TRIAL_WINDOWS)
    trial = Trial(probe, windows[chosen], codes[chosen])
    sensors = [sensor_of(name) for name in probe.task.channels]
    masks = {name: ~np.isin(sensors, own) for name, own in units.items()}
    left = trial.windows
    while masks:
        name = max(masks, key=lambda name: trial.score(left * masks[name])[1])
        left = left * masks.pop(name)
        yield name
