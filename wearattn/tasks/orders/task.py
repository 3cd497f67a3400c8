"""The task of giving the order of a recording's activities, and then their times."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from wearattn._caller import Placeholder, command
from wearattn.data.recording import Dataset
from wearattn.runtime.exported import Model
from wearattn.runtime.rules import UnknownRule
from wearattn.tasks.comparison import Comparison, Sample
from wearattn.tasks.orders.decoding import locate_dataset
from wearattn.tasks.orders.frames import order_of
from wearattn.tasks.orders.locator import STILL_FRAMES
from wearattn.tasks.orders.scoring import order_scores
from wearattn.tasks.predictions import Predictions
from wearattn.tasks.task import Decoding, Task, without_events
from wearattn.tasks.windows.unknown import stillness_rule

if TYPE_CHECKING:
    from wearattn.run.folder import Run


class OrderTask(Task):
    PREPARE = "wearattn.tasks.orders.learning:prepare_orders"
    EXPLAIN = "wearattn.tasks.orders.explaining:explain_orders"
    does = "gives orders"
    keeps_exact_export = True

    def unknown_rule(self, run: "Run") -> UnknownRule | None:
        """Only stillness: nobody has said which movements of training were pauses."""
        return stillness_rule(run.load_windows("train")[0], run.inputs, STILL_FRAMES)

    def alternatives(self) -> dict[str, str]:
        other = f"Train the default model on the labels that {command('locate')} writes."
        score = command("train", model="ran", test_subjects=Placeholder("A,B"))
        return {
            **without_events(),
            **dict.fromkeys(
                ("android", "prune", "robustness", "steady", "unknown_below", "unlabelled_data"),
                other,
            ),
            "background": "It learns the time between activities by itself, so leave that out.",
            "evaluate": f"Score it with {score}.",
            "tune": other,
            "finetune": "Train it again, with the new recordings among the rest.",
        }

    def decode(self, model: Model, dataset: Dataset, asked: Decoding) -> Predictions:
        return locate_dataset(model, dataset, use_orders=False, least_s=asked.least_s)

    def compare(
        self, outputs: Mapping[str, np.ndarray], sample: Sample, labels: Sequence[str]
    ) -> Comparison:
        """A window's true order may be unknown, so Keras's stands in for it."""
        orders, keras_orders = (
            [[labels[code] for code in order_of(tokens)] for tokens in each["tokens"]]
            for each in (outputs, sample.outputs)
        )
        scores = order_scores(keras_orders, orders)
        return Comparison(sample.part, len(orders), scores["exact_order"], scores, 1.0)

    def next_steps(self, run: str, export: str) -> list[str]:
        locate = f"wearattn locate {run} DATA --labels FILE --out located.csv --plot check.pdf"
        return [f"For times: {locate}", *super().next_steps(run, export)]
