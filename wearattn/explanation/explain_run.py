"""Everything that `explain` finds out about a run on some data."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from wearattn._caller import arg
from wearattn._display import Card, Table
from wearattn._errors import InputError, listing
from wearattn._notices import Notice, Result, warn
from wearattn._progress import log
from wearattn._score_text import advice_facts, score_line
from wearattn.data.channels import natural_key
from wearattn.data.intervals import UNLABELLED
from wearattn.data.recording import Dataset, are_model_labelled
from wearattn.data.truth import warn_if_model_labelled
from wearattn.data.windows import spread, trials_in
from wearattn.explanation.attribution import (
    ClassUse,
    RemovalTest,
    SensorUse,
    Trial,
    attribute,
    uses_by_class,
)
from wearattn.explanation.probe import Probe
from wearattn.explanation.roles import NEW, TRAINED, role_of, warn_of_seen_data, warn_of_tuning
from wearattn.explanation.timeline import Timeline, kept_windows, timeline_of
from wearattn.metrics import (
    Scores,
    as_agreement,
    calibration_error,
    confusion,
    own_classes_f1,
    reliability,
    window_scores,
)
from wearattn.run.folder import Run
from wearattn.run.records import Epoch
from wearattn.run.results import Advice
from wearattn.runtime.certainty import interval_of
from wearattn.runtime.description import read_description
from wearattn.saving.records import Warned, read_json
from wearattn.timing.latency import time_models

_TRIAL_WINDOWS, _TRIAL_VALUES = 600, 2_000_000
_MOST_MISTAKES, _SURE = 30, 0.6


class Wearer(TypedDict):
    name: str
    role: str
    macro_f1: float
    windows: int


class Mistake(TypedDict):
    """Times are on the recording's own clock. The windows that a run kept have no known place."""

    recording: str | None
    wearer: str
    role: str
    start_s: float | None
    end_s: float | None
    label: str
    predicted: str
    confidence: float
    window: int


class ExportFacts(TypedDict):
    size_bytes: int
    quantization: str
    latency_us: dict[str, float]
    scores: dict[str, Any]
    warnings: list[Notice]


@dataclass(frozen=True, eq=False)
class Details:
    """What the figures draw on beyond an explanation's public fields.

    Attributes:
        roles: Of each recording.
        scored: The indices of the timeline's moments that the scores are of.
        mistake_count: Of all confident mistakes, of which an explanation lists the first.
        is_kept: The timeline only joins the windows that the run kept, on a made-up clock.
    """

    history: list[Epoch]
    timeline: Timeline
    roles: list[str]
    scored: np.ndarray
    trial: Trial
    mistake_count: int
    is_kept: bool

    @property
    def probe(self) -> Probe:
        """That of the trial's windows."""
        return self.trial.probe

    def probe_of(self, moments: np.ndarray) -> Probe:
        """For the windows of these moments of the timeline."""
        return self.probe.of(self.timeline.folds[moments])


@dataclass(frozen=True, eq=False)
class Explanation(Result):
    """What `explain` found. The functions in `wearattn.figures` draw it.

    Attributes:
        run: The run folder.
        model: The model's name.
        out: The page, if one was written.
        scored_on: In words, whose windows the scores and the removal tests are of.
        scores: As `train` gives them, or `None` for data with no timed labels. Only those of
            new wearers have an `interval`.
        wearers: Each one's `name`, `role`, `macro_f1` and `windows`.
        sensors: Each one's `name`, `attention`, `gradient` and `f1_drop`, the most needed first.
            `attention` is `None` where the model has none that can vary.
        faithfulness: The removal tests of `moments`, `devices` and `sensors`, each with a
            `verdict`.
        mistakes: The 30 weightiest stretches where the model is sure and the label disagrees.
            Without `data`, their `recording`, `start_s` and `end_s` are `None`.
        export: The `size_bytes`, `quantization`, `latency_us`, `scores` and `warnings` of the run's
            export.
        classes: For each class, what removing its moments and each sensor costs it, and whether the
            moments shown are `faithful`.
        advice: The next steps that `train` found for the run, the best first.
    """

    run: Path
    model: str
    out: Path | None
    scored_on: str
    scores: Scores | None
    wearers: list[Wearer]
    sensors: list[SensorUse]
    faithfulness: dict[str, RemovalTest]
    mistakes: list[Mistake]
    export: ExportFacts | None
    _details: Details = field(repr=False)
    classes: list[ClassUse] = field(default_factory=list)
    advice: list[Advice] = field(default_factory=list)

    def _card(self) -> Card:
        facts = advice_facts(self.advice) | {"Page": self.out}
        if self.scores:
            facts[f"On {self.scored_on}"] = score_line(self.scores)
        facts |= {f"Removing {name}": test["verdict"] for name, test in self.faithfulness.items()}
        columns: dict[str, list[str]] = {"sensor": [use["name"] for use in self.sensors]}
        if self.sensors[0]["attention"] is not None:
            columns["attention"] = [f"{use['attention']:.0%}" for use in self.sensors]
        columns["gradient"] = [f"{use['gradient']:.0%}" for use in self.sensors]
        columns["points lost without it"] = [f"{100 * use['f1_drop']:z.1f}" for use in self.sensors]
        table = Table(list(columns), list(zip(*columns.values(), strict=True)))
        return Card(f"{self.model} in {self.run}", facts, table)


