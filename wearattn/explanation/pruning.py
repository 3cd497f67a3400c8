"""Dropping sensors step by step, guided by validation subjects alone."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._progress import log
from wearattn.data.channels import position_of, sensor_of
from wearattn.data.recording import Dataset
from wearattn.data.windows import spread
from wearattn.explanation.attribution import Trial
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.writer import run_writer, started_run
from wearattn.runtime.description import Kind
from wearattn.saving.outputs import Outputs
from wearattn.saving.records import Record, Stored
from wearattn.training.train_run import Training, check_code

UNITS = ("sensor", "position")
GUIDE = "guide"
_GUIDE_DROPOUT = 0.8
_TRIAL_WINDOWS = 600
_ONE_BY_ONE = 6
_TOLERANCE = 0.02


class Step(TypedDict):
    run: Path
    sensors: list[str]
    dropped: list[str]
    val_macro_f1: float
    test_macro_f1: float | None


class _StoredStep(Record):
    run: str
    sensors: list[str]
    dropped: list[str]
    val_macro_f1: float
    test_macro_f1: float | None


class PruneRecord(Stored):
    """`prune.json`. It names runs by their folders beside it."""

    by: str
    steps: list[_StoredStep]
    suggested: str


@dataclass(frozen=True)
class PruneResult:
    """What pruning did.

    Attributes:
        steps: From all sensors down: `run`, `sensors`, `dropped`, `val_macro_f1`, `test_macro_f1`.
        suggested: The run with the fewest sensors within 2 points of all, on validation subjects.
    """

    out: Path
    by: str
    steps: list[Step]
    suggested: Path

    def record(self) -> PruneRecord:
        steps = [{**step, "run": step["run"].name} for step in self.steps]
        content = {"by": self.by, "steps": steps, "suggested": self.suggested.name}
        return PruneRecord.model_validate(content)


def units_of(sensors: Sequence[str], by: str) -> dict[str, list[str]]:
    """What can be left off, and the sensors of each."""
    units: dict[str, list[str]] = {}
    for sensor in sensors:
        units.setdefault(sensor if by == "sensor" else position_of(sensor) or sensor, []).append(
            sensor
        )
    return units


def check_prunable(source: Run, by: str, keep: int) -> None:
    if source.kind != Kind.WINDOWS:
        raise InputError(
            f"Expected a run that labels windows; {source.path} gives orders. Train another model "
            "on what `wearattn locate` writes, and prune that."
        )
    units = units_of(source.task.sensors, by)
    if len(units) <= keep:
        raise InputError(
            f"Expected more than {keep} {by}(s) to choose from; received {listing(units)}."
        )
    if not source.split.windows["val"]:
        raise InputError(
            f"Expected validation data to choose sensors on; {source.path} has none. Train it with "
            "--val-subjects."
        )


def prune_run(
    source: Run, dataset: Dataset, by: str, keep: int, work: Path, out: Path
) -> PruneResult:
    """Fits the steps in `work`, or goes on with them. The result names them as in `out`."""
    stored, split = source.config, source.split
    config = stored.options.but(refit_all=False, settings=stored.recipe | stored.model_options)
    if split.by == "subject":
        val, test = tuple(split.subjects["val"]), tuple(split.subjects["test"])
        config = config.but(val_subjects=val, test_subjects=test)
    task, steps, dropped = source.task, list[Step](), list[str]()
    units = units_of(task.sensors, by)
    log.info("With sensors dropped at random, to learn which can stand in for others")
    settings = {**config.settings, "sensor_dropout": _GUIDE_DROPOUT}
    guide = config.but(channels=task.channels, settings=settings)
    order = least_needed_first(_fit(dataset, guide, work / GUIDE), units)
    while True:
        sensors = [sensor for own in units.values() for sensor in own]
        channels = [name for name in task.channels if sensor_of(name) in sensors]
        log.info("With %d %s(s): %s", len(units), by, listing(units))
        name = f"keep-{len(units)}"
        metrics = _fit(dataset, config.but(channels=tuple(channels)), work / name).metrics
        assert metrics.val
        steps.append(
            Step(
                run=out / name,
                sensors=sensors,
                dropped=dropped,
                val_macro_f1=metrics.val["macro_f1"],
                test_macro_f1=metrics.test["macro_f1"] if metrics.test else None,
            )
        )
        if len(units) <= keep:
            break
        count = 1 if len(units) <= _ONE_BY_ONE else len(units) // 3
        dropped = list(itertools.islice(order, min(count, len(units) - keep)))
        units = {name: own for name, own in units.items() if name not in dropped}
    good = [s for s in steps if s["val_macro_f1"] >= steps[0]["val_macro_f1"] - _TOLERANCE]
    return PruneResult(out, by, steps, good[-1]["run"])


def _fit(dataset: Dataset, config: TrainConfig, folder: Path) -> Run:
    training = Training.of(dataset, config)
    with Outputs(force=False) as outputs:
        outputs.lock_folder(folder)
        started = started_run(folder)
        if started:
            if started.config.options != config:
                raise InputError(f"{folder} is of other options. Use --force, or another --out.")
            training.check_resumes(started)
            check_code(started)
        if not started or not started.finished:
            training.run(run_writer(outputs, folder, started))
    return Run.open(folder)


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
