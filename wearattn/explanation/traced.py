"""The outputs and the gradients of a run's models."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from wearattn.run.folder import Run
from wearattn.runtime.network import Network

_BATCH_VALUES = 1 << 17
# Gives a Keras model's outputs for some windows.
Outputs = Callable[[Any, Any], dict[str, Any]]


class Traced:
    """One Keras model, traced when it is first used."""

    def __init__(self, model: Any, outputs: Outputs) -> None:
        self.model, self._outputs = model, partial(outputs, model)
        self._batch = max(_BATCH_VALUES // math.prod(model.input.shape[1:]), 1)

    @cached_property
    def forward(self) -> Network:
        from wearattn.models.forward import forward

        return forward(self.model, self._outputs, self._batch)

    def backward(self, windows: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """The gradient of each window's log probability of its code."""
        batches = (slice(at, at + self._batch) for at in range(0, len(windows), self._batch))
        parts = [self._gradient(windows[rows], np.int32(codes[rows])) for rows in batches]
        return np.nan_to_num(np.concatenate(parts), posinf=0, neginf=0)

    @cached_property
    def _gradient(self) -> Any:
        import tensorflow as tf

        for layer in self.model.layers:
            if hasattr(layer, "ungroup"):
                layer.ungroup()

        def gradient(windows: Any, codes: Any) -> Any:
            with tf.GradientTape() as tape:
                tape.watch(windows)
                chances = tf.gather(self._outputs(windows)["probabilities"], codes, batch_dims=1)
                total = tf.reduce_sum(tf.math.log(chances + 1e-9))
            # A user's own model may let no gradient through.
            return tf.convert_to_tensor(tape.gradient(total, windows, unconnected_gradients="zero"))

        signature = [tf.TensorSpec(self.model.input.shape), tf.TensorSpec((None,), tf.int32)]
        return tf.function(gradient, input_signature=signature, autograph=False)


class FoldModels:
    """A run's saved model under 0, and those of its folds under their numbers.

    Tracing takes far longer than a change of weights, so models of the same inputs share one.
    """

    def __init__(self, run: Run, saved: Any, outputs: Outputs) -> None:
        self._run, self._outputs = run, outputs
        self._traced = {run.inputs: Traced(saved, outputs)}
        self._weights, self._loaded = {0: saved.get_weights()}, {run.inputs: 0}

    def __getitem__(self, fold: int) -> Traced:
        """It holds that fold's weights until another is asked for."""
        run = self._run.folds[fold - 1] if fold else self._run
        if fold not in self._weights:
            model = run.load_model()
            self._weights[fold] = model.get_weights()
            self._traced.setdefault(run.inputs, Traced(model, self._outputs))
        if self._loaded.get(run.inputs) != fold:
            self._traced[run.inputs].model.set_weights(self._weights[fold])
            self._loaded[run.inputs] = fold
        return self._traced[run.inputs]
