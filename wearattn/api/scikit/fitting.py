"""Fitting the default model to windows that are already cut."""

import pickle
import random
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wearattn.data.grid import Grid
from wearattn.data.splits import Split
from wearattn.data.windows import Windows
from wearattn.models import DEFAULT_MODEL, spec_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.recipe import resolve_settings
from wearattn.tasks.resampling import inputs_of
from wearattn.tasks.windows.learning import PreparedWindows
from wearattn.training.checkpoint import Checkpoint

if TYPE_CHECKING:
    import keras

_FITTING = threading.Lock()


class FittedModel:
    """A Keras model that is traced once, and can be unpickled in a new process."""

    def __init__(self, model: "keras.Model") -> None:
        from wearattn.models.forward import forward

        self.model, self.network = model, forward(model)

    def __getstate__(self) -> bytes:
        return pickle.dumps(self.model)

    def __setstate__(self, state: bytes) -> None:
        spec_of(DEFAULT_MODEL)  # Keras must know the layers before it reads the model.
        FittedModel.__init__(self, pickle.loads(state))


def fit_windows(
    samples: np.ndarray, codes: np.ndarray, channels: tuple[str, ...], config: TrainConfig
) -> FittedModel:
    """`codes` has every number from 0 to its largest, and `config` has a rate."""
    spec = spec_of(DEFAULT_MODEL)
    from wearattn.training.fit import Fit

    recipe, options = resolve_settings(config, spec)
    assert config.rate_hz
    windows = _end_to_end(samples, codes, channels, config.rate_hz)
    grid, inputs = windows.grid, inputs_of(windows, hop=windows.length)
    split = Split(by="subject", subjects={}, spans={"train": grid.stretches})
    parts = {"train": windows, "val": windows.spread(0)}
    data = PreparedWindows(grid, split, parts, inputs, spec.describe(inputs, options))
    fit = Fit(spec, options, recipe, config.epochs, config.seed)
    with _random_state_restored(), tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        checkpoint = Checkpoint(Path(folder, "checkpoint.npz"))
        return FittedModel(fit.run(data, checkpoint, "Training").model)


def _end_to_end(
    samples: np.ndarray, codes: np.ndarray, channels: tuple[str, ...], rate_hz: float
) -> Windows:
    """Each window is a stretch of its own, so that no augmented one reaches into another."""
    count, length, _ = samples.shape
    starts = np.arange(count) * length
    grid = Grid(
        recordings=(),
        channels=channels,
        rate_hz=rate_hz,
        labels=tuple(map(str, range(codes.max() + 1))),
        values=samples.reshape(count * length, -1),
        codes=np.repeat(codes.astype(np.int16), length),
        stretches=np.column_stack([starts, starts + length]),
        owners=np.zeros(count, np.int64),
        origins_s=np.zeros(count),
    )
    return Windows(grid, length, starts, codes)


@contextmanager
def _random_state_restored() -> Iterator[None]:
    """Keras seeds the global generators, which the caller's shuffles and other threads use too."""
    with _FITTING:
        python_state, numpy_state = random.getstate(), np.random.get_state()
        try:
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)
