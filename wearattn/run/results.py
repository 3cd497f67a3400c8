"""What `train` and `export` return, and later steps take in place of a path."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typing_extensions import TypedDict

from wearattn._display import Card, Shown
from wearattn.metrics import Scores
from wearattn.runtime.score_text import class_table, score_line


class SelfCheck(TypedDict):
    """What a trial of fine-tuning did on the windows that it held out."""

    windows: int
    wrong_before: int
    wrong_after: int


@dataclass(frozen=True)
class TrainResult(Shown):
    """What a fit did.

    Attributes:
        run: The run folder.
        subjects: Names under `train`, `val` and `test`.
        split_by: `subject`; or `recording`, `time` or, after `finetune`, `known wearer`, whose
            scores are not for new wearers.
        test: `macro_f1`, `accuracy`, `interval`, `wearers`, `per_class`, `confusion` and more;
            `None` with no test data.
        refit_all: The saved model was trained again on everyone; the scores are the first fit's.
        kind: What the model answers: `windows`, or `orders` of activities.
        self_check: After `finetune`: held-out `windows`, `wrong_before` and `wrong_after`.
        events: After `--events`, the rule that fires. `test` then counts events, and has `events`.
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
    warnings: list[str]
    kind: str = "windows"
    self_check: SelfCheck | None = None
    events: dict[str, Any] | None = None

    def _card(self) -> Card:
        facts: dict[str, object] = {"Run": self.run}
        if self.test:
            facts[whose_score(self)] = score_line(self.test, self.kind)
        if check := self.self_check:
            facts["Held out of a trial fit"] = (
                f"{check['wrong_before']} of {check['windows']} windows wrong before, "
                f"{check['wrong_after']} after"
            )
        if self.refit_all:
            facts["Refitted"] = "the saved model was trained again; any score is the first fit's"
        table = class_table(self.test, self.kind) if self.test else None
        title = f"{self.model} with {self.parameters:,} parameters"
        return Card(title, facts, table, self.warnings)


@dataclass(frozen=True)
class ExportResult(Shown):
    """What an export did.

    Attributes:
        reason: Why this form was chosen.
        agreement: Share of held-out windows that get Keras's label.
        verified_on: Which windows those were: `part` and how many (`windows`).
        test: The file's own `macro_f1` and `accuracy`; `None` if it has no unseen test data.
        events: For events: the `threshold`, the `false_per_hour` asked for, and the `hours` that
            it was set on. `test` then has `events`.
        stream: The streaming file: `tflite`, `hop_samples`, `agreement`, `macro_f1` and more.
        arena_bytes: What TFLite Micro needs to run `c_header`'s model.
        android: The copy in the Android demo.
        c_library: Its `header` and `source`, and what its own check found.
    """

    tflite: Path
    size_bytes: int
    quantization: str
    reason: str
    agreement: float
    verified_on: dict[str, Any]
    test: dict[str, Any] | None
    operators: list[str]
    warnings: list[str]
    stream: dict[str, Any] | None = None
    c_header: Path | None = None
    arena_bytes: int | None = None
    android: Path | None = None
    unknown_below: float = 0.0
    events: dict[str, float] | None = None
    c_library: dict[str, Any] | None = None

    def _card(self) -> Card:
        checked = f"{self.verified_on['windows']} {self.verified_on['part']} windows"
        facts = {
            "File": self.tflite,
            "Why this form": self.reason,
            "Same label as in Keras": f"{self.agreement:.1%} of {checked}",
            "On the test data": score_line(self.test) if self.test else None,
            "Unknown below": self.unknown_below or None,
            "Threshold": self.events and self.events["threshold"],
            "Streaming file": self.stream and self.stream["tflite"],
            "C header": self.c_header,
            "C library": self.c_library and self.c_library["source"],
            "Android": self.android,
        }
        title = f"{self.quantization}, {self.size_bytes / 1024:.1f} KB"
        return Card(title, facts, warnings=self.warnings)


def whose_score(result: TrainResult) -> str:
    if result.split_by == "subject":
        return f"New wearers ({', '.join(result.subjects['test'])})"
    if result.split_by == "known wearer":
        return "Wearers that the first run had seen, not a score for new ones"
    return f"Split by {result.split_by}, not a score for new wearers"
