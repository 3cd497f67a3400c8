"""The task of giving each window a label."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from wearattn.metrics import confusion
from wearattn.runtime.labelling import Labeller
from wearattn.tasks.orders.decoding import locate_dataset
from wearattn.tasks.task import Decoding, Task, without_events
from wearattn.tasks.windows.decoding import predict_dataset
from wearattn.tasks.windows.scoring import with_unknown
from wearattn.tasks.windows.unknown import likeness_of

if TYPE_CHECKING:
    from wearattn.data.recording import Dataset
    from wearattn.run.folder import Run
    from wearattn.runtime.exported import Model
    from wearattn.runtime.rules import UnknownRule
    from wearattn.tasks.comparison import Comparison
    from wearattn.tasks.predictions import Predictions


class WindowTask(Task):
    PREPARE = "wearattn.tasks.windows.learning:prepare_windows"
    EXPLAIN = "wearattn.explanation.explain_run:explain_run"
    KEPT_FIT = "wearattn.tasks.windows.evaluating:KeptWindowFit"
    does = "labels windows"
    advice_rules = "windows"

    def alternatives(self) -> dict[str, str]:
        return without_events()

    def decode(self, model: Model, dataset: Dataset, asked: Decoding) -> Predictions:
        if asked.segments:
            return locate_dataset(model, dataset, use_orders=False, least_s=asked.least_s)
        return predict_dataset(model, dataset)

    def score_file(self, run: Run, model: Model, check: Comparison | None) -> dict[str, Any] | None:
        if not check or check.part not in ("test", "held-out") or run.metrics.refit_all:
            return None
        sample, labeller = check.answered, Labeller.of(model.description)
        assert sample
        codes = labeller.alone(
            sample.outputs["probabilities"], sample.strange & bool(labeller.unknown)
        )
        names = labeller.names.tolist()
        scores: Any = with_unknown(confusion(sample.codes, codes, len(names)), names)
        keys = ["macro_f1", "accuracy", "windows", *["unknown_share"] * labeller.says_unknown]
        return {key: scores[key] for key in keys}

    def unknown_rule(self, run: Run) -> UnknownRule | None:
        if run.metrics.bouts_s is not None:
            return run.metrics.unknown
        # A run of an earlier release has no rule, but has kept enough windows to make one.
        (windows, codes), background = run.load_windows("train"), run.config.options.background
        likeness = likeness_of(windows, codes, run.inputs, background, run.config.any_way_round)
        if not likeness:
            return None
        rule = likeness.rule
        return likeness.limited_by([rule.strangeness(rule.statistics(run.load_windows("val")[0]))])