def details_of(explanation: Explanation) -> Details:
    """A function, so that the details stay out of the record that users get."""
    if not isinstance(explanation, Explanation):
        raise InputError("Expected what `explain` found for windows; events have only their page.")
    return explanation._details


def worst_wearer(explanation: Explanation) -> Wearer | None:
    """Among the new ones if there are any, and only if there is another to compare with."""
    wearers = explanation.wearers
    pool = [wearer for wearer in wearers if wearer["role"] == NEW] or wearers
    return min(pool, key=lambda wearer: wearer["macro_f1"]) if len(pool) > 1 else None


def explain_run(run: Run, dataset: Dataset | None, prober: type[Probe] = Probe) -> Explanation:
    """With no data, it is the windows that the run kept."""
    probe, metrics = prober(run), run.metrics
    folds, is_kept = None, dataset is None
    if dataset is None:
        dataset, part, folds = kept_windows(run)
        unseen = part == "test" and not set(metrics.subjects["test"]) & set(metrics.seen_subjects)
        unseen = unseen and not metrics.refit_all
        roles = [NEW if unseen else TRAINED]
        warn(
            "no-data", f"Give {arg('data')} for timelines, wearers and the places of the mistakes."
        )
        scored_on = f"the {dataset.recordings[0].name}"
    else:
        roles = [role_of(r, run, metrics.seen_before or ()) for r in dataset.recordings]
        scored_on = ""
    line = timeline_of(probe, dataset, folds)
    owners, known = line.moments.owners(), line.truth != UNLABELLED
    fresh = (np.array(roles) == NEW)[owners] | (line.folds > 0)
    for owner in np.unique(owners[fresh]):
        roles[owner] = NEW
    masks = (fresh & known, known, fresh, np.ones_like(fresh))
    scored = np.flatnonzero(next(mask for mask in masks if mask.any()))
    if not fresh[scored].all():
        warn_of_seen_data()
    if not known.any():
        warn("no-labels", "No timed labels: removal is scored against the model's own answers.")
    warn_if_model_labelled(dataset.recordings)

    log.info("Testing what the model relies on")
    trial = _trial(probe, line, scored)
    sensors, faithfulness = attribute(trial)
    mistakes, wearers = _mistakes(line, roles), _wearers(line, roles, fresh)
    if is_kept:
        for mistake in mistakes:
            mistake.update({"recording": None, "start_s": None, "end_s": None})
    scores = _scores(line, scored) if known.any() else None
    if scores and dataset.model_labelled:
        scores = as_agreement(scores)
    if scores and metrics.tuned is not None and line.folds[scored].any():
        warn_of_tuning(run)
    elif scores and fresh[scored].all():
        if is_kept:
            scores = _with_runs_interval(scores, run)
        else:
            scores = _with_interval(scores, line, scored, wearers, metrics.split_by)
    return Explanation(
        run=run.path,
        model=metrics.model,
        out=None,
        scored_on=scored_on or _whose(line, scored, fresh[scored].all(), metrics.split_by),
        scores=scores,
        wearers=wearers,
        sensors=sensors,
        faithfulness=faithfulness,
        classes=uses_by_class(trial, line.labels),
        mistakes=mistakes[:_MOST_MISTAKES],
        export=export_facts(run),
        advice=run.advice,
        _details=Details(run.history.epochs, line, roles, scored, trial, len(mistakes), is_kept),
    )


def _whose(line: Timeline, scored: np.ndarray, fresh: bool, split_by: str) -> str:
    owners = np.unique(line.moments.owners()[scored])
    names = sorted({line.grid.recordings[owner].subject for owner in owners}, key=natural_key)
    if not fresh:
        return "all of the data"
    kind = "held-out" if are_model_labelled(line.grid.recordings) else "new"
    whose = f"{kind} wearers ({listing(names)})"
    if split_by != "subject" or "" in names:
        whose = "recordings that the model has not seen"
    if line.folds[scored].any():
        whose += ", each under the model of the fold that held them out"
    return whose


def _scores(line: Timeline, chosen: np.ndarray) -> Scores:
    truth, predicted = line.truth[chosen], line.predicted[chosen]
    scores = window_scores(truth, predicted, line.labels)
    error = calibration_error(reliability(line.confidence[chosen], truth == predicted))
    return {**scores, "calibration_error": None if line.located is not None else error}


