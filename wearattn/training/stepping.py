"""Taking many training steps in one call. For a small net, a call costs more than its step."""

import itertools
import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from wearattn.tasks.batch_source import Batch

_MOST_STEPS, _MOST_VALUES = 50, 1 << 22


class Stepping:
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
