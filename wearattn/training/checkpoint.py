"""The state of a run's fits, from which `--resume` goes on."""

import json
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn.run.records import Epoch
from wearattn.saving.outputs import replacing

# An epoch of a small model can take less time than saving it.
_SAVE_EVERY_S = 2


class Checkpoint:
    """One file for all fits, each under its name. It is replaced atomically."""

    def __init__(self, path: Path) -> None:
        self._path, self._saved_s = path, -math.inf
        self._arrays: dict[str, Any] = {}
        if not path.exists():
            return
        try:
            with np.load(path) as arrays:
                self._arrays = dict(arrays)
        except Exception:  # Zip and NumPy each have several errors for a damaged file.
            raise self._damaged() from None

    def restore(self, fit: str, variables: Sequence[Any]) -> list[Epoch]:
        """Loads `variables` and returns the finished epochs; a fit that has not begun has none."""
        if fit not in self._arrays:
            return []
        try:
            for number, variable in enumerate(variables):
                variable.assign(self._arrays[f"{fit} {number}"])
            return [Epoch(**epoch) for epoch in json.loads(str(self._arrays[fit]))]
        except (KeyError, ValueError):
            raise self._damaged() from None

    def save(self, fit: str, variables: Sequence[Any], history: list[Epoch], is_last: bool) -> None:
        if not is_last and time.monotonic() - self._saved_s < _SAVE_EVERY_S:
            return
        self._arrays |= {f"{fit} {number}": v.numpy() for number, v in enumerate(variables)}
        self._arrays[fit] = json.dumps([epoch.model_dump() for epoch in history])
        with replacing(self._path) as partial:
            np.savez(partial, **self._arrays)
        self._saved_s = time.monotonic()

    def _damaged(self) -> InputError:
        return InputError(
            f"{self._path} is damaged or from another version. Delete it to train from the start."
        )
