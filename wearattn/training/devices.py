"""Choosing where a fit runs."""

import contextlib

import tensorflow as tf


def choose_strategy() -> tuple[tf.distribute.Strategy, list[str]]:
    """All GPUs if there are any, else the CPU's logical devices, of which there is usually one."""
    for gpu in tf.config.list_physical_devices("GPU"):
        # Too late if the caller has used the GPU already; then their setting stands.
        with contextlib.suppress(RuntimeError):
            tf.config.experimental.set_memory_growth(gpu, True)
    found = tf.config.list_logical_devices("GPU") or tf.config.list_logical_devices("CPU")
    names = [device.name for device in found]
    many = len(names) > 1
    return (tf.distribute.MirroredStrategy(names) if many else tf.distribute.get_strategy()), names
