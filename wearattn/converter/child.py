"""The parent's side of conversion. A crash of the converter costs one attempt, not the program."""

import copy
import os
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._process import ChildCrashed, ChildProcess
from wearattn.converter import worker
from wearattn.run.folder import Run
from wearattn.saving.outputs import NO_ROOM

T = TypeVar("T")

# On a GPU, Keras would trace cuDNN kernels, which have no TFLite form.
_NO_GPU = {"CUDA_VISIBLE_DEVICES": "-1"}
# Exports share it, since importing TensorFlow takes longer than most conversions.
_SHARED = ChildProcess(_NO_GPU)


class ConversionFailed(Exception):
    """One form cannot be made; another may."""


class Child:
    """Converts one run in a child process."""

    def __init__(self, run: Run) -> None:
        run.check_loads()
        function = run.own.packed() if run.own else None
        # A user's code may leave anything behind in a process, so it never enters the shared one.
        self._process = ChildProcess(_NO_GPU) if function else _SHARED
        self._temporary = tempfile.TemporaryDirectory(prefix="wearattn-")
        self._export = worker.Export(run.path, function, Path(self._temporary.name))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._process is not _SHARED:
            self._process.stop()
        self._temporary.cleanup()

    @contextmanager
    def on(self, fold: Run) -> Iterator["Child"]:
        """Converts one of the run's folds in the same process."""
        child = copy.copy(self)
        with tempfile.TemporaryDirectory(dir=self._temporary.name) as scratch:
            child._export = replace(self._export, run=fold.path, scratch=Path(scratch))
            yield child

    def check_streams(self) -> None:
        self._call(worker.check_streams)

    def reference(self, windows: np.ndarray) -> tuple[dict[str, np.ndarray], bool]:
        """Returns Keras's outputs, and whether the model is recurrent."""
        return self._call(worker.reference, windows)

    def convert(self, quantization: str, unroll: bool) -> bytes:
        return self._call(worker.convert_windowed, quantization, unroll)

    def convert_stream(self, quantization: str, hop: int) -> bytes:
        return self._call(worker.convert_stream, quantization, hop)

    def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            return self._process.call(function, self._export, *arguments)
        except ChildCrashed as error:
            raise ConversionFailed(f"the converter {error}") from None
        except (OSError, RuntimeError) as error:
            raise _explained(str(error)) from None


def _explained(error: str) -> InputError | ConversionFailed:
    # TensorFlow has its own errors for a full disk, which must not pass for a form that fails.
    for reason in map(os.strerror, NO_ROOM):
        if reason in error:
            return InputError(f"The temporary folder: {reason}. Make room, or set TMPDIR.")
    if missing := dict.fromkeys(re.findall(r"'tf\.(\w+)' op is neither", error)):
        return ConversionFailed(f"TFLite has no builtin operator for {listing(missing)}")
    first_line = error.strip().partition("\n")[0]
    return ConversionFailed(f"the converter refuses it ({first_line[:200]})")
