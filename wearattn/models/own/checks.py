"""What can be found out about the user's function before a fit."""

import hashlib
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from wearattn._errors import InputError
from wearattn._notices import warn
from wearattn._settings import Settings
from wearattn.models.loading import load_safely
from wearattn.models.own.building import features_of, spec_for
from wearattn.models.own.function import OwnModel, failures_of
from wearattn.models.own.record import OwnRecord
from wearattn.models.spec import ModelInputs

_NAMES = ("shared_name", "debug_name")


def examine(own: OwnModel, inputs: ModelInputs, windows: np.ndarray) -> OwnRecord:
    """Refuses a function that cannot be trained and scored truly.

    `windows` are a few real ones, in SI units.
    """
    keras.utils.set_random_seed(0)
    model = spec_for(own).build(inputs, Settings())
    network = keras.Model(model.get_layer("standardize").output, model.layers[-1].input)
    _check_starts_anew(own, network)
    standardised = model.get_layer("standardize")(windows).numpy()
    with failures_of(own.name, "failed on real windows"):
        features = np.asarray(network(standardised, training=False))
        alone = np.asarray(network(standardised[-1:], training=False))
    _check_features(own, features, alone, network.output.shape[1])
    with failures_of(own.name, "cannot be trained"):
        digest = digest_of(network)
    record = OwnRecord(digest=digest, needs_function=not _reloads(own, model, windows))
    if features.shape[1] > 1 and features.min() >= 0 and np.allclose(features.sum(axis=1), 1):
        warn(
            "ends-in-softmax",
            f"{own.name} seems to end in a softmax. wearattn adds the classifier, so return the "
            "features before your own.",
        )
    return record


def _check_starts_anew(own: OwnModel, network: keras.Model) -> None:
    """Weights that outlive a fit would carry its wearers into the next fit's test."""
    windows = keras.Input(network.input.shape[1:])
    again = keras.Model(windows, features_of(own, windows))
    if {*map(id, network.trainable_weights)} & {*map(id, again.trainable_weights)}:
        raise InputError(
            f"Expected {own.name} to make new layers each time that it is called; it uses the same "
            "weights again, so one fit would start from another's. Create the layers inside a "
            "function, or freeze shared ones with `trainable = False`."
        )


def _check_features(own: OwnModel, features: np.ndarray, alone: np.ndarray, width: int) -> None:
    if features.shape[1:] != (width,) or alone.shape != (1, width):
        raise InputError(
            f"Expected {own.name} to give features of the shape that it declares, (1, {width}) "
            f"for one window; received {alone.shape}. Correct `compute_output_shape`."
        )
    if not np.isfinite(features).all():
        raise InputError(
            f"Expected finite features from {own.name}; received NaN or infinity. Its windows are "
            "standardised, so they hold negative values and zeros."
        )
    # A GPU may round a batch and a single window differently.
    if np.abs(features[-1:] - alone).max() > 0.01 * np.abs(alone).max() + 1e-6:
        raise InputError(
            f"Expected {own.name} to give a window the same features alone as in a batch, since a "
            "device sees one at a time; they differ. Look for a layer called with `training=True`, "
            "random numbers, or a mean over the batch axis."
        )


def _reloads(own: OwnModel, model: keras.Model, windows: np.ndarray) -> bool:
    """Whether the saved model is whole in a process that has none of the user's code."""
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        path = Path(folder, "model.keras")
        with failures_of(own.name, "cannot be saved"):
            model.save(path)
        try:
            with _only_our_objects():
                loaded = load_safely(path)
            reloaded, expected = (each(windows)["probabilities"] for each in (loaded, model))
        except Exception:  # Keras has several errors for what it cannot find or may not run.
            return False
    return np.allclose(reloaded, expected, atol=1e-5)


@contextmanager
def _only_our_objects() -> Iterator[None]:
    registered = keras.saving.get_custom_objects()
    names = [name for name in registered if not name.startswith("wearattn>")]
    others = {name: registered.pop(name) for name in names}
    try:
        yield
    finally:
        registered.update(others)


def digest_of(network: keras.Model) -> str:
    """Digests what a network computes, just after it was built from a fixed seed.

    Its source text would not do: a script may import its layers, and a function may close over a
    notebook's variables. Layers' names do not count.
    """

    def everything(windows: Any) -> Any:
        with tf.GradientTape() as tape:
            trained = network(windows, training=True)
            loss = sum(network.losses, tf.reduce_sum(tf.cast(trained, tf.float32)))
        return network(windows, training=False), tape.gradient(loss, network.trainable_weights)

    traced = tf.function(everything, autograph=False)
    graph = traced.get_concrete_function(tf.TensorSpec(network.input.shape)).graph.as_graph_def()
    functions = {function.signature.name: function for function in graph.library.function}
    weights = [
        # Rounded, since an initialiser's last bits may differ from one machine to the next.
        (weight.shape, weight.trainable, f"{np.abs(weight.numpy()).mean():.4g}", _limit(weight))
        for weight in network.weights
    ]
    return hashlib.sha256(repr([_nodes(graph.node, functions), weights]).encode()).hexdigest()[:16]


def _limit(weight: keras.Variable) -> object:
    constraint = weight.constraint
    return constraint and (type(constraint).__name__, getattr(constraint, "__dict__", None))


def _nodes(nodes: Iterable[Any], functions: dict[str, Any]) -> list[object]:
    """Each operator with its attributes. Numbers stand for the names of nodes."""
    numbers: dict[str, int] = {}

    def numbered(reference: str) -> tuple[int, str]:
        name, _, output = reference.partition(":")
        return numbers.setdefault(name, len(numbers)), output

    def plain(value: Any) -> object:
        if value.HasField("func"):
            return _nodes(functions[value.func.name].node_def, functions)
        return value.SerializeToString(deterministic=True)

    return [
        (
            numbered(node.name),
            node.op,
            [numbered(name) for name in node.input if not name.startswith("^")],
            [
                (key, plain(node.attr[key]))
                for key in sorted(node.attr)
                if not key.startswith("_") and key not in _NAMES
            ],
        )
        for node in nodes
    ]
