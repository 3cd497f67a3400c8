"""Fitting one model to prepared data: the training loop, its steps and its checkpoint."""

import itertools
import json
import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from wearattn._caller import command, option
from wearattn._errors import InputError
from wearattn._progress import advance
from wearattn.models.forward import forward
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.records import Epoch
from wearattn.runtime.network import Network
from wearattn.saving.outputs import replacing
from wearattn.tasks.batch_source import Batch
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe

# Compiling takes about as long as it saves in this many steps.
_XLA_PAYS_FROM = 800
_MOST_STEPS, _MOST_VALUES = 50, 1 << 22


@dataclass(frozen=True, eq=False)
class Fitted:
    model: keras.Model
    network: Network
    history: list[Epoch]
    devices: list[str]

    def calibrate(self, data: Prepared) -> Prepared:
        """Sets what the fit left open, and folds any temperature into the last layer's weights.

        There it costs nothing, and every export has it.
        """
        data = data.calibrated(self.network)
        if data.calibration:
            classifier = self.model.get_layer("classifier")
            if hasattr(classifier, "_scale_votes"):
                classifier._scale_votes(1 / data.calibration.temperature)
            else:
                for weight in classifier.weights:
                    weight.assign(weight / data.calibration.temperature)
        return data


@dataclass(frozen=True)
class Fit:
    """Everything that decides a fit apart from its data."""

    spec: ModelSpec
    options: Any
    recipe: Recipe
    epochs: int | None
    seed: int

    def run(self, data: Prepared, saved: Path, title: str) -> Fitted:
        """Trains to the end of the schedule, going on from `saved` if that exists.

        The last weights are kept. Validation is only watched: a wearer or two are too noisy a
        judge to pick an epoch.
        """
        source = data.batch_source(self.recipe, self.seed)
        epochs, steps = source.schedule(self.epochs)
        strategy, devices = choose_strategy()
        keras.utils.set_random_seed(self.seed)
        with strategy.scope():
            model = self.spec.build(data.inputs, self.options)
            trainer = self._compile(model, data.inputs, epochs * steps)
        variables = [*trainer.variables, *trainer.optimizer.variables]
        history, network = restore_checkpoint(saved, variables), forward(model)

        def end_epoch(epoch: int, loss: float) -> None:
            if not math.isfinite(loss):
                raise InputError(
                    f"Training diverged in epoch {epoch + 1}. Lower "
                    f"{option('settings', 'learning_rate')}, or look for wild values with "
                    f"{command('inspect')}."
                )
            detail, val_f1 = f"loss {loss:.3f}", data.watched_f1(network)
            if val_f1 is not None:
                detail += f", validation macro F1 {val_f1:.3f}"
            history.append(Epoch(epoch=epoch + 1, loss=loss, val_macro_f1=val_f1))
            save_checkpoint(saved, variables, history)
            advance(title, epoch + 1, epochs, detail)

        compiled = CompiledSteps(
            trainer, strategy, self.spec.xla and epochs * steps >= _XLA_PAYS_FROM
        )
        for stage in filter(None, source.stages(range(len(history), epochs))):
            drawn = [source.epoch(epoch, steps, network, epochs) for epoch in stage]
            losses = compiled.epochs(itertools.chain(*drawn), steps)
            for epoch, loss in zip(stage, losses, strict=True):
                end_epoch(epoch, loss)
        return Fitted(model, network, history, devices)

    def _compile(self, model: keras.Model, inputs: ModelInputs, total_steps: int) -> keras.Model:
        recipe, warmup = self.recipe, max(total_steps // 20, 1)
        cosine = keras.optimizers.schedules.CosineDecay(
            0.0,
            max(total_steps - warmup, 1),
            warmup_target=recipe.learning_rate,
            warmup_steps=warmup,
        )
        optimizer = keras.optimizers.AdamW(
            cosine if recipe.schedule == "cosine" else recipe.learning_rate,
            weight_decay=recipe.weight_decay,
            global_clipnorm=recipe.clip_norm or None,
        )
        # A wrapper trains, so that the saved model holds no optimiser.
        if self.spec.trainer:
            trainer = self.spec.trainer(model, inputs, self.options)
        else:
            trainer = keras.Model(model.input, model.output["probabilities"])
        loss = keras.losses.CategoricalCrossentropy(label_smoothing=recipe.label_smoothing)
        trainer.compile(optimizer, loss, jit_compile=False)
        optimizer.build(trainer.trainable_variables)
        return trainer


def choose_strategy() -> tuple[tf.distribute.Strategy, list[str]]:
    """All GPUs if there are any, else the CPU's logical devices, of which there is usually one."""
    devices = tf.config.list_logical_devices("GPU") or tf.config.list_logical_devices("CPU")
    names = [device.name for device in devices]
    if len(names) > 1:
        return tf.distribute.MirroredStrategy(names), names
    return tf.distribute.get_strategy(), names


def save_checkpoint(path: Path, variables: Sequence[Any], history: list[Epoch]) -> None:
    """Writes the whole state of a fit to one file, which is replaced atomically."""
    epochs = json.dumps([epoch.model_dump() for epoch in history])
    with replacing(path) as partial:
        np.savez(partial, *(v.numpy() for v in variables), history=epochs)


def restore_checkpoint(path: Path, variables: Sequence[Any]) -> list[Epoch]:
    """Loads `variables` and returns the finished epochs; with no file, there are none."""
    if not path.exists():
        return []
    try:
        with np.load(path) as arrays:
            for number, variable in enumerate(variables):
                variable.assign(arrays[f"arr_{number}"])
            return [Epoch(**epoch) for epoch in json.loads(str(arrays["history"]))]
    except Exception:  # Zip and NumPy each have several errors for a damaged file.
        raise InputError(
            f"{path} is damaged or from another version. Delete it to train from the start."
        ) from None


class CompiledSteps:
    """Runs a compiled model's own `train_step`, on every device of the strategy.

    It takes many steps in one call, since for a small net a call costs more than its step.
    """

    def __init__(self, trainer: keras.Model, strategy: tf.distribute.Strategy, xla: bool) -> None:
        self._trainer, self._strategy = trainer, strategy
        # Gradients are summed across devices inside a step, where XLA cannot reach.
        xla = xla and strategy.num_replicas_in_sync == 1
        self._run = tf.function(self._steps, jit_compile=xla, autograph=False)

    def epochs(self, batches: Iterator[Batch], steps: int) -> Iterator[float]:
        """Trains on the batches, and yields the mean loss after every `steps` of them."""
        done = 0
        for windows, labels, count in _ahead(_stacked(batches, steps)):
            self._run(windows, labels, count)
            done += int(count)
            if done % steps == 0:
                yield float(self._trainer.get_metrics_result()["loss"])
                self._trainer.reset_metrics()

    def _steps(self, windows: Any, labels: Any, count: Any) -> None:
        def share(batch: Any) -> Any:
            replica = tf.distribute.get_replica_context()
            return batch[replica.replica_id_in_sync_group :: replica.num_replicas_in_sync]

        def step(number: Any) -> tuple[Any]:
            batch = windows[number], labels[number]
            if self._strategy.num_replicas_in_sync == 1:
                self._trainer.train_step(batch)
            else:
                self._strategy.run(lambda: self._trainer.train_step(tuple(map(share, batch))))
            return (number + 1,)

        tf.while_loop(lambda number: number < count, step, (0,), parallel_iterations=1)


def _stacked(batches: Iterator[Batch], steps: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Stacks of batches, and how many count. All have one shape, so XLA compiles once."""
    for first in batches:
        most = int(np.clip(_MOST_VALUES // first[0].size, 1, _MOST_STEPS))
        size = math.ceil(steps / math.ceil(steps / most))
        epoch = itertools.chain([first], itertools.islice(batches, steps - 1))
        while stack := list(itertools.islice(epoch, size)):
            windows, labels = zip(*stack, *[first] * (size - len(stack)), strict=True)
            yield np.stack(windows), np.stack(labels), np.array(len(stack), np.int32)


def _ahead(items: Iterator[Any]) -> Iterator[Any]:
    """Makes each item while the one before it is used, unless the fit has only one thread."""
    if os.environ.get("TF_NUM_INTRAOP_THREADS") == "1":
        yield from items
        return
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item
