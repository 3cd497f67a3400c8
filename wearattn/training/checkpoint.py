"""The whole state of a fit, in one file that is replaced atomically."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn.run.records import Epoch
from wearattn.saving.outputs import replacing


def save_checkpoint(path: Path, variables: Sequence[Any], history: list[Epoch]) -> None:
    """Writes the whole state of a fit to one file, which is replaced atomically."""
    epochs = json.dumps([epoch.model_dump() for epoch in history])
    with replacing(path) as partial:
        np.savez(partial, *(v.numpy() for v in variables), history=epochs)


def restore_checkpoint(path: Path, variables: Sequence[Any]) -> list[Epoch]:
    """Loads `variables` and returns the finished epochs; with no file, there are none."""
    if not path.exists():
        return []
    try:
        with np.load(path) as arrays:
            for number, variable in enumerate(variables):
                variable.assign(arrays[f"arr_{number}"])
            return [Epoch(**epoch) for epoch in json.loads(str(arrays["history"]))]
    except Exception:  # Zip and NumPy each have several errors for a damaged file.
        raise InputError(
            f"{path} is damaged or from another version. Delete it to train from the start."
        ) from None
