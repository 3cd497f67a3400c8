"""What `train` and `export` return, and later steps take in place of a path."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NotRequired

from typing_extensions import TypedDict

from wearattn._display import Card, Table
from wearattn._notices import Result
from wearattn._score_text import (
    advice_facts,
    class_table,
    pool_line,
    score_line,
    steady_line,
    wearers_name,
)
from wearattn.metrics import Scores

# The values of `scores_of`.
FOLDS, THIS_MODEL, FIRST_FIT = "folds", "this model", "first fit"


class PoolFacts(TypedDict):
    hours: float
    labelled_hours: float
    subjects: list[str]
    macro_f1_without: float | None
    macro_f1_with: float | None
    new_wearers: bool
    gain: float | None
    used: bool


class Stretch(TypedDict):
    """A stretch with one `label`, on its recording's own clock, that is `likely` another class."""

    recording: str
    start_s: float
    end_s: float
    label: str
    likely: str


class Advice(TypedDict):
    """A next step. `code` names its kind, `gain` is in points, and `page` is of the manual."""

    code: str
    text: str
    gain: NotRequired[float]
    command: NotRequired[str]
    page: NotRequired[str]
    stretches: NotRequired[list[Stretch]]


class KeptAdvice(Advice, total=False):
    """In the place of a command, its `function` and its `change` of the run's options."""

    function: str
    change: dict[str, Any]


class TrialFacts(TypedDict):
    changes: str
    macro_f1: float
    gain: float
    fits: int
    parameters: int
    flash_bytes: int | None
    ram_bytes: int | None
    chosen: bool


class Tuned(TypedDict):
    """What `tune` did. `picked` has the scores of the run's own folds, which it was picked on."""

    trials: list[TrialFacts]
    finished: bool
    picked: NotRequired[Scores]


class SelfCheck(TypedDict):
    """What a trial of fine-tuning did on the windows that it held out."""

    windows: int
    wrong_before: int
    wrong_after: int


@dataclass(frozen=True)
class TrainResult(Result):
    """What `train` or `finetune` did.

    Attributes:
        run: The run folder.
        model: The model's name.
        parameters: How many weights the model has.
        labels: The classes, in the order of the probabilities and of the confusion matrix.
        subjects: The names of those that the saved model learnt from, under `train`, and of those
            that were set aside, under `val` and `test`.
        split_by: `subject` if the scores are for new wearers. They are not if it is `recording`,
            `time` or, after `finetune`, `known wearer`.
        test: The scores of the folds' held-out answers, or on the test subjects if you named some.
            It is `None` if there is no score.
        val: The scores on the validation subjects, or those of the folds where test subjects give
            `test`. Otherwise it is `None`.
        refit_all: Whether the saved model was trained again after `test_subjects` had scored it.
        epochs: How many epochs were trained.
        devices: The processors that it was trained on, as TensorFlow names them.
        kind: What the model answers: `windows`, or `orders` of activities.
        self_check: After `finetune`, the held-out `windows` of a trial fit, with how many were
            `wrong_before` and `wrong_after`.
        events: For a model of events, the rule that fires. `test` then counts events, and has the
            key `events`.
        scores_of: Which model `test` is of: `folds`, `this model`, or with `refit_all` the `first
            fit`.
        folds: The subjects that each fold held out.
        pool: With `unlabelled_data`: the `hours` that were sampled, their `subjects`, and the
            `labelled_hours`; `macro_f1_without` and `macro_f1_with` it, and whether the latter is
            surely of `new_wearers`; the `gain` in points on the folds or the validation subjects,
            and so whether it was `used`.
        advice: At most three next steps, the best first. Each has a `code` and a `text`, and where
            they are known a `gain` in points, a `command`, a `page` of the manual, and the
            `stretches` to check.
        model_labelled: Whether a model gave all the labels. The scores are then only agreement.
    """

    run: Path
    model: str
    parameters: int
    labels: list[str]
    subjects: dict[str, list[str]]
    split_by: str
    test: Scores | None
    val: Scores | None
    refit_all: bool
    epochs: int
    devices: list[str]
    kind: str = "windows"
    self_check: SelfCheck | None = None
    events: dict[str, Any] | None = None
    scores_of: str = THIS_MODEL
    folds: list[list[str]] = field(default_factory=list)
    pool: PoolFacts | None = None
    advice: list[Advice] = field(default_factory=list)
    model_labelled: bool = False

    def _card(self) -> Card:
        facts: dict[str, object] = {"Run": self.run}
        if self.test:
            facts[whose_score(self)] = score_line(self.test)
        if self.pool:
            facts["Unlabelled recordings"] = pool_line(self.pool)
        if check := self.self_check:
            facts["Held out of a trial fit"] = check_line(check, self.model_labelled)
        if self.refit_all:
            facts["Refitted"] = "the saved model was trained again; any score is the first fit's"
        facts |= advice_facts(self.advice)
        table = class_table(self.test) if self.test else None
        title = f"{self.model} with {self.parameters:,} parameters"
        return Card(title, facts, table)


