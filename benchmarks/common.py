"""What the benchmarks share: their command line, fits that are kept, tables and targets."""

import inspect
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
import typer
from scipy import stats

import wearattn
from benchmarks.study_worker import drawn, of_wearers
from wearattn._code import evaluation_digest, training_digest
from wearattn.converter.export_run import ExportConfig, export_run
from wearattn.data.people import Person, choose_subjects, people_of
from wearattn.data.recording import Dataset
from wearattn.metrics import Segment
from wearattn.models import DEFAULT_MODEL, spec_of
from wearattn.run.folder import Run
from wearattn.run.options import TrainConfig
from wearattn.run.records import History
from wearattn.run.results import TrainResult
from wearattn.saving.records import checksum_of
from wearattn.tasks.folds import Fold, folds_of
from wearattn.tasks.orders.scoring import OrderTally
from wearattn.tasks.predictions import Predictions
from wearattn.tasks.recipe import resolve_settings
from wearattn.tasks.tally import total
from wearattn.timing.latency import machine

WORK = Path(os.environ.get("WEARATTN_BENCH_DIR", Path(__file__).with_name("work")))
# The only folds that the default recipe was tuned on.
DEVELOPED_ON = (1, 2, 3)
# The sample's default test wearers, 9 and 10, were watched throughout as well.
UNTUNED_SAMPLE_WEARERS = ("4", "5", "6", "7", "8")
WINDOW_S = 3
SEEDS = (0, 1, 2)
# A child starts from its parent's peak memory, so a small process stands between.
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""

NamedSets = Annotated[list[str] | None, typer.Argument(help="Data sets, each as NAME=DATA.")]
UnrelatedSets = Annotated[
    list[str] | None, typer.Option(help="NAME=DATA of movement unrelated to NAME.")
]
Settings = Annotated[list[str] | None, typer.Argument(help="Model settings, each as KEY=VALUE.")]


def fit(name: str, data: Any = None, **options: Any) -> TrainResult:
    """Trains once. A fit is kept under a name that changes with its data, options and code.

    Unless `folds` is given, it is a single fit on one split.
    """
    dataset = wearattn.load(data, labels=options.pop("labels", None))
    if "folds" not in options:
        options |= _one_split(dataset, options)
    key = checksum_of([training_digest(), dataset.digest, repr(sorted(options.items()))])
    result = wearattn.train(dataset, out=WORK / f"{name}-{key[:12]}", resume=True, **options)
    if result.test:
        print(f"{name}: macro F1 {result.test['macro_f1']:.4f}", flush=True)
    return result


def _one_split(data: Dataset, options: dict[str, Any]) -> dict[str, Any]:
    """Fills in the parts that `options` leave open, as `wearattn.windows().split()` does."""
    named = {key: options.get(key) for key in ("test_subjects", "val_subjects")}
    config = TrainConfig.merged(TrainConfig.merged(named).fitting(data.defaults), named)
    if len(data.subjects) < 2:
        return {"folds": "none"} if config.test_subjects == () else {}
    parts = choose_subjects(people_in(data), config.test_subjects, config.val_subjects, 0.2)
    return {"test_subjects": parts["test"], "val_subjects": parts["val"], "folds": "none"}


def people_in(data: Dataset) -> list[Person]:
    return people_of(data.subjects, data.same_person)


def pairs_of(arguments: Sequence[str] | None) -> dict[str, str]:
    """Splits each argument at its first `=`."""
    for argument in arguments or ():
        if "=" not in argument:
            raise typer.BadParameter(f"Expected NAME=VALUE; received {argument}.")
    return dict(argument.split("=", 1) for argument in arguments or ())


def named_sets(arguments: Sequence[str] | None) -> dict[str, Dataset]:
    """Loads the bundled sample, and the data of each `NAME=DATA`."""
    sets = {name: wearattn.load(data) for name, data in pairs_of(arguments).items()}
    return {"sample": wearattn.load(), **sets}


def small_study(data: Dataset, draw: int, size: int) -> tuple[Dataset, Dataset]:
    """The recordings of `size` wearers, and those of four others who are new to them."""
    wearers, others = drawn(data, draw, size)
    return of_wearers(data, wearers), of_wearers(data, others, size + 1)


def int8_file(run: TrainResult, **options: Any) -> Path:
    """As `exported`, but sooner: the folds are not converted, so the file has no score."""
    out = run.run / f"int8-{checksum_of([evaluation_digest(), options])[:12]}"
    if not out.exists():
        export_run(Run.open(run), out, ExportConfig("int8", on_folds=False, **options))
    return out / "model.tflite"


def predicted(model: Path, data: Any, **options: Any) -> Predictions:
    found = wearattn.predict(model, data, **options)
    assert isinstance(found, Predictions)
    return found


def developed_folds(data: Dataset) -> list[Fold]:
    folds = folds_of(people_in(data), None, validation=False)
    return [fold for fold in folds if fold.number in DEVELOPED_ON]


def default_budget() -> dict[str, Any]:
    """The default model's steps and augmentation, as settings for another model."""
    recipe = resolve_settings(TrainConfig(), spec_of(DEFAULT_MODEL))[0]
    keys = (
        "steps",
        "passes",
        "batch_size",
        "rotation_deg",
        "warp",
        "jolts",
        "sensor_dropout",
        "blanks",
    )
    return {key: getattr(recipe, key) for key in keys}


