"""Keras to a `.tflite` with builtin operators. Runs in the child process: it can crash."""

from collections.abc import Iterator
from pathlib import Path

import keras
import numpy as np
import tensorflow as tf
from tensorflow.lite.python import convert as tflite_convert

from wearattn.converter import flatbuffer
from wearattn.layers.standardize import Standardize

SIGNATURE = "classify"
# In float these let XNNPACK take the graph in one piece, and probabilities keep their precision.
_FLOAT_OPS = ["SOFTMAX", "BATCH_MATMUL"]


def recurrent_layers(model: keras.Model) -> list[keras.layers.RNN]:
    return [layer for layer in model._flatten_layers() if isinstance(layer, keras.layers.RNN)]


def write_saved_model(model: keras.Model, folder: Path, unroll: bool) -> None:
    """Traces for a batch of 1: a free batch size triples the operators."""
    for layer in recurrent_layers(model):
        layer.unroll = unroll
    archive = keras.export.ExportArchive()
    archive.track(model)
    archive.add_endpoint(
        SIGNATURE,
        lambda window: model(window, training=False),
        input_signature=[tf.TensorSpec((1, *model.input.shape[1:]), tf.float32, name="window")],
    )
    archive.write_out(str(folder), verbose=False)


def convert(folder: Path, quantization: str, calibration: np.ndarray) -> bytes:
    converter = tf.lite.TFLiteConverter.from_saved_model(str(folder), signature_keys=[SIGNATURE])
    if quantization == "float32":
        return converter.convert()
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    if quantization == "float16":
        converter.target_spec.supported_types = [tf.float16]
        return converter.convert()

    def windows() -> Iterator[list[np.ndarray]]:
        for window in calibration:
            yield [window[None]]

    converter.representative_dataset = windows
    converter._experimental_calibrate_only = True
    calibrated = converter.convert()
    # This is the step behind tf.lite's QuantizationDebugger, which does not pass on all its options.
    return tflite_convert.mlir_quantize(
        calibrated,
        inference_type=tflite_convert.convert_inference_tf_type_to_tflite_type(
            tf.int8 if quantization == "int8" else tf.int16
        ),
        denylisted_ops=_FLOAT_OPS,
        denylisted_nodes=flatbuffer.elementwise_outputs(calibrated, Standardize.NAME),
        # Per-channel dense layers need FULLY_CONNECTED version 12, which runtime 2.14 lacks.
        disable_per_channel_for_dense_layers=True,
    )