@dataclass(frozen=True, kw_only=True)
class TuneResult(TrainResult):
    """What `tune` did. It is the result of an ordinary run, with these fields besides.

    Attributes:
        command: The `train` command that makes this run.
        trials: Each candidate, from the default on: its `changes` in words, its `macro_f1` and its
            `gain` in points on the folds, how many `fits` of each fold those rest on, its
            `parameters`, the most `flash_bytes` and `ram_bytes` of its C library, and whether it
            was `chosen`. The search picked on these scores, so report `test` and none of them.
        finished: Whether the search had tried all that it would, when its time was up.
        plot: The picture of score against size.
    """

    command: str
    trials: list[TrialFacts]
    finished: bool
    plot: Path

    def _card(self) -> Card:
        card = super()._card()
        return Card(card.title, {**card.facts, "Made by": self.command}, trials_table(self.trials))


@dataclass(frozen=True)
class ExportResult(Result):
    """What `export` did.

    Attributes:
        tflite: The file `model.tflite`.
        size_bytes: Its size.
        quantization: `int8`, `int16`, `float16` or `float32`.
        reason: Why this quantization was chosen.
        agreement: The share of the checked windows that get the same label as in Keras.
        verified_on: Which windows those were: their `part` of the split, and the number of
            `windows`.
        test: The `macro_f1` and `accuracy` for new wearers, or `None` if the run has no score. They
            are the file's own on the test subjects, or else those of the folds' models in the same
            quantization, each on the wearers that it did not see.
        operators: The names of the TFLite operators that it uses.
        stream: With `streaming`, that file: `tflite`, `hop_samples`, `agreement`, `macro_f1` and
            more.
        c_header: With `c_header`, the file `model.h`.
        arena_bytes: With `c_header`, the memory that TFLite Micro needs to run the model.
        android: With `android`, the copy in the Android demo.
        unknown_below: The confidence under which the file answers `unknown`. 0 means never.
        unknown: What the file answers for a window that is unlike all classes: `unknown`, the
            background, or `None` if it has no such rule. In `test`, that counts as a miss.
        steady: With `steady`, the held-out `macro_f1`, its `gain` in points, and the
            `added_delay_s`, all measured in training at its `hop_s`.
        events: For a model of events, the `threshold`, the `false_per_hour` asked for, and the
            `hours` that it was set on. `test` then has the key `events`.
        c_library: With `c_library`, its `header` and `source`, and what its own check found.
        scores_of: Which model `test` is of: `folds` or `this model`.
        loss: What the quantization costs on held-out `windows`: the `points` of macro F1 that it
            loses, and its `agreement` with Keras. It is `None` if nothing was held out.
    """

    tflite: Path
    size_bytes: int
    quantization: str
    reason: str
    agreement: float
    verified_on: dict[str, Any]
    test: dict[str, Any] | None
    operators: list[str]
    stream: dict[str, Any] | None = None
    c_header: Path | None = None
    arena_bytes: int | None = None
    android: Path | None = None
    unknown_below: float = 0.0
    events: dict[str, float] | None = None
    c_library: dict[str, Any] | None = None
    scores_of: str = THIS_MODEL
    loss: dict[str, float] | None = None
    unknown: str | None = None
    steady: dict[str, Any] | None = None

    def _card(self) -> Card:
        checked = f"{self.verified_on['windows']} {self.verified_on['part']} windows"
        facts = {
            "File": self.tflite,
            "Why this quantization": self.reason,
            "Same label as in Keras": f"{self.agreement:.1%} of {checked}",
            "Points that it loses": self.loss and round(self.loss["points"], 1),
            "On held-out data": score_line(self.test) if self.test else None,
            "Unknown below": self.unknown_below or None,
            "Unlike all classes": self.unknown,
            "Steady": self.steady and steady_line(self.steady),
            "Threshold": self.events and self.events["threshold"],
            "Streaming file": self.stream and self.stream["tflite"],
            "C header": self.c_header,
            "C library": self.c_library and self.c_library["source"],
            "Android": self.android,
        }
        title = f"{self.quantization}, {self.size_bytes / 1024:.1f} KB"
        return Card(title, facts)


def trials_table(trials: list[TrialFacts]) -> Table:
    def kilobytes(size: int | None) -> str | None:
        return None if size is None else f"{size / 1024:.1f}"

    rows = [
        (
            trial["changes"] + (" (chosen)" if trial["chosen"] else ""),
            *(trial["macro_f1"], f"{trial['gain']:+z.1f}", trial["fits"]),
            *(kilobytes(trial["flash_bytes"]), kilobytes(trial["ram_bytes"])),
        )
        for trial in trials
    ]
    return Table(("tried", "macro F1", "points", "fits", "flash KB", "RAM KB"), rows)


def check_line(check: SelfCheck, model_labelled: bool) -> str:
    how = "differed from a model's labels" if model_labelled else "wrong"
    before, after = check["wrong_before"], check["wrong_after"]
    return f"{before} of {check['windows']} windows {how} before, {after} after"


def whose_score(result: TrainResult) -> str:
    if result.split_by == "subject":
        whom, names = wearers_name(result.test or {}), result.subjects["test"]
        return f"{whom} ({', '.join(names)})" if names else whom
    if result.split_by == "known wearer":
        return "Wearers that the first run had seen, not a score for new ones"
    return f"Split by {result.split_by}, not a score for new wearers"
