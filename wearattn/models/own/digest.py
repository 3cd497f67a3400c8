"""Telling whether two models are the same, by what they compute and not by their source text.

A script may import its layers, and a function may close over a notebook's variables.
"""

import hashlib
from collections.abc import Iterable
from typing import Any

import keras
import numpy as np
import tensorflow as tf

_NAMES = ("shared_name", "debug_name")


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
