"""The task of giving each window a label."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from wearattn.tasks.orders.decoding import locate_dataset
from wearattn.tasks.task import Decoding, Task, without_events
from wearattn.tasks.windows.decoding import predict_dataset

if TYPE_CHECKING:
    from wearattn.data.recording import Dataset
    from wearattn.run.folder import Run
    from wearattn.runtime.exported import Model
    from wearattn.tasks.comparison import Comparison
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

    def score_file(self, run: Run, model: Model, check: Comparison | None) -> dict[str, Any] | None:
        if not check or check.part not in ("test", "held-out") or run.metrics.refit_all:
            return None
        return {name: check.scores.get(name) for name in ("macro_f1", "accuracy", "windows")}
