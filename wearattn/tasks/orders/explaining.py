"""Looking inside a model of orders."""

from typing import Any

import numpy as np

from wearattn._notices import collecting
from wearattn.data.recording import Dataset, Recording
from wearattn.data.windows import Windows
from wearattn.explanation.explain_run import Explanation, explain_run
from wearattn.explanation.probe import Probe
from wearattn.run.folder import Run
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.network import Network
from wearattn.tasks.orders.decoding import Segments, locate_dataset

NO_ACTIVITY = "(no activity)"
_MOMENT_S = 1.0


def explain_orders(run: Run, dataset: Dataset | None) -> Explanation:
    return explain_run(run, dataset, OrderProbe)


class OrderProbe(Probe):
    """It answers for the second in the middle of a window, with the background as a last class."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.labels, self.background = [*self.labels, NO_ACTIVITY], NO_ACTIVITY
        samples = max(round(_MOMENT_S * self.inputs.rate_hz), 1)
        self.moment_samples = self.hop_samples = min(samples, self.inputs.window_samples)

    def answers(
        self, moments: Windows, dataset: Dataset
    ) -> tuple[np.ndarray, np.ndarray, Segments]:
        grid, owners = moments.grid, moments.owners()
        # A recording is located as a whole, under the fold that held out its first moment.
        firsts = np.unique(owners, return_index=True)[1]
        folds = dict(zip(owners[firsts], self._folds_of(len(moments))[firsts], strict=True))
        fold_of = {grid.recordings[owner].name: fold for owner, fold in folds.items()}
        with collecting():
            model = ExportedModel(self.run.exact_export / "model.tflite")

            def network_of(recording: Recording) -> Network:
                fold = fold_of.get(recording.name)
                return self._models[fold].forward if fold else model

            segments = locate_dataset(model, dataset, use_orders=False, network_of=network_of)
        time_s = grid.time_of(moments.starts + moments.length // 2)
        best, sure = np.full(len(moments), grid.labels.index(NO_ACTIVITY)), np.zeros(len(moments))
        for owner, recording in enumerate(grid.recordings):
            first, stop = np.searchsorted(owners, (owner, owner + 1))
            for n in np.flatnonzero(segments.recording == recording.name):
                ends_s = segments.start_s[n], segments.end_s[n]
                span = slice(*first + np.searchsorted(time_s[first:stop], ends_s))
                best[span] = grid.labels.index(segments.label[n])
                sure[span] = segments.confidence[n]
        return best, sure, segments

    def _outputs(self, model: Any, windows: Any) -> dict[str, Any]:
        import tensorflow as tf

        outputs = super()._outputs(model, windows)
        tokens, attention = outputs["tokens"], outputs["attention"]
        middle, reach = attention.shape[2] // 2, attention.shape[2] // 8
        near = tf.reduce_sum(attention[:, :, middle - reach : middle + reach + 1], 2, keepdims=True)
        ended = tf.cast(tf.argmax(tokens, axis=2) == tokens.shape[2] - 1, tf.float32)
        near = near * tf.math.cumprod(1 - ended, axis=1, exclusive=True)[..., None] + 1e-9
        near /= tf.reduce_sum(near, axis=1, keepdims=True)
        answer = tf.reduce_sum(near * tokens, axis=1)
        return outputs | {
            "probabilities": outputs["frames"][:, middle] if "frames" in outputs else answer,
            "time_attention": tf.reduce_sum(near * attention, axis=1),
        }