def evaluated(data: Any, model: str = DEFAULT_MODEL, **options: Any) -> dict[str, Any]:
    """One model on 3 s windows with 50% overlap. Ours are int8 files; baselines stay in float."""
    form: dict[str, Any] = {"quantize": "int8", "keras": not model.startswith("attn-"), **options}
    out = WORK / "evaluate"
    (result,) = wearattn.evaluate(data, model=model, window_s=WINDOW_S, out=out, **form).results
    print(f"{model} {options}: {result['macro_f1']['mean']:.4f}", flush=True)
    return result


def paired(gaps: Sequence[float]) -> str:
    """The mean of differences in macro F1, in points, with Student's 95% interval."""
    points = 100 * np.array([gap for gap in gaps if not np.isnan(gap)])
    if len(points) == 1:
        return f"{points[0]:+.1f}"
    half = stats.t.ppf(0.975, len(points) - 1) * stats.sem(points)
    return f"{points.mean():+.1f} ± {half:.1f}"


def loss_by_fifth(fits: list[TrainResult]) -> np.ndarray:
    """The training loss in each fifth of the epochs, as the mean of the fits."""
    histories = [History.read(result.run / "history.json").epochs for result in fits]
    losses = np.mean([[epoch.loss for epoch in epochs] for epochs in histories], axis=0)
    return np.array([part.mean() for part in np.array_split(losses, min(len(losses), 5))])


def scores_of(
    fits: list[TrainResult], key: Literal["macro_f1", "weighted_f1"] = "macro_f1"
) -> np.ndarray:
    return np.array([result.test[key] for result in fits if result.test])


def spread_of(scores: np.ndarray) -> str:
    return f"{scores.mean():.3f} ± {scores.std(ddof=1):.3f}"


def exported(run: Path, quantize: str, **options: Any) -> Path:
    """A run's file, kept until the code changes."""
    out = run / f"export-{checksum_of([evaluation_digest(), quantize, options])[:12]}"
    if not out.exists():
        wearattn.export(run, out=out, quantize=quantize, **options)
    return out / "model.tflite"


def file_f1(tflite: Path) -> float:
    """The exported file's own macro F1 on the test subjects."""
    return json.loads(tflite.with_suffix(".json").read_text())["scores"]["tflite"]["macro_f1"]


def peak_gb(*arguments: object) -> float:
    """The memory of Python, run with these arguments."""
    done = subprocess.run(
        [sys.executable, "-c", _PEAK, sys.executable, *map(str, arguments)],
        capture_output=True,
        check=True,
    )
    return int(done.stdout) * (1 if sys.platform == "darwin" else 1024) / 1e9


def table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Prints Markdown."""
    print()
    for row in (headers, ["---"] * len(headers), *rows):
        print("|", " | ".join(f"{c:.3f}" if isinstance(c, float) else str(c) for c in row), "|")
    print(flush=True)


def table_with_means(by_set: pd.DataFrame) -> None:
    """A row for each set, to one decimal."""
    rows = pd.concat([by_set, by_set.mean().to_frame("mean").T])
    cells = rows.map(lambda figure: "" if np.isnan(figure) else f"{figure:z.1f}")
    table(("set", *cells.columns), cells.itertuples())


def kept_figures(name: str, measured: partial[dict[str, float]], *which: int) -> dict[str, float]:
    """Measures once for this code, so that several processes can share the sets among them."""
    function = measured.func
    key = checksum_of([evaluation_digest(), inspect.getsource(function), name, which])
    path = WORK / f"{function.__name__}-{name}-{key[:12]}.json"
    if not path.exists():
        path.write_text(json.dumps(measured(*which)))
    return json.loads(path.read_text())


def at_least(what: str, measured: float, target: float) -> None:
    """Prints a figure beside its target. A miss is a result, not an error."""
    print(f"{what}: {measured:.4g} (target ≥ {target:g}, {_verdict(measured >= target)})")


def at_most(what: str, measured: float, target: float) -> None:
    print(f"{what}: {measured:.4g} (target ≤ {target:g}, {_verdict(measured <= target)})")


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "missed"


def command_line(description: str, *studies: Callable[..., None]) -> None:
    """Runs a script's only study, or the one that its first argument names."""
    app = typer.Typer(
        help=description,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for study in studies:
        app.command(help=study.__doc__ or description)(_naming_the_machine(study))
    app()


def _naming_the_machine(study: Callable[..., None]) -> Callable[..., None]:
    @wraps(study)
    def run(**arguments: Any) -> None:
        print("{cpu}, {cores} cores, {runtime}".format(**machine()), flush=True)
        study(**arguments)

    return run


def segment_f1(truth: Iterable[Sequence[Segment]], predicted: Iterable[Sequence[Segment]]) -> float:
    """Over all recordings, each of which has a list of true segments and one of predicted ones."""
    tally = total(OrderTally.of((), (), *pair) for pair in zip(truth, predicted, strict=True))
    return tally.scores()["segment_f1"] or 0.0
