"""One signature of a `.tflite`, in LiteRT."""

from pathlib import Path

import numpy as np
from ai_edge_litert.interpreter import Interpreter

from wearattn._errors import InputError
from wearattn._quiet import native_silence


def read_model(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: expected a .tflite model; {error.strerror}.") from None


class Session:
    """Inputs and outputs go by name, since their order changes with conversion."""

    def __init__(self, content: bytes, threads: int = 1, where: object = "model") -> None:
        try:
            with native_silence():
                self.interpreter = Interpreter(model_content=content, num_threads=threads)
                self.interpreter.allocate_tensors()
            if signatures := list(self.interpreter.get_signature_list()):
                runner = self.interpreter.get_signature_runner(signatures[0])
                self.inputs, self.outputs = runner.get_input_details(), runner.get_output_details()
            else:
                self.inputs = {d["name"]: d for d in self.interpreter.get_input_details()}
                self.outputs = {d["name"]: d for d in self.interpreter.get_output_details()}
        except (ValueError, RuntimeError, MemoryError) as error:
            raise InputError(f"{where}: expected a .tflite that loads; {error}") from None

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
