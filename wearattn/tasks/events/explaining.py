"""What `explain` finds out about a run of events."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np
from scipy.signal import lfilter

from wearattn._caller import arg
from wearattn._display import Card, Table
from wearattn._errors import InputError, listing
from wearattn._notices import Result, warn
from wearattn._score_text import advice_facts, score_line
from wearattn._text import from_cell
from wearattn.data.grid import build_grid, check_fits
from wearattn.data.recording import Dataset
from wearattn.data.signals import Signal, marks_of
from wearattn.data.truth import warn_if_model_labelled
from wearattn.explanation.evidence import leads_of
from wearattn.explanation.explain_run import ExportFacts, export_facts
from wearattn.explanation.roles import (
    NEW,
    held_out_spans,
    role_of,
    warn_of_seen_data,
    warn_of_tuning,
)
from wearattn.metrics import EventScores, Scores, Segment, as_agreement
from wearattn.run.folder import Run
from wearattn.run.results import Advice
from wearattn.runtime.description import EventRule
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.hops import Scan, StreamScanner
from wearattn.runtime.network import Network
from wearattn.tasks.events.background import added_name
from wearattn.tasks.events.playing import Played, play
from wearattn.tasks.events.scoring import EventTally, Judged, count_judged
from wearattn.tasks.events.threshold import with_threshold
from wearattn.tasks.predictions import warn_of_unknown_labels
from wearattn.tasks.tally import pooled

MOST_SHOWN = 300
# A miss is searched until so long after its end, and an exhibit goes on so long after the firing.
_SEARCH_S, _AFTER_S = 2.0, 0.3
_THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95)


class EventMistake(TypedDict):
    """`kind` is `miss`, or a false firing's: `stray`, `wrong label` or `repeat`.

    `confidence` is the mean over a few hops, as the rule takes it: the firing's, or for a miss the
    most that its label got nearby. `threshold` is that of the model that answered.
    """

    kind: str
    recording: str
    start_s: float
    end_s: float
    label: str
    confidence: float
    threshold: float


class _Source(NamedTuple):
    """The signal for the saved model and for each fold, and whose it is in words.

    `wearers` has the wearer of each recording, where that is known.
    """

    signals: list[Signal]
    whose: str
    wearers: dict[str, str]
    is_new: bool


class _Showing(NamedTuple):
    """A model with its rule and its hop, and the signal that it answers for."""

    network: Network
    rule: EventRule
    hop: int
    signal: Signal


class _Case(NamedTuple):
    """A mistake, and the span in which it lies.

    Attributes:
        means: The probabilities at each of `hops`, as the rule averages them.
        peak: The hop that gave the mistake's confidence.
    """

    showing: _Showing
    mistake: EventMistake
    span: int
    judged: Judged
    hops: Scan
    means: np.ndarray
    peak: int


class CurvePoint(EventScores):
    threshold: float


@dataclass(frozen=True, eq=False)
class Exhibit:
    """What happened around a mistake. All times are on the recording's own clock.

    Attributes:
        span_s: What is shown. It may reach past the recording, whose ends the model saw held.
        time_s: Of each row of `values`.
        window_start_s: Of the window that `leads` are of.
        leads: Each step's evidence for the mistake's label.
        hops_s, confidence: When the rule looked, and how sure it then was of that label.
        rival: The other label that it was surest of, at the mistake's own confidence.
    """

    mistake: EventMistake
    span_s: tuple[float, float]
    time_s: np.ndarray
    values: np.ndarray
    window_start_s: float
    leads: np.ndarray
    hops_s: np.ndarray
    confidence: np.ndarray
    rival: tuple[str, float]
    truth: list[Segment]
    fired: list[tuple[float, str]]


@dataclass(frozen=True, eq=False)
class EventExplanation(Result):
    """What `explain` found for a model of events.

    Attributes:
        run: The run folder.
        model: The model's name.
        out: The page, if one was written.
        scored_on: In words, which model met whose recordings.
        threshold: The confidence at which the saved model fires. Each fold's has its own.
        scores: As `train` gives them, at `threshold`. Only those of new wearers have an
            `interval`.
        curve: The same figures at other thresholds.
        mistakes: Every miss and false firing, the surest false firings first.
        advice: The next steps that `train` found for the run, the best first.
        export: The `size_bytes`, `quantization`, `latency_us`, `scores` and `warnings` of the run's
            export.
    """

    run: Path
    model: str
    out: Path | None
    scored_on: str
    threshold: float
    scores: Scores
    curve: list[CurvePoint]
    mistakes: list[EventMistake]
    _exhibits: list[Exhibit] = field(repr=False)
    _by_folds: bool = field(repr=False)
    advice: list[Advice] = field(default_factory=list)
    export: ExportFacts | None = None

    def _card(self) -> Card:
        facts = advice_facts(self.advice) | {
            "Page": self.out,
            f"On {self.scored_on}": score_line(self.scores),
            "Threshold": self.threshold,
        }
        headers = ("mistake", "recording", "start_s", "label", "confidence")
        rows = [
            (each["kind"], each["recording"], each["start_s"], each["label"], each["confidence"])
            for each in self.mistakes
        ]
        return Card(f"{self.model} in {self.run}", facts, Table(headers, rows))


def worst_recall(explanation: EventExplanation) -> tuple[str, float] | None:
    """The worst wearer, if there is another to compare with."""
    recalls = explanation.scores["by_wearer"]
    return min(recalls.items(), key=lambda pair: pair[1]) if len(recalls) > 1 else None


def exhibits_of(explanation: EventExplanation) -> list[Exhibit]:
    return explanation._exhibits


def explain_events(run: Run, dataset: Dataset | None) -> EventExplanation:
    """What a fold held out meets that fold's model, and the rest the run's export, if it has one.

    With no data, it is the signal that the run kept.
    """
    inputs, (network, rule, hop, which) = run.inputs, _model(run)
    source = _kept(run) if dataset is None else _given(run, dataset, rule)
    own, *of_folds = source.signals
    pairs = zip(run.judges, of_folds, strict=True)
    showings = [_Showing(*_model(fold)[:3], signal) for fold, signal in pairs if len(signal.spans)]
    by_folds = bool(showings)
    models = ["the models of the folds that held it out"] if by_folds else []
    if len(own.spans):
        showings.append(_Showing(network, rule, hop, own))
        models.append(which)
    judged, cases = list[Judged](), list[_Case]()
    others = {threshold: list[Judged]() for threshold in _THRESHOLDS}
    for one in showings:
        scanner = StreamScanner(one.network, inputs.window_samples, one.hop, one.rule)
        played = play(scanner.through, one.signal, inputs.labels, "Finding events")
        for span, theirs in enumerate(played.judged(one.rule)):
            judged.append(theirs)
            cases += _cases(one, played, span, theirs)
        for threshold, at_threshold in others.items():
            at_threshold += played.judged(with_threshold(one.rule, threshold))
    curve: list[CurvePoint] = [
        {**EventTally.of(at_threshold).events(), "threshold": threshold}
        for threshold, at_threshold in sorted((others | {rule.threshold: judged}).items())
    ]

    wearers = [source.wearers.get(name, "") for one in showings for name in one.signal.recordings]
    scores = pooled(count_judged(wearers, judged), by_folds and run.metrics.split_by == "subject")
    if dataset.model_labelled if dataset else run.metrics.model_labelled:
        scores = as_agreement(scores)
    is_picked = by_folds and run.metrics.tuned is not None
    if is_picked:
        warn_of_tuning(run)
    if is_picked or not (source.is_new and source.wearers):
        scores.pop("interval", None)

    false = [case for case in cases if case.mistake["kind"] != "miss"]
    false.sort(key=lambda case: -case.mistake["confidence"])
    missed = [case for case in cases if case.mistake["kind"] == "miss"]
    shown = false[: max(MOST_SHOWN // 2, MOST_SHOWN - len(missed))]
    shown += missed[: MOST_SHOWN - len(shown)]
    return EventExplanation(
        run=run.path,
        model=run.metrics.model,
        out=None,
        scored_on=f"{source.whose}, with {' and '.join(models)}",
        threshold=rule.threshold,
        scores=scores,
        curve=curve,
        mistakes=[case.mistake for case in (*false, *missed)],
        advice=run.advice,
        export=export_facts(run),
        _by_folds=by_folds,
        _exhibits=[_exhibit(run, case) for case in shown],
    )


def is_by_folds(explanation: EventExplanation) -> bool:
    return explanation._by_folds


def _model(run: Run) -> tuple[Network, EventRule, int, str]:
    """The network, its rule and its hop, and its name in words."""
    path = run.path / "export" / "model.tflite"
    if path.exists():
        model = ExportedModel(path)
        if rule := model.description.events:
            return (
                model,
                rule,
                model.description.hop_samples,
                f"the {model.description.quantization} export",
            )
    model_in_keras = run.load_model()
    from wearattn.models.forward import forward

    assert run.metrics.events
    return forward(model_in_keras), run.metrics.events, run.inputs.hop_samples, "the Keras model"


def _kept(run: Run) -> _Source:
    signals = [each.load_signal("test") for each in (run, *run.judges)]
    if any(len(signal.spans) for signal in signals):
        wearers, is_new = _held_out_wearers(run), not run.metrics.refit_all
        if not is_new:
            warn_of_seen_data()
            return _Source(signals, "the test signal", wearers, is_new)
        if run.metrics.split_by != "subject":
            return _Source(signals, "held-out time of the same wearer", wearers, is_new)
        names, whom = (
            run.metrics.subjects["test"],
            "held-out" if run.metrics.model_labelled else "new",
        )
        if run.judges:
            tested = {name for fold in run.metrics.folds for name in fold}
            names = [name for name in run.metrics.subjects["train"] if name in tested]
        return _Source(signals, f"{whom} wearers ({listing(names)})", wearers, is_new)
    if not len((val := run.load_signal("val")).spans):
        raise InputError(f"Expected {arg('data')} to explain on; {run.path} held nothing out.")
    warn("seen-data", "The threshold was set on this signal, so it flatters.")
    return _Source([val], "validation signal", {}, is_new=False)


def _held_out_wearers(run: Run) -> dict[str, str]:
    """The kept signal names only its recordings. Runs of earlier releases have no such table."""
    path = run.path / "held_out.csv"
    if not path.exists():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        return {from_cell(r["recording"]): from_cell(r["subject"]) for r in csv.DictReader(file)}


def _given(run: Run, dataset: Dataset, rule: EventRule) -> _Source:
    inputs = run.inputs
    check_fits(dataset, inputs.channels, inputs.rate_hz)
    grid = build_grid(dataset, inputs.channels, inputs.rate_hz)
    if not len(grid.stretches):
        raise InputError("Expected rows that have all of the model's channels; there are none.")
    spans = [held_out_spans(fold, grid, added_name) for fold in run.judges]
    held_out = np.concatenate([grid.stretches[:0], *spans])
    rest = np.delete(grid.stretches, grid.stretch_of(held_out[:, 0]), axis=0)
    others = [grid.recordings[owner] for owner in np.unique(grid.owners_of(rest))]
    used = {*run.split.recordings["train"], *run.split.recordings["val"]}
    is_new = all(role_of(one, run) == NEW and added_name(one) not in used for one in others)
    if not is_new:
        warn_of_seen_data()
    warn_of_unknown_labels(dataset.labels, inputs.labels, "That counts as other movement.")
    marks = marks_of(grid, inputs.labels, inputs.labels[rule.background]).true()
    warn_if_model_labelled(dataset.recordings)
    if not len(marks):
        warn("no-labels", "No event is marked in this data, so every firing counts as false.")
    signals = [Signal.of(grid, each, marks) for each in (rest, *spans)]
    return _Source(signals, "the given data", {r.name: r.subject for r in grid.recordings}, is_new)


def _cases(showing: _Showing, played: Played, span: int, one: Judged) -> Iterator[_Case]:
    hops, signal, rule = played.hops[span], played.signal, showing.rule
    origin_s, hops_s = float(signal.origins_s[span]), (hops.ends - 1) / signal.rate_hz
    # The rule's mean is over the last few hops, with zeros before the first.
    means = lfilter(np.full(rule.smooth_hops, 1 / rule.smooth_hops), 1, hops.probabilities, axis=0)

    def case(kind: str, segment: Segment, peak: int) -> _Case:
        start_s, end_s, label = segment
        mistake = EventMistake(
            kind=kind,
            recording=str(signal.recordings[span]),
            start_s=origin_s + start_s,
            end_s=origin_s + end_s,
            label=label,
            confidence=float(means[peak, played.labels.index(label)]),
            threshold=rule.threshold,
        )
        return _Case(showing, mistake, span, one, hops, means, peak)

    for event, verdict in zip(one.fired, one.verdicts, strict=True):
        if verdict != "hit":
            peak = int(np.searchsorted(hops_s, event.fired_s)) - rule.wait_hops
            yield case(verdict, (event.start_s, event.end_s, event.label), peak)
    # A window that ends as an event begins shows nothing of it, so the search starts at its middle.
    middles_s = [*((start_s + end_s) / 2 for start_s, end_s, _ in one.truth), np.inf]
    for number, true in enumerate(one.truth):
        if one.hit_by[number] < 0:
            until_s = min(true[1] + _SEARCH_S, middles_s[number + 1])
            first, stop = np.searchsorted(hops_s[:-1], (middles_s[number], until_s)).tolist()
            chances = means[first : max(stop, first + 1), played.labels.index(true[2])]
            yield case("miss", true, first + int(chances.argmax()))


def _exhibit(run: Run, case: _Case) -> Exhibit:
    (network, rule, _, signal), mistake, span, judged, hops, means, peak = case
    inputs, (first, stop), origin_s = run.inputs, signal.spans[span], signal.origins_s[span]
    code, hops_s = inputs.labels.index(mistake["label"]), (hops.ends - 1) / inputs.rate_hz
    # The evidence is of the surest of the windows that the mean is over.
    oldest = max(peak - rule.smooth_hops + 1, 0)
    end = hops.ends[oldest + hops.probabilities[oldest : peak + 1, code].argmax()]
    rows = np.clip(first + np.arange(end - inputs.window_samples, end), first, stop - 1)
    window = signal.values[rows[0] : rows[-1] + 1][rows - rows[0]]
    window_start_s = (end - inputs.window_samples) / inputs.rate_hz
    from_s = min(window_start_s, mistake["start_s"] - origin_s)
    due_s = hops_s[min(peak + rule.wait_hops, len(hops_s) - 1)]
    until_s = max(due_s, mistake["end_s"] - origin_s) + _AFTER_S
    low, high = np.clip(np.rint(np.array([from_s, until_s]) * inputs.rate_hz), 0, stop - first)
    low, high = int(min(low, high - 1)), int(high)
    shown = slice(*np.searchsorted(hops_s, (from_s, until_s)))
    others = np.where(np.arange(len(inputs.labels)) == code, -1, means[peak])
    return Exhibit(
        mistake=mistake,
        span_s=(origin_s + from_s, origin_s + until_s),
        time_s=origin_s + np.arange(low, high) / inputs.rate_hz,
        values=signal.values[first + low : first + high],
        window_start_s=origin_s + window_start_s,
        leads=leads_of(network(window[None])["evidence"])[0, :, :, code].sum(axis=1),
        hops_s=origin_s + hops_s[shown],
        confidence=means[shown, code],
        rival=(inputs.labels[others.argmax()], float(others.max())),
        truth=[
            (origin_s + start_s, origin_s + end_s, label)
            for start_s, end_s, label in judged.truth
            if end_s > from_s and start_s < until_s
        ],
        fired=[
            (origin_s + event.fired_s, event.label)
            for event in judged.fired
            if from_s <= event.fired_s <= until_s
        ],
    )