def _with_interval(
    scores: Scores, line: Timeline, scored: np.ndarray, wearers: list[Wearer], split_by: str
) -> Scores:
    trials = trials_in(line.moments.pick(scored))
    each = [wearer["macro_f1"] for wearer in wearers if wearer["role"] == NEW]
    by_folds = split_by == "subject" and line.folds[scored].any()
    interval = interval_of(scores["macro_f1"], trials, each, by_folds)
    return {**scores, "wearers": len(each), "trials": trials, "interval": interval}


def _with_runs_interval(scores: Scores, run: Run) -> Scores:
    """The kept windows are a sample of the run's test, so their interval is the run's, moved."""
    test = run.metrics.test
    # The interval of orders is of another score.
    if not test or "interval" not in test or "exact_order" in test:
        return scores
    interval = np.clip(np.add(test["interval"], scores["macro_f1"] - test["macro_f1"]), 0, 1)
    return {**scores, "wearers": test["wearers"], "interval": interval.tolist()}


def _wearers(line: Timeline, roles: list[str], fresh: np.ndarray) -> list[Wearer]:
    keys = [(r.subject, role) for r, role in zip(line.grid.recordings, roles, strict=True)]
    owners, rows = line.moments.owners(), []
    for key in sorted(set(keys), key=lambda key: natural_key(key[0])):
        theirs = np.array([key == other for other in keys])[owners] & (line.truth != UNLABELLED)
        if key[1] == NEW:
            theirs &= fresh
        if key[0] and theirs.any():
            counts = confusion(line.truth[theirs], line.predicted[theirs], len(line.labels))
            f1, windows = own_classes_f1(counts), int(counts.sum())
            rows.append(Wearer(name=key[0], role=key[1], macro_f1=f1, windows=windows))
    return rows


def _trial(probe: Probe, line: Timeline, scored: np.ndarray) -> Trial:
    classes = len(probe.labels)
    answerable = scored[line.truth[scored] < classes]
    pool = answerable if len(answerable) else scored
    most = np.clip(_TRIAL_VALUES // (line.window_samples * len(probe.inputs.channels)), 50, None)
    # Each class gets an equal share, since macro F1 counts them equally.
    kinds = np.where(line.truth[pool] == UNLABELLED, line.predicted[pool], line.truth[pool])
    each = max(min(_TRIAL_WINDOWS, most) // len(np.unique(kinds)), 1)
    chosen = np.sort(np.concatenate([spread(pool[kinds == k], each) for k in np.unique(kinds)]))
    windows, truth, probe = line.windows(chosen), line.truth[chosen], probe.of(line.folds[chosen])
    answers = probe(windows)["probabilities"].argmax(axis=1)
    is_unknown = (truth == UNLABELLED) | (truth >= classes)
    return Trial(probe, windows, np.where(is_unknown, answers, truth))


def _mistakes(line: Timeline, roles: list[str]) -> list[Mistake]:
    """Neighbouring moments with the same mistake count as one; long and sure ones come first."""
    wrong = (line.truth != UNLABELLED) & (line.truth != line.predicted) & (line.confidence >= _SURE)
    at = np.flatnonzero(wrong)
    keys = np.column_stack([at - np.arange(len(at)), line.truth[at], line.predicted[at]])
    keys = np.column_stack([keys, line.grid.stretch_of(line.moments.starts[at])])
    runs = np.split(at, np.flatnonzero(np.diff(keys, axis=0).any(axis=1)) + 1) if len(at) else []
    runs.sort(key=lambda run: -float((line.confidence[run] ** 8).sum()))
    owners, middle_s = line.moments.owners(), line.middle_s
    half_s = line.moments.length / 2 / line.grid.rate_hz
    return [
        {
            "recording": line.grid.recordings[owners[run[0]]].name,
            "wearer": line.grid.recordings[owners[run[0]]].subject,
            "role": roles[owners[run[0]]],
            "start_s": float(middle_s[run[0]] - half_s),
            "end_s": float(middle_s[run[-1]] + half_s),
            "label": line.labels[line.truth[run[0]]],
            "predicted": line.labels[line.predicted[run[0]]],
            "confidence": float(line.confidence[run].mean()),
            "window": int(run[line.confidence[run].argmax()]),
        }
        for run in runs
    ]


def export_facts(run: Run) -> ExportFacts | None:
    path = run.path / "export" / "model.tflite"
    if not path.exists():
        return None
    description, timing = (
        read_description(path.read_bytes(), path),
        time_models([path], seconds=0.2),
    )
    beside = path.with_suffix(".json")
    notes = Warned.model_validate({"warnings": []} | (read_json(beside) if beside.exists() else {}))
    return {
        "size_bytes": timing.models[0].size_bytes,
        "quantization": description.quantization,
        "latency_us": timing.models[0].latency_us,
        "scores": description.scores.model_dump(),
        "warnings": notes.notices or description.warnings,
    }
