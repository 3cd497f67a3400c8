"""What `explain` finds out about a run of events."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from wearattn._caller import arg
from wearattn._display import Card, Table
from wearattn._errors import InputError, listing
from wearattn._notices import Result, warn
from wearattn._score_text import score_line
from wearattn._text import from_cell
from wearattn.data.grid import build_grid, check_fits
from wearattn.data.recording import Dataset
from wearattn.data.signals import Signal, marks_of
from wearattn.explanation.evidence import leads_of
from wearattn.explanation.explain_run import ExportFacts, advice_facts, export_facts
from wearattn.explanation.roles import NEW, held_out_spans, role_of, warn_of_seen_data
from wearattn.metrics import EventScores, Scores, Segment
from wearattn.run.folder import Run
from wearattn.run.results import Advice
from wearattn.runtime.description import EventRule
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.hops import StreamScanner
from wearattn.runtime.network import Network
from wearattn.tasks.events.background import added_name
from wearattn.tasks.events.playing import Played, play
from wearattn.tasks.events.scoring import EventTally, Judged, count_judged
from wearattn.tasks.events.threshold import with_threshold
from wearattn.tasks.predictions import warn_of_unknown_labels
from wearattn.tasks.tally import pooled

MOST_SHOWN = 300
_THRESHOLDS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95)


class EventMistake(TypedDict):
    """`kind` is `miss`, or a false firing's: `stray`, `wrong label` or `repeat`.

    `confidence` is the firing's; for a miss, the most that its label got nearby.
    """

    kind: str
    recording: str
    start_s: float
    end_s: float
    label: str
    confidence: float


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
    """A mistake, its span with the true events, and the row there at which its window stops."""

    showing: _Showing
    mistake: EventMistake
    span: int
    truth: Sequence[Segment]
    end: int


class CurvePoint(EventScores):
    threshold: float


@dataclass(frozen=True, eq=False)
class Exhibit:
    """The window behind a mistake.

    Attributes:
        start_s: The time of its first row.
        leads: Each step's evidence for the mistake's label.
        rival: The label that the window itself gives most, among the others.
        truth: The true events that it overlaps, on the same clock.
    """

    mistake: EventMistake
    start_s: float
    values: np.ndarray
    leads: np.ndarray
    rival: tuple[str, float]
    truth: list[Segment]


@dataclass(frozen=True, eq=False)
class EventExplanation(Result):
    """What `explain` found for a model of events.

    Attributes:
        run: The run folder.
        model: The model's name.
        out: The page, if one was written.
        scored_on: In words, which model met whose recordings.
        threshold: The confidence at which the model fires.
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
    if not (source.is_new and source.wearers):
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
        advice=run.metrics.advice or [],
        export=export_facts(run),
        _exhibits=[_exhibit(run, case) for case in shown],
    )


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
        names = run.metrics.subjects["train" if run.judges else "test"]
        return _Source(signals, f"new wearers ({listing(names)})", wearers, is_new)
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
    marks = marks_of(grid, inputs.labels, inputs.labels[rule.background])
    if not len(marks):
        warn("no-labels", "No event is marked in this data, so every firing counts as false.")
    signals = [Signal.of(grid, each, marks) for each in (rest, *spans)]
    return _Source(signals, "the given data", {r.name: r.subject for r in grid.recordings}, is_new)


def _cases(showing: _Showing, played: Played, span: int, one: Judged) -> Iterator[_Case]:
    hops, signal = played.hops[span], played.signal
    origin_s = float(signal.origins_s[span])
    false = [
        (verdict, event.start_s, event.end_s, event.label, event.confidence, event.fired_s)
        for event, verdict in zip(one.fired, one.verdicts, strict=True)
        if verdict != "hit"
    ]
    missed = [
        ("miss", *true, None, true[1] + 2)
        for true, hit in zip(one.truth, one.hit_by, strict=True)
        if hit < 0
    ]
    for kind, start_s, end_s, label, confidence, until_s in (*false, *missed):
        # A window that ends as a missed event begins would show nothing of it.
        from_s = (start_s + end_s) / 2 if kind == "miss" else start_s
        first, stop = np.searchsorted(hops.ends, np.array([from_s, until_s]) * signal.rate_hz + 1)
        first = min(first, len(hops.ends) - 1)
        chances = hops.probabilities[first : stop + 1, played.labels.index(label)]
        mistake = EventMistake(
            kind=kind,
            recording=str(signal.recordings[span]),
            start_s=origin_s + start_s,
            end_s=origin_s + end_s,
            label=label,
            confidence=confidence or float(chances.max()),
        )
        yield _Case(showing, mistake, span, one.truth, int(hops.ends[first + chances.argmax()]))


def _exhibit(run: Run, case: _Case) -> Exhibit:
    (network, _, _, signal), mistake, span, truth, end = case
    inputs, (first, stop) = run.inputs, signal.spans[span]
    rows = np.clip(first + np.arange(end - inputs.window_samples, end), first, stop - 1)
    values = signal.values[rows[0] : rows[-1] + 1][rows - rows[0]]
    outputs, code = network(values[None]), inputs.labels.index(mistake["label"])
    others = np.where(np.arange(len(inputs.labels)) == code, -1, outputs["probabilities"][0])
    origin_s, start_s = signal.origins_s[span], (end - inputs.window_samples) / inputs.rate_hz
    return Exhibit(
        mistake=mistake,
        start_s=origin_s + start_s,
        values=values,
        leads=leads_of(outputs["evidence"])[0, :, :, code].sum(axis=1),
        rival=(inputs.labels[others.argmax()], float(others.max())),
        truth=[
            (origin_s + begin, origin_s + finish, label)
            for begin, finish, label in truth
            if finish > start_s and begin < end / inputs.rate_hz
        ],
    )
