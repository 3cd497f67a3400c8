"""Choosing where a fit runs."""

import tensorflow as tf


def choose_strategy() -> tuple[tf.distribute.Strategy, list[str]]:
    """All GPUs if there are any, else the CPU's logical devices, of which there is usually one."""
    found = tf.config.list_logical_devices("GPU") or tf.config.list_logical_devices("CPU")
    names = [device.name for device in found]
    many = len(names) > 1
    return (tf.distribute.MirroredStrategy(names) if many else tf.distribute.get_strategy()), names
