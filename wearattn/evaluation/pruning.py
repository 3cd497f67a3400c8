"""Dropping sensors step by step, in an order that the test subjects have no say in."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict

from wearattn._caller import Placeholder, arg, command
from wearattn._display import Card, Table
from wearattn._errors import InputError, listing
from wearattn._notices import Notice, Result, collected, collecting, report
from wearattn._progress import log
from wearattn.data.channels import sensor_of
from wearattn.data.people import choose_subjects, people_of
from wearattn.data.recording import Dataset
from wearattn.evaluation.sensors import Guide, drops_of, guide_config, least_needed_first, units_of
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.writer import run_writer, started_run
from wearattn.saving.outputs import Outputs
from wearattn.saving.records import Stored
from wearattn.tasks import task_of
from wearattn.tasks.recipe import Recipe
from wearattn.training.train_run import Training, check_code

UNITS = ("sensor", "position")
_MOST_FOLDS = 3
_TOLERANCE = 0.02


class Step(TypedDict):
    run: Path
    sensors: list[str]
    dropped: list[str]
    val_macro_f1: float
    test_macro_f1: float | None


class PruneRecord(Stored):
    """`prune.json`. It names runs by their folders beside it."""

    by: str
    steps: list[dict[str, Any]]
    suggested: str


@dataclass(frozen=True)
class PruneResult(Result):
    """What `prune` did.

    Attributes:
        out: The folder with the plot and the runs.
        by: What was dropped at a time: a `sensor` or a `position`.
        steps: From all sensors down, each step's `run`, `sensors`, `dropped`, `val_macro_f1` and
            `test_macro_f1`.
        suggested: The run with the fewest sensors that is within 2 points of all sensors, in
            `val_macro_f1`.
    """

    out: Path
    by: str
    steps: list[Step]
    suggested: Path

    def record(self) -> PruneRecord:
        steps = [{**step, "run": step["run"].name} for step in self.steps]
        return PruneRecord(by=self.by, steps=steps, suggested=self.suggested.name)

    def _card(self) -> Card:
        kept = next(step["sensors"] for step in self.steps if step["run"] == self.suggested)
        facts = {"Suggested": self.suggested, "Its sensors": ", ".join(kept)}
        headers = ("dropped", "sensors left", "validation macro F1", "test macro F1")
        rows = [
            (", ".join(s["dropped"]), len(s["sensors"]), s["val_macro_f1"], s["test_macro_f1"])
            for s in self.steps
        ]
        title = f"{len(self.steps)} step(s) by {self.by} in {self.out}"
        return Card(title, facts, Table(headers, rows))


def check_prunable(source: Run, by: str, keep: int) -> None:
    task_of(source).check_supports("prune", source.path)
    if source.config.own_model:
        function, channels = Placeholder("FILE.py:FUNCTION"), Placeholder("A,B")
        raise InputError(
            f"Expected a run of one of wearattn's models; {source.path} is your own. Compare "
            f"sensors with {command('evaluate', model=function, channels=channels)}."
        )
    units = units_of(source.inputs.sensors, by)
    if len(units) <= keep:
        raise InputError(
            f"Expected more than {keep} {by}(s) to choose from; received {listing(units)}."
        )


def prune_run(
    source: Run, dataset: Dataset, by: str, keep: int, work: Path, out: Path
) -> PruneResult:
    """Fits the steps in `work`, or goes on with them. The result names them as in `out`."""
    config = _step_config(source, dataset)
    inputs, steps = source.inputs, list[Step]()
    units = units_of(inputs.sensors, by)
    of_data = collected()
    log.info("The guide: with sensors dropped at random, to learn which stand in")
    guide = guide_config(config).but(channels=inputs.channels, val_subjects=(), refit_all=False)
    guides = _fit(dataset, guide, work / "guide", of_data).folds
    if not guides:
        raise InputError("Expected data to hold out and choose sensors on; there is too little.")
    needs_gravity = bool(source.config.description.gravity_frames)
    order = least_needed_first(list(map(_guide_of, guides)), inputs.channels, units, needs_gravity)
    for dropped in [[], *drops_of(order, len(units), keep)]:
        units = {name: unit for name, unit in units.items() if name not in dropped}
        sensors = [sensor for unit in units.values() for sensor in unit]
        channels = [name for name in inputs.channels if sensor_of(name) in sensors]
        log.info("With %d %s(s): %s", len(units), by, listing(units))
        name = f"keep-{len(units)}"
        metrics = _fit(dataset, config.but(channels=tuple(channels)), work / name, of_data).metrics
        # With no test subjects, the folds that chose the sensors give the only score.
        val, test = (metrics.val, metrics.test) if metrics.val else (metrics.test, None)
        assert val
        steps.append(
            Step(
                run=out / name,
                sensors=sensors,
                dropped=dropped,
                val_macro_f1=val["macro_f1"],
                test_macro_f1=test["macro_f1"] if test else None,
            )
        )
    good = [s for s in steps if s["val_macro_f1"] >= steps[0]["val_macro_f1"] - _TOLERANCE]
    return PruneResult(out, by, steps, good[-1]["run"])


def _step_config(source: Run, dataset: Dataset) -> TrainConfig:
    """The choice of sensors would flatter a score by folds, so some wearers have no say in it."""
    stored, subjects = source.config, source.split.subjects
    test, val = subjects["test"], subjects["val"]
    people = people_of(subjects["train"], dataset.same_person)
    if source.metrics.partly_model_labelled:  # Those whom only a model labelled cannot be scored.
        with collecting():
            people = Training.of(dataset, stored.options).data.people()
    sets_aside = not test and len(people) > 2
    if sets_aside:
        test = choose_subjects(people, None, (), Recipe().test_share)["test"]
    by_subject = {"test_subjects": tuple(test) or None, "val_subjects": tuple(val)}
    settings = stored.recipe | stored.model_options
    return stored.options.but(**by_subject, settings=settings, refit_all=sets_aside, folds=None)


def _fit(dataset: Dataset, config: TrainConfig, folder: Path, of_data: list[Notice]) -> Run:
    """Each run stores the data's warnings and its own, and none of another step's."""
    with collecting() as warnings, Outputs(force=False) as outputs:
        report(of_data)
        training = Training.of(dataset, config)
        training = replace(training, spec=replace(training.spec, most_folds=_MOST_FOLDS))
        outputs.lock_folder(folder)
        started = started_run(folder)
        if started:
            if started.config.options != config:
                raise InputError(
                    f"{folder} is of other options. Use {arg('force', True)}, or another "
                    f"{arg('out')}."
                )
            training.check_resumes(started)
            check_code(started)
        if not started or not started.finished:
            training.run(run_writer(outputs, folder, started))
    report(warnings)
    return Run.open(folder)


def _guide_of(fold: Run) -> Guide:
    from wearattn.models.forward import forward

    return Guide.of(forward(fold.load_model()), *fold.load_windows("test"))
