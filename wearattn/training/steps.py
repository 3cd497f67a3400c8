"""The compiled steps of a fit, and the stacks of batches that feed them."""

import itertools
import os
import platform
from collections.abc import Iterator
from typing import Any, NamedTuple

import keras
import numpy as np
import tensorflow as tf

from wearattn._ahead import ahead
from wearattn.tasks.augment import Augmentation, Changes
from wearattn.tasks.batch_source import Batch

_MOST_STEPS, _MOST_VALUES = 40, 1 << 22


class Stack(NamedTuple):
    """The first axis of each array is that of the steps, of which only the first `used` count."""

    windows: np.ndarray
    labels: np.ndarray
    changes: Changes
    learning_rates: np.ndarray
    used: np.ndarray


def stacks_of(
    batches: Iterator[Batch], rates: np.ndarray, augment: Augmentation, rng: np.random.Generator
) -> Iterator[Stack]:
    """`rates` has each batch's learning rate. All stacks have one shape, so XLA compiles once."""
    for first in batches:
        size = int(np.clip(_MOST_VALUES // first[0].size, 1, _MOST_STEPS))
        taken = [first, *itertools.islice(batches, size - 1)]
        windows, labels = map(np.stack, zip(*taken, *[first] * (size - len(taken)), strict=True))
        changes = augment.draw(windows.reshape(-1, *windows.shape[2:]), rng)
        changes = {name: each.reshape(size, -1, *each.shape[1:]) for name, each in changes.items()}
        yield Stack(windows, labels, changes, np.resize(rates, size), np.array(len(taken), "int32"))
        rates = rates[size:]


def _has_apple_gpu() -> bool:
    """TensorFlow sees one only through tensorflow-metal, which has no XLA."""
    return platform.system() == "Darwin" and bool(tf.config.list_physical_devices("GPU"))


class CompiledSteps:
    """Augments a batch and runs a model's own `train_step`, on every device of the strategy.

    It takes many steps in one call, since for a small net a call costs more than its step. Nothing
    of one fit's data or schedule is compiled in, so it serves all folds.
    """

    def __init__(
        self,
        trainer: keras.Model,
        augment: Augmentation,
        strategy: tf.distribute.Strategy,
        xla: bool,
    ) -> None:
        self._trainer, self._augment, self._strategy = trainer, augment, strategy
        # Gradients are summed across devices inside a step, where XLA cannot reach.
        xla = xla and strategy.num_replicas_in_sync == 1 and not _has_apple_gpu()
        self._run = tf.function(self._steps, jit_compile=xla, autograph=False)

    def epoch(self, stacks: Iterator[Stack]) -> float:
        """Trains on the stacks, and returns their mean loss."""
        self._trainer.reset_metrics()
        has_threads = os.environ.get("TF_NUM_INTRAOP_THREADS") != "1"
        for stack in ahead(stacks, lambda _: has_threads):
            self._run(stack)
        return float(self._trainer.get_metrics_result()["loss"])

    def _steps(self, stack: Stack) -> None:
        def share(batch: Any) -> Any:
            replica = tf.distribute.get_replica_context()
            return batch[replica.replica_id_in_sync_group :: replica.num_replicas_in_sync]

        def step(number: Any) -> tuple[Any]:
            self._trainer.optimizer.learning_rate = stack.learning_rates[number]
            changes = {name: each[number] for name, each in stack.changes.items()}
            windows = self._augment.apply(stack.windows[number], changes, keras.ops)
            batch = windows, stack.labels[number]
            if self._strategy.num_replicas_in_sync == 1:
                self._trainer.train_step(batch)
            else:
                self._strategy.run(lambda: self._trainer.train_step(tuple(map(share, batch))))
            return (number + 1,)

        tf.while_loop(lambda number: number < stack.used, step, (0,), parallel_iterations=1)
