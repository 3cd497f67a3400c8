"""What a task must provide, so that every command can treat all tasks alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from wearattn._caller import Placeholder, command, option
from wearattn._errors import InputError
from wearattn.metrics import window_scores
from wearattn.tasks.comparison import Comparison, FoldFile, Sample
from wearattn.tasks.tally import Tally

if TYPE_CHECKING:
    from wearattn.data.recording import Dataset
    from wearattn.explanation.explain_run import Explanation
    from wearattn.models.own.function import OwnModel
    from wearattn.models.spec import ModelSpec
    from wearattn.run.folder import Run
    from wearattn.run.options import TrainConfig
    from wearattn.runtime.description import Description
    from wearattn.runtime.exported import Model
    from wearattn.runtime.interpreter import Session
    from wearattn.runtime.rules import UnknownRule
    from wearattn.tasks.events.explaining import EventExplanation
    from wearattn.tasks.folds import KeptFit
    from wearattn.tasks.predictions import Predictions
    from wearattn.tasks.prepared import Prepared

# The commands and the options that not every task supports, and the model that each needs.
_COMMANDS = {
    "evaluate": "labels windows or fires events",
    "finetune": "labels windows",
    "forest": "labels windows",
    "locate": "labels activities",
    "prune": "labels windows",
    "tune": "labels windows or fires events",
}
_OPTIONS = {
    "android": "labels windows or fires events",
    "background": "labels windows or fires events",
    "events": "was trained for events",
    "false_per_hour": "was trained for events",
    "robustness": "labels windows",
    "steady": "labels windows",
    "summary": "labels windows or gives orders",
    "unlabelled_data": "labels windows",
    "unknown_below": "labels windows",
}


@dataclass(frozen=True)
class Decoding:
    """The table that `predict` was asked for. `least_s` is the least duration of a segment."""

    events: bool = False
    segments: bool = False
    least_s: float | None = None


class Task(ABC):
    """What differs between windows, events and orders.

    The steps that only a run needs are given as `module:name`, and are imported when they are
    called, so that running a `.tflite` loads no code of training.

    Attributes:
        does: Completes the sentence "The model ...".
        headline: The score of `score_file` that an interval is of.
        scores_need_calibration: What is right or wrong depends on what `calibrated` sets.
        keeps_exact_export: Its runs carry a float32 file, so that `locate` needs no TensorFlow.
        window_factors: The longer, the longest and the shorter window that `tune` tries.
        advice_rules: Names its rules in `advice/advise.py`. With none, it gets no advice.
        PREPARE, EXPLAIN, KEPT_FIT: The steps behind the methods of the same names.
    """

    PREPARE: ClassVar[str]
    EXPLAIN: ClassVar[str]
    KEPT_FIT: ClassVar[str]
    does: ClassVar[str]
    headline: ClassVar[str] = Tally.HEADLINE
    scores_need_calibration: ClassVar[bool] = False
    keeps_exact_export: ClassVar[bool] = False
    window_factors: ClassVar[tuple[float, float, float]] = (2, 3, 0.5)
    advice_rules: ClassVar[str | None] = None

    @abstractmethod
    def alternatives(self) -> dict[str, str]:
        """What to do instead, for each command and option that this task does not support."""

    def supports(self, feature: str) -> bool:
        return feature not in self.alternatives()

    def check_supports(self, feature: str, model: object = "this one") -> None:
        """Refuses a command or an option. `model` names the model in the message."""
        if self.supports(feature):
            return
        start = "Expected" if feature in _COMMANDS else f"{option(feature)}: expected"
        raise InputError(
            f"{start} a model that {(_COMMANDS | _OPTIONS)[feature]}; {model} {self.does}. "
            f"{self.alternatives()[feature]}"
        )

    def spec(self, config: TrainConfig, own: OwnModel | None = None) -> ModelSpec:
        """The chosen architecture, with this task's defaults. It imports TensorFlow."""
        return config.spec(own)

    def prepare(
        self, dataset: Dataset, config: TrainConfig, spec: ModelSpec | None = None
    ) -> Prepared:
        """Checks, resamples and splits the data. With no `spec`, it serves no particular model."""
        if config.background:
            self.check_supports("background", config.model)
        return resolve_name(self.PREPARE)(dataset, config, spec)

    @abstractmethod
    def decode(self, model: Model, dataset: Dataset, asked: Decoding) -> Predictions:
        """Runs a model along whole recordings, and scores it against their labels."""

    def kept_fit(self) -> type[KeptFit]:
        """What `evaluate` keeps of a fold, for a task that supports it."""
        return resolve_name(self.KEPT_FIT)

    def explain(self, run: Run, dataset: Dataset | None) -> Explanation | EventExplanation:
        """With no data, it uses what the run kept."""
        return resolve_name(self.EXPLAIN)(run, dataset)

    def hop_samples(self, run: Run, hop_s: float) -> int:
        """The hop of an export that was asked for one."""
        return max(round(hop_s * run.inputs.rate_hz), 1)

    def compare(
        self, outputs: Mapping[str, np.ndarray], sample: Sample, labels: Sequence[str]
    ) -> Comparison:
        """Compares a converted model's `outputs` with Keras's, which `sample` has."""
        best, keras_best = (each["probabilities"].argmax(1) for each in (outputs, sample.outputs))
        scores, keras = (window_scores(sample.codes, each, labels) for each in (best, keras_best))
        agreement = float((best == keras_best).mean())
        answered = replace(sample, outputs=dict(outputs))
        return Comparison(sample.part, len(best), agreement, scores, keras["macro_f1"], answered)

    def unknown_rule(self, run: Run) -> UnknownRule | None:
        """`None` for a model that has learnt by itself what is none of its classes."""
        return None

    def folds_to_convert(self, run: Run) -> list[Run]:
        """The folds whose models an export needs in its own quantization."""
        return run.judges

    def judge_file(
        self,
        run: Run,
        session: Session,
        description: Description,
        folds: Sequence[FoldFile],
        false_per_hour: float | None,
    ) -> tuple[Description, dict[str, float] | None, dict[str, Any] | None]:
        """Sets what depends on the quantization.

        Returns the description with that, the facts to report, and the scores of the `folds` where
        those depend on it.
        """
        return description, None, None

    def score_file(self, run: Run, model: Model, check: Comparison | None) -> dict[str, Any] | None:
        """Scores a file or a C library on test data that training never saw, if there is any."""
        return None

    def next_steps(self, run: str, export: str) -> list[str]:
        """What the command line suggests after training. `export` is the command that exports."""
        return [f"Next: {export}"]


def without_events() -> dict[str, str]:
    """The alternatives that every task but that of events has."""
    train = command("train", events=True, background_data=Placeholder("PATH"))
    return dict.fromkeys(("events", "false_per_hour"), f"Train one with {train}.")
