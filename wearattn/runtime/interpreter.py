"""One signature of a `.tflite`, in LiteRT or else in tflite-runtime."""

import functools
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn._quiet import native_silence


@functools.cache
def runtime() -> tuple[Any, str]:
    """The `Interpreter` class, and its package with the version."""
    for package in ("ai-edge-litert", "tflite-runtime"):
        try:
            module = import_module(package.replace("-", "_") + ".interpreter")
        except ImportError:
            continue
        return module.Interpreter, f"{package} {metadata.version(package)}"
    raise InputError("Running a .tflite needs a runtime: pip install ai-edge-litert")


def read_model(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: expected a .tflite model; {error.strerror}.") from None


class Session:
    """Inputs and outputs go by name, since their order changes with conversion."""

    def __init__(self, content: bytes, threads: int = 1, where: object = "model") -> None:
        interpreter_class, _ = runtime()
        try:
            with native_silence():
                self.interpreter = interpreter_class(model_content=content, num_threads=threads)
                self.interpreter.allocate_tensors()
        except (ValueError, RuntimeError) as error:
            raise InputError(f"{where}: expected a .tflite that loads; {error}") from None
        if signatures := list(self.interpreter.get_signature_list()):
            runner = self.interpreter.get_signature_runner(signatures[0])
            self.inputs, self.outputs = runner.get_input_details(), runner.get_output_details()
        else:
            self.inputs = {d["name"]: d for d in self.interpreter.get_input_details()}
            self.outputs = {d["name"]: d for d in self.interpreter.get_output_details()}

    def set(self, name: str, value: np.ndarray) -> None:
        self.interpreter.set_tensor(self.inputs[name]["index"], value)

    def get(self, name: str) -> np.ndarray:
        return self.interpreter.get_tensor(self.outputs[name]["index"])

    def run(self, windows: np.ndarray, names: list[str] | None = None) -> dict[str, np.ndarray]:
        """Outputs for float32 windows `(n, samples, channels)`, one call each."""
        interpreter, source = self.interpreter, self.inputs["window"]["index"]
        wanted = {name: self.outputs[name] for name in names or self.outputs}
        results = {
            name: np.empty((len(windows), *detail["shape"][1:]), detail["dtype"])
            for name, detail in wanted.items()
        }
        targets = [(results[name], detail["index"]) for name, detail in wanted.items()]
        for number in range(len(windows)):
            interpreter.set_tensor(source, windows[number : number + 1])
            interpreter.invoke()
            for result, index in targets:
                result[number] = interpreter.get_tensor(index)[0]
        return results
