"""The task of giving each window a label."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from wearattn.tasks.orders.decoding import locate_dataset
from wearattn.tasks.task import Decoding, Task, without_events
from wearattn.tasks.windows.decoding import predict_dataset

if TYPE_CHECKING:
    from wearattn.data.recording import Dataset
    from wearattn.run.folder import Run
    from wearattn.runtime.description import Description
    from wearattn.runtime.exported import Model
    from wearattn.runtime.interpreter import Session
    from wearattn.tasks.comparison import Comparison, FoldFile
    from wearattn.tasks.predictions import Predictions


class WindowTask(Task):
    PREPARE = "wearattn.tasks.windows.learning:prepare_windows"
    EXPLAIN = "wearattn.explanation.explain_run:explain_run"
    KEPT_FIT = "wearattn.tasks.windows.evaluating:KeptWindowFit"
    does = "labels windows"

    def alternatives(self) -> dict[str, str]:
        return without_events()

    def decode(self, model: Model, dataset: Dataset, asked: Decoding) -> Predictions:
        if asked.segments:
            return locate_dataset(model, dataset, use_orders=False, least_s=asked.least_s)
        return predict_dataset(model, dataset)

    def judge_file(
        self,
        run: Run,
        session: Session,
        description: Description,
        folds: Sequence[FoldFile],
        comparison: Comparison,
        false_per_hour: float | None,
    ) -> tuple[Description, None, dict[str, Any] | None]:
        return description, None, _headline(comparison) if folds else None

    def score_file(self, run: Run, model: Model, check: Comparison | None) -> dict[str, Any] | None:
        if not check or check.part != "test" or run.metrics.refit_all:
            return None
        return _headline(check)


def _headline(comparison: Comparison) -> dict[str, Any]:
    return {name: comparison.scores.get(name) for name in ("macro_f1", "accuracy", "windows")}
