"""Fitting a model to prepared data: the training loop, which all folds of a run share."""

import math
import time
from dataclasses import dataclass
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from wearattn._caller import command, option
from wearattn._errors import InputError
from wearattn._progress import advance
from wearattn.models.forward import forward
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.records import Calibration, Epoch
from wearattn.runtime.network import Network
from wearattn.tasks.augment import Augmentation
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe
from wearattn.training.checkpoint import Checkpoint
from wearattn.training.steps import CompiledSteps, stacks_of

# Compiling takes about as long as it saves in this many steps.
_XLA_PAYS_FROM = 800


@dataclass(frozen=True, eq=False)
class Fitted:
    """A later fit may reuse `model` and `network`, so `weights` holds what this one learnt."""

    model: keras.Model
    network: Network
    weights: list[np.ndarray]
    history: list[Epoch]
    devices: list[str]
    seconds: float

    def own_network(self) -> Network:
        """It serves until another fit's weights are restored."""
        self.restored(None)
        return self.network

    def restored(self, calibration: Calibration | None) -> keras.Model:
        """The model with this fit's weights, and any temperature folded into its last layer.

        There it costs nothing, and every export has it.
        """
        self.model.set_weights(self.weights)
        if calibration:
            classifier = self.model.get_layer("classifier")
            if hasattr(classifier, "_scale_votes"):
                classifier._scale_votes(1 / calibration.temperature)
            else:
                for weight in classifier.weights:
                    weight.assign(weight / calibration.temperature)
        return self.model


@dataclass(eq=False)
class Fit:
    """Everything that decides a fit apart from its data. `count` is how many will be made."""

    spec: ModelSpec
    options: Any
    recipe: Recipe
    epochs: int | None
    seed: int
    count: int = 1
    _built: "_Built | None" = None

    def run(self, data: Prepared, checkpoint: Checkpoint, title: str) -> Fitted:
        """Trains to the end of the schedule, going on from what `checkpoint` has under `title`.

        The last weights are kept. Validation is only watched: a wearer or two are too noisy a
        judge to pick an epoch.
        """
        began, source = time.monotonic(), data.batch_source(self.recipe, self.seed)
        epochs, steps = source.schedule(self.epochs)
        if not self._built or self._built.inputs != data.inputs:
            xla = self.spec.xla and self.count * epochs * steps >= _XLA_PAYS_FROM
            self._built = _Built(self, data.inputs, source.augment, xla)
        built, rates = self._built, _learning_rates(self.recipe, epochs * steps)
        built.reset()
        history = checkpoint.restore(title, built.variables)
        for epoch in range(len(history), epochs):
            batches = source.epoch(epoch, steps, built.network, epochs)
            rng = np.random.default_rng([self.seed, epoch, 2])
            stacks = stacks_of(batches, rates[epoch * steps :], source.augment, rng)
            loss = built.steps.epoch(stacks)
            if not math.isfinite(loss):
                raise InputError(
                    f"Training diverged in epoch {epoch + 1}. Lower "
                    f"{option('settings', 'learning_rate')}, or look for wild values with "
                    f"{command('inspect')}."
                )
            detail, val_f1 = f"loss {loss:.3f}", data.watched_f1(built.network)
            if val_f1 is not None:
                detail += f", validation macro F1 {val_f1:.3f}"
            history.append(Epoch(epoch=epoch + 1, loss=loss, val_macro_f1=val_f1))
            checkpoint.save(title, built.variables, history, is_last=epoch + 1 == epochs)
            advance(title, epoch + 1, epochs, detail)
        weights, seconds = built.model.get_weights(), round(time.monotonic() - began, 1)
        return Fitted(built.model, built.network, weights, history, built.devices, seconds)


class _Built:
    """A model with its optimiser and its compiled steps."""

    def __init__(self, fit: Fit, inputs: ModelInputs, augment: Augmentation, xla: bool) -> None:
        strategy, self.devices = choose_strategy()
        keras.utils.set_random_seed(fit.seed)
        with strategy.scope():
            self.model = fit.spec.build(inputs, fit.options)
            trainer = _trainer(fit, self.model, inputs)
        self.inputs, self.network = inputs, forward(self.model)
        self.steps = CompiledSteps(trainer, augment, strategy, xla)
        self.variables = [*trainer.variables, *trainer.optimizer.variables]
        self._first_values = [variable.numpy() for variable in self.variables]

    def reset(self) -> None:
        """Forgets all that an earlier fit learnt, in the optimiser and the batch norms too."""
        for variable, value in zip(self.variables, self._first_values, strict=True):
            variable.assign(value)


def _trainer(fit: Fit, model: keras.Model, inputs: ModelInputs) -> keras.Model:
    """A wrapper trains, so that the saved model holds no optimiser."""
    recipe = fit.recipe
    optimizer = keras.optimizers.AdamW(
        recipe.learning_rate,
        weight_decay=recipe.weight_decay,
        global_clipnorm=recipe.clip_norm or None,
    )
    if fit.spec.trainer:
        trainer = fit.spec.trainer(model, inputs, fit.options)
    else:
        trainer = keras.Model(model.input, model.output["probabilities"])
    loss = keras.losses.CategoricalCrossentropy(label_smoothing=recipe.label_smoothing)
    trainer.compile(optimizer, loss, jit_compile=False)
    optimizer.build(trainer.trainable_variables)
    return trainer


def _learning_rates(recipe: Recipe, steps: int) -> np.ndarray:
    """Of each step. The cosine follows a warm-up of a twentieth of them."""
    shares = np.ones(steps)
    if recipe.schedule == "cosine":
        step, warmup = np.arange(steps), max(steps // 20, 1)
        cosine = (1 + np.cos(np.pi * (step - warmup) / max(steps - warmup, 1))) / 2
        shares = np.where(step < warmup, step / warmup, cosine)
    return (recipe.learning_rate * shares).astype(np.float32)


def choose_strategy() -> tuple[tf.distribute.Strategy, list[str]]:
    """All GPUs if there are any, else the CPU's logical devices, of which there is usually one."""
    devices = tf.config.list_logical_devices("GPU") or tf.config.list_logical_devices("CPU")
    names = [device.name for device in devices]
    if len(names) > 1:
        return tf.distribute.MirroredStrategy(names), names
    return tf.distribute.get_strategy(), names
