"""Running a file in the real TFLite Micro interpreter, in a child process: it can hang or crash."""

import importlib.util
import multiprocessing
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from wearattn._process import python_module
from wearattn.converter.child import ConversionFailed

_TIMEOUT_S = 120


def available() -> bool:
    return importlib.util.find_spec("tflite_micro") is not None


def run_micro(content: bytes, windows: np.ndarray) -> tuple[int, list[np.ndarray]]:
    """The smallest arena that works, in bytes, and each output, by index, for all windows."""
    with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
        folder = Path(name)
        (folder / "model.tflite").write_bytes(content)
        np.save(folder / "in.npy", windows)
        command, environment = python_module(__name__, name)
        try:
            child = subprocess.run(
                command, env=environment, capture_output=True, text=True, timeout=_TIMEOUT_S
            )
        except subprocess.TimeoutExpired:
            raise ConversionFailed(f"TFLite Micro gave no answer in {_TIMEOUT_S} s") from None
        if child.returncode:
            told = re.findall(r".*(?:not supported|Didn't find|failed to).*", child.stderr)
            raise ConversionFailed(
                f"TFLite Micro cannot run it ({(told or ['it crashed'])[0][:200]})"
            )
        with np.load(folder / "out.npz") as arrays:
            return int(arrays["arena"]), [arrays[f"arr_{n}"] for n in range(len(arrays) - 1)]


def _main(folder: Path) -> None:
    from tflite_micro.python.tflite_micro import runtime

    from wearattn.runtime.flatbuffer import unpack

    content = (folder / "model.tflite").read_bytes()
    low, high = 0, 20 * len(content) + (1 << 20)
    runtime.Interpreter.from_bytes(content, arena_size=high)
    # Planning needs scratch space beyond what stays allocated, so the least size is searched for.
    while high - low > 16:
        middle = (low + high) // 32 * 16
        # Some kernels crash when they run out of room, so each size is tried in its own process.
        trial = multiprocessing.get_context("fork").Process(
            target=runtime.Interpreter.from_bytes, args=(content,), kwargs={"arena_size": middle}
        )
        trial.start()
        trial.join()
        if trial.exitcode:
            low = middle
        else:
            high = middle
    interpreter, rows = runtime.Interpreter.from_bytes(content, arena_size=high), []
    count = len(unpack(content).subgraphs[0].outputs)
    for window in np.load(folder / "in.npy"):
        interpreter.set_input(window[None], 0)
        interpreter.invoke()
        rows.append([interpreter.get_output(index)[0].copy() for index in range(count)])
    np.savez(folder / "out.npz", *map(np.array, zip(*rows, strict=True)), arena=high)


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
