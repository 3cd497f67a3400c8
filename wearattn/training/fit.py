"""Fitting one model to one set of spans."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from wearattn._errors import InputError
from wearattn._progress import advance
from wearattn.data.windows import Windows
from wearattn.metrics import window_scores
from wearattn.models.spec import ModelSpec, Task
from wearattn.training import checkpoint
from wearattn.training.batches import Batches
from wearattn.training.config import Recipe
from wearattn.training.devices import choose_strategy

_MIN_EPOCH_STEPS = 20
_MOST_DEFAULT_EPOCHS = 160
_MOST_MONITORED_WINDOWS = 1000


@dataclass(frozen=True, eq=False)
class Fitted:
    model: keras.Model
    history: list[dict[str, Any]]
    devices: list[str]
    score: Callable[[Windows], dict[str, Any] | None]


@dataclass(frozen=True)
class Fit:
    """Everything that decides a fit apart from its windows."""

    spec: ModelSpec
    options: Any
    task: Task
    recipe: Recipe
    epochs: int | None
    seed: int

    def schedule(self, windows: int) -> tuple[int, int]:
        """Epochs, and steps in each. An epoch draws as many windows as there are."""
        steps = max(math.ceil(windows / self.recipe.batch_size), _MIN_EPOCH_STEPS)
        if self.epochs:
            return self.epochs, steps
        steps = min(steps, self.recipe.steps)
        return min(round(self.recipe.steps / steps), _MOST_DEFAULT_EPOCHS), steps

    def run(
        self, spans: np.ndarray, train: Windows, val: Windows, saved: Path, title: str
    ) -> Fitted:
        """Trains to the end of the schedule, going on from `saved` if that exists.

        The last weights are kept. `val` is only watched: a wearer or two are too noisy a judge to
        pick an epoch.
        """
        epochs, steps = self.schedule(len(train))
        strategy, devices = choose_strategy()
        keras.utils.set_random_seed(self.seed)
        with strategy.scope():
            model = self.spec.build(self.task, self.options)
            trainer = self._compile(model, epochs * steps)
        variables = [*trainer.variables, *trainer.optimizer.variables]
        history = checkpoint.restore(saved, variables)
        score, monitored = scorer(model, self.task), val.spread(_MOST_MONITORED_WINDOWS)

        def end_epoch(epoch: int, logs: dict[str, float]) -> None:
            if not math.isfinite(logs["loss"]):
                raise InputError(
                    f"Training diverged in epoch {epoch + 1}. Lower --set learning_rate, or look "
                    "for wild values with `wearattn data inspect`."
                )
            entry = {"epoch": epoch + 1, "loss": float(logs["loss"])}
            detail = f"loss {logs['loss']:.3f}"
            if scores := score(monitored):
                entry["val_macro_f1"] = scores["macro_f1"]
                detail += f", validation macro F1 {scores['macro_f1']:.3f}"
            history.append(entry)
            checkpoint.save(saved, variables, history)
            advance(title, epoch + 1, epochs, detail)

        if len(history) < epochs:
            trainer.fit(
                self._dataset(spans, train, range(len(history), epochs), steps),
                initial_epoch=len(history),
                epochs=epochs,
                steps_per_epoch=steps,
                callbacks=[keras.callbacks.LambdaCallback(on_epoch_end=end_epoch)],
                shuffle=False,
                verbose=0,
            )
        return Fitted(model, history, devices, score)

    def _compile(self, model: keras.Model, total_steps: int) -> keras.Model:
        recipe, warmup = self.recipe, max(total_steps // 20, 1)
        rate = keras.optimizers.schedules.CosineDecay(
            0.0,
            max(total_steps - warmup, 1),
            warmup_target=recipe.learning_rate,
            warmup_steps=warmup,
        )
        optimizer = keras.optimizers.AdamW(
            rate, weight_decay=recipe.weight_decay, global_clipnorm=recipe.clip_norm or None
        )
        # A wrapper trains, so that the saved model holds no optimiser.
        if self.spec.trainer:
            trainer = self.spec.trainer(model, self.task, self.options)
        else:
            trainer = keras.Model(model.input, model.output["probabilities"])
        loss = keras.losses.CategoricalCrossentropy(label_smoothing=recipe.label_smoothing)
        # XLA is several times slower for these small convolutions on a CPU.
        trainer.compile(optimizer, loss, jit_compile=False)
        optimizer.build(trainer.trainable_variables)
        return trainer

    def _dataset(
        self, spans: np.ndarray, train: Windows, epochs: range, steps: int
    ) -> tf.data.Dataset:
        task, size = self.task, self.recipe.batch_size
        batches = Batches(train.grid, spans, train.length, task.hop_samples, self.recipe, self.seed)

        def generate() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            for epoch in epochs:
                yield from batches.epoch(epoch, steps)

        signature = (
            tf.TensorSpec((size, task.window_samples, len(task.channels))),
            tf.TensorSpec((size, len(task.labels))),
        )
        options = tf.data.Options()
        # The tuner's thread sleeps for ever longer, and the end of a fit would wait for it.
        options.autotune.enabled = False
        dataset = tf.data.Dataset.from_generator(generate, output_signature=signature)
        return dataset.prefetch(2).with_options(options)


def forward(model: keras.Model) -> Callable[[np.ndarray], dict[str, np.ndarray]]:
    """The model's outputs for any number of windows, traced once."""
    traced = tf.function(
        lambda windows: model(windows, training=False),
        input_signature=[tf.TensorSpec(model.input.shape)],
        autograph=False,
    )

    def run(windows: np.ndarray) -> dict[str, np.ndarray]:
        parts = [traced(windows[at : at + 128]) for at in range(0, len(windows), 128)]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    return run


def scorer(model: keras.Model, task: Task) -> Callable[[Windows], dict[str, Any] | None]:
    run = forward(model)

    def score(windows: Windows) -> dict[str, Any] | None:
        if not len(windows):
            return None
        predicted = [run(batch)["probabilities"].argmax(axis=1) for batch in windows.batches()]
        return window_scores(windows.codes, np.concatenate(predicted), task.labels)

    return score
