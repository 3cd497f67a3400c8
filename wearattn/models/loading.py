"""Opening a saved Keras model without running code from it."""

from pathlib import Path

import keras
from keras.src.saving.serialization_lib import SafeModeScope

from wearattn import layers  # noqa: F401  (registers them)


def load_safely(path: Path) -> keras.Model:
    # Keras ignores `safe_mode=True` once a notebook has allowed unsafe loads for all files.
    with SafeModeScope(True):
        return keras.saving.load_model(path, compile=False)
