"""Starting TensorFlow."""

import logging
import os
import sys

from wearattn._quiet import native_silence


def start_tensorflow() -> None:
    """Imports TensorFlow and Keras without their start-up messages."""
    # Otherwise the first command to use a GPU takes all of its memory.
    os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")
    if "keras" in sys.modules:
        return
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    # Export needs this backend, whatever ~/.keras/keras.json says.
    os.environ["KERAS_BACKEND"] = "tensorflow"
    with native_silence():
        import keras  # noqa: F401
        import tensorflow as tf

        # Looking for a GPU prints errors on machines that have none.
        tf.config.list_physical_devices()
    tf.get_logger().setLevel(logging.ERROR)
