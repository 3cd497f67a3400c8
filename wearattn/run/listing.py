"""The runs in a folder, side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typing_extensions import TypedDict

from wearattn._display import Card, Table
from wearattn._errors import paths_listing
from wearattn._notices import Result
from wearattn._score_text import difference_line, headline_of
from wearattn.metrics import Scores, paired_difference
from wearattn.run.commands import name_of
from wearattn.run.folder import Run


class RunRow(TypedDict):
    run: Path
    data: str
    settings: dict[str, Any]
    metric: str | None
    score: float | None
    interval: list[float] | None
    new_wearers: bool
    parameters: int
    size_bytes: int | None


class Difference(TypedDict):
    a: Path
    b: Path
    mean: float
    interval: list[float] | None
    wearers: int
    same_classes: bool


@dataclass(frozen=True)
class RunList(Result):
    """What `runs` found.

    Attributes:
        runs: From the oldest on, each `run` with its `data`, the `settings` in which the runs
            differ, its `metric`, `score` and `interval`, whether that is for `new_wearers`, its
            `parameters`, and the `size_bytes` of its export if it has one.
        differences: For each run `a` that shares wearers with an earlier one, its score less that
            of the first such run `b`: the `mean` over the shared `wearers` and its 95% `interval`.
            Unless they have the `same_classes`, they do not solve the same task.
    """

    runs: list[RunRow]
    differences: list[Difference]

    def _card(self) -> Card:
        headers = ("run", "data", "settings", "score", "95% interval", "parameters", "export KB")
        facts = dict(map(_in_words, self.differences))
        return Card(f"{len(self.runs)} run(s)", facts, Table(headers, list(map(_cells, self.runs))))


def _cells(row: RunRow) -> list[object]:
    score = None
    if row["score"] is not None:
        score = f"{row['metric']} {row['score']:.3f}"
        if not row["new_wearers"]:
            score += ", not for new wearers"
    return [
        row["run"].name,
        row["data"],
        " ".join(f"{key}={value}" for key, value in row["settings"].items()),
        score,
        row["interval"] and "{:.2f} to {:.2f}".format(*row["interval"]),
        f"{row['parameters']:,}",
        row["size_bytes"] and f"{row['size_bytes'] / 1024:.1f}",
    ]


def _in_words(gap: Difference) -> tuple[str, str]:
    line = f"{difference_line(gap)}, on {gap['wearers']} shared wearer(s)"
    if not gap["same_classes"]:
        line += ", but with other classes"
    return f"{gap['a'].name} less {gap['b'].name}", line


def list_runs(runs: Sequence[Run]) -> RunList:
    settings = list(map(_settings, runs))
    keys = dict.fromkeys(key for each in settings for key in each)
    differing = [key for key in keys if len({each[key] for each in settings if key in each}) > 1]
    rows, differences = [], []
    for number, (run, own) in enumerate(zip(runs, settings, strict=True)):
        rows.append(_row(run, {key: own[key] for key in differing if key in own}))
        gaps = (_difference(run, earlier) for earlier in runs[:number])
        if gap := next(filter(None, gaps), None):
            differences.append(gap)
    return RunList(rows, differences)


def _settings(run: Run) -> dict[str, Any]:
    """Those that the run really had, whether they were given or are defaults."""
    config, inputs, options = run.config, run.inputs, run.config.options
    used = {**config.recipe, **config.model_options}
    return {
        "model": run.metrics.model,
        "events": options.events,
        "tuned": bool(run.metrics.tuned),
        "classes": len(inputs.labels),
        "sensors": ",".join(inputs.sensors),
        "channels": len(inputs.channels),
        "window_s": round(inputs.window_samples / inputs.rate_hz, 2),
        "rate_hz": round(inputs.rate_hz, 2),
        "pool": bool(run.metrics.pool and run.metrics.pool["used"]),
        **options.model_dump(include={"hop_s", "epochs", "seed", "background", "folds"}),
        **used,
    }


def _row(run: Run, settings: dict[str, Any]) -> RunRow:
    test, file = run.metrics.test, run.path / "export" / "model.tflite"
    metric, score = headline_of(test) if test else (None, None)
    return RunRow(
        run=run.path,
        data=_data_of(run),
        settings=settings,
        metric=metric,
        score=score,
        interval=test.get("interval") if test else None,
        new_wearers=run.metrics.split_by == "subject" and not run.metrics.model_labelled,
        parameters=run.metrics.parameters,
        size_bytes=file.stat().st_size if file.is_file() else None,
    )


def _data_of(run: Run) -> str:
    reading = run.metrics.reading
    if reading and all(place.path or place.name for place in reading.data):
        return paths_listing([name_of(place, run.path) for place in reading.data] or ["sample"], 2)
    return f"{len(_recordings(run))} recordings"


def _recordings(run: Run) -> set[str]:
    return {name for names in run.split.recordings.values() for name in names}


def _difference(run: Run, earlier: Run) -> Difference | None:
    """Two studies may both number their wearers, so the runs must share recordings too."""
    after, before = (_by_wearer(each, each.metrics.test) for each in (run, earlier))
    # The same model gains nothing on itself, though `tune` scores it in another way.
    if _on_own_folds(run) == _on_own_folds(earlier):
        after = before
    if not (shared := [key for key in after if key in before]):
        return None
    is_same_data = run.config.data.digest and run.config.data.digest == earlier.config.data.digest
    if not is_same_data and not _recordings(run) & _recordings(earlier):
        return None
    mean, interval = paired_difference([after[key] - before[key] for key in shared])
    return Difference(
        a=run.path,
        b=earlier.path,
        mean=mean,
        interval=interval,
        wearers=len(shared),
        same_classes=set(run.inputs.labels) == set(earlier.inputs.labels),
    )


def _on_own_folds(run: Run) -> Mapping[tuple[str, str], float]:
    tuned = run.metrics.tuned
    return _by_wearer(run, (tuned and tuned.get("picked")) or run.metrics.test)


def _by_wearer(run: Run, test: Scores | None) -> Mapping[tuple[str, str], float]:
    """By the metric and the wearer's name. It is empty unless the wearers were new."""
    if not test or run.metrics.split_by != "subject":
        return {}
    metric = headline_of(test)[0]
    return {(metric, name): score for name, score in test.get("by_wearer", {}).items()}
