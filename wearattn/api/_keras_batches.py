"""A split's training batches, in the form that Keras's `fit` takes."""

from collections.abc import Iterator, Mapping
from typing import Any

import keras

from wearattn._errors import unknown
from wearattn._settings import check_number
from wearattn.models import DEFAULT_MODEL, spec_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.augment import STRENGTHS
from wearattn.tasks.batch_source import Batch
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.recipe import resolve_settings
from wearattn.tasks.windows.batches import Batches

_KEYS = (*STRENGTHS, "balance", "shared_labels")


class KerasBatches(keras.utils.PyDataset):
    """A batch depends on the seed, the epoch and its index, so Keras may ask in any order."""

    def __init__(self, source: Batches, steps: int) -> None:
        super().__init__()
        self._source, self._steps, self._epoch = source, steps, 0

    def __len__(self) -> int:
        return self._steps

    def __getitem__(self, index: int) -> Batch:
        return self._source.batch(self._epoch, range(self._steps)[index])

    def __iter__(self) -> Iterator[Batch]:
        self.on_epoch_begin()
        return (self[index] for index in range(self._steps))

    def on_epoch_begin(self) -> None:
        # Not `on_epoch_end`, which Keras also calls when it resets its iterator.
        self._epoch += 1

    def __repr__(self) -> str:
        return f"<{self._steps} training batches an epoch>"


def keras_batches(
    data: Prepared, batch_size: int, seed: int, augment: bool, settings: Mapping[str, Any]
) -> KerasBatches:
    for key in settings:
        if key not in _KEYS:
            raise unknown("key in settings", key, _KEYS)
    chosen = {"batch_size": check_number("batch_size", batch_size, 1, 65536, whole=True)}
    if not augment:
        chosen |= dict.fromkeys(STRENGTHS, 0)
    config = TrainConfig.merged({"seed": seed, "settings": {**chosen, **settings}})
    recipe, _ = resolve_settings(config, spec_of(DEFAULT_MODEL))
    source = Batches(data, recipe, config.seed)
    _, steps = source.schedule(epochs=1)
    return KerasBatches(source, steps)
