"""Hiding what native libraries print straight to standard error."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def native_silence() -> Iterator[None]:
    """Points file descriptor 2 at nothing, unless WEARATTN_DEBUG is set."""
    if os.environ.get("WEARATTN_DEBUG"):
        yield
        return
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), 2)
            yield
    finally:
        sys.stderr.flush()
        os.dup2(saved, 2)
        os.close(saved)


def start_tensorflow() -> None:
    """Imports TensorFlow and Keras without their start-up messages."""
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
