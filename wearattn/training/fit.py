"""Fitting one model to prepared data."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import keras
import tensorflow as tf

from wearattn._caller import command, option
from wearattn._errors import InputError
from wearattn._progress import advance
from wearattn.models.forward import forward
from wearattn.models.spec import ModelInputs, ModelSpec
from wearattn.run.records import Epoch
from wearattn.runtime.network import Network
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import Recipe
from wearattn.training.checkpoint import restore_checkpoint, save_checkpoint
from wearattn.training.stepping import Stepping

# Compiling takes about as long as it saves in this many steps.
_XLA_PAYS_FROM = 800


@dataclass(frozen=True, eq=False)
class Fitted:
    model: keras.Model
    network: Network
    history: list[Epoch]
    devices: list[str]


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

        stepping = Stepping(trainer, strategy, self.spec.xla and epochs * steps >= _XLA_PAYS_FROM)
        for stage in filter(None, source.stages(range(len(history), epochs))):
            drawn = [source.epoch(epoch, steps, network, epochs) for epoch in stage]
            losses = stepping.epochs(itertools.chain(*drawn), steps)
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
