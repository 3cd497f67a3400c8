"""The parent's side of conversion. A crash of the converter costs one attempt, not the program."""

import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Self

import numpy as np

from wearattn._errors import InputError
from wearattn._process import python_module
from wearattn.run.folder import Run

# In the temporary folder, never in a run.
FUNCTION_FILE = "function.txt"


class ConversionFailed(Exception):
    """One form cannot be made; another may."""


class Child:
    def __init__(self, run: Run) -> None:
        run.check_loads()
        self._run = run
        self._temporary = tempfile.TemporaryDirectory(prefix="wearattn-")
        self._folder = Path(self._temporary.name)
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stop()
        self._temporary.cleanup()

    def check_streams(self) -> None:
        """The model's spec says so, and reading that takes TensorFlow."""
        self._ask(action="check_streams")

    def reference(self, windows: np.ndarray) -> tuple[dict[str, np.ndarray], bool]:
        """Keras's outputs, and whether the model is recurrent."""
        source, out = self._folder / "windows.npy", self._folder / "reference.npz"
        np.save(source, windows)
        reply = self._ask(action="reference", windows=str(source), out=str(out))
        with np.load(out) as arrays:
            return dict(arrays), reply["recurrent"]

    def convert(self, quantization: str, unroll: bool) -> bytes:
        out = self._folder / "converted.tflite"
        self._ask(action="convert", quantization=quantization, unroll=unroll, out=str(out))
        return out.read_bytes()

    def convert_stream(self, quantization: str, hop: int) -> bytes:
        out = self._folder / "stream.tflite"
        self._ask(action="convert_stream", quantization=quantization, hop=hop, out=str(out))
        return out.read_bytes()

    def _ask(self, **request: Any) -> dict[str, Any]:
        process = self._process = self._process or self._start()
        assert process.stdin and process.stdout
        try:
            print(json.dumps(request), file=process.stdin, flush=True)
            line = process.stdout.readline()
        except BrokenPipeError:
            line = ""
        if not line:
            status = process.wait()
            self._stop()
            raise ConversionFailed(f"the converter crashed with status {status}")
        reply = json.loads(line)
        if "refused" in reply:
            raise InputError(reply["refused"])
        if "failed" in reply:
            raise ConversionFailed(reply["failed"])
        return reply

    def _start(self) -> subprocess.Popen[str]:
        if self._run.own:
            (self._folder / FUNCTION_FILE).write_text(self._run.own.packed())
        command, environment = python_module(
            "wearattn.converter.worker", str(self._run.path), str(self._folder)
        )
        return subprocess.Popen(
            command,
            # On a GPU, Keras would trace cuDNN kernels, which have no TFLite form.
            env={**environment, "CUDA_VISIBLE_DEVICES": "-1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("WEARATTN_DEBUG") else subprocess.DEVNULL,
            text=True,
        )

    def _stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None
