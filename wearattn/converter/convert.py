"""Keras to a `.tflite` with builtin operators. Runs in the child process: it can crash."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf
from tensorflow.lite.python import convert as tflite_convert

from wearattn.converter.flatbuffer import float_roots_and_sums
from wearattn.layers.standardize import Standardize

# In float these let XNNPACK take the graph in one piece, and probabilities keep their precision.
_FLOAT_OPS = ["SOFTMAX", "BATCH_MATMUL"]


def recurrent_layers(model: keras.Model) -> list[keras.layers.RNN]:
    """Lists the layers that would convert to a loop."""
    layers = model._flatten_layers()
    return [layer for layer in layers if isinstance(layer, keras.layers.RNN) and not layer.unroll]


def without_normalisation(model: keras.Model) -> tuple[keras.Model, Standardize]:
    """Splits off the network behind the input's normalisation, which alone is quantized.

    One integer scale for raw channels of different sizes would wipe out the small ones.
    """
    normalisation = model.get_layer(Standardize.NAME)
    return keras.Model(normalisation.output, model.output), normalisation


def write_saved_model(network: keras.Model, folder: Path, signature: str, unroll: bool) -> None:
    """Traces for a batch of 1: a free batch size triples the operators."""
    for layer in network._flatten_layers():
        # Keras draws a cell's masks even when it does not train, which would give the file a state.
        if hasattr(layer, "get_dropout_mask"):
            layer.dropout = layer.recurrent_dropout = 0.0
    loops = recurrent_layers(network)
    for layer in loops:
        layer.unroll = unroll
    shapes = {"window": (1, *network.input.shape[1:])}
    save_endpoint(
        network, folder, signature, lambda window: network(window, training=False), shapes
    )
    for layer in loops:
        layer.unroll = False


def save_endpoint(
    network: keras.Model, folder: Path, name: str, call: Callable[..., Any], shapes: dict[str, Any]
) -> None:
    archive = keras.export.ExportArchive()
    archive.track(network)
    archive.add_endpoint(
        name,
        lambda *inputs: call(**dict(zip(shapes, inputs, strict=True))),
        input_signature=[
            tf.TensorSpec(shape, tf.float32, name=key) for key, shape in shapes.items()
        ],
    )
    archive.write_out(str(folder), verbose=False)


def convert(
    folder: Path,
    signature: str,
    quantization: str,
    calibration: Iterable[dict[str, np.ndarray]],
    float_ops: Sequence[str],
) -> bytes:
    converter = tf.lite.TFLiteConverter.from_saved_model(str(folder), signature_keys=[signature])
    if quantization == "float32":
        return converter.convert()
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    if quantization == "float16":
        converter.target_spec.supported_types = [tf.float16]
        return converter.convert()

    inputs = list(calibration)
    converter.representative_dataset = lambda: inputs
    # Per-channel dense layers need FULLY_CONNECTED version 12, which runtime 2.14 lacks.
    converter._experimental_disable_per_channel_quantization_for_dense_layers = True
    if quantization == "int16":
        converter.target_spec.supported_ops = [
            tf.lite.OpsSet.EXPERIMENTAL_TFLITE_BUILTINS_ACTIVATIONS_INT16_WEIGHTS_INT8,
            tf.lite.OpsSet.TFLITE_BUILTINS,
        ]
        return float_roots_and_sums(converter.convert())
    converter._experimental_calibrate_only = True
    # The step behind tf.lite's QuantizationDebugger, which does not pass on the dense setting.
    return tflite_convert.mlir_quantize(
        converter.convert(),
        denylisted_ops=[*_FLOAT_OPS, *float_ops],
        disable_per_channel_for_dense_layers=True,
    )
