"""The whole state of a fit, in one file that is replaced atomically."""

import json
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn._files import atomic


def save(path: Path, variables: Sequence[Any], history: list[dict[str, Any]]) -> None:
    with atomic(path) as partial:
        np.savez(partial, *(v.numpy() for v in variables), history=json.dumps(history))


def restore(path: Path, variables: Sequence[Any]) -> list[dict[str, Any]]:
    """Loads `variables` and returns the finished epochs; with no file, there are none."""
    if not path.exists():
        return []
    try:
        with np.load(path) as arrays:
            for number, variable in enumerate(variables):
                variable.assign(arrays[f"arr_{number}"])
            return json.loads(str(arrays["history"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is damaged or from another version. Delete it to train from the start."
        ) from None
