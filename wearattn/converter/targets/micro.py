"""Running a file in the real TFLite Micro interpreter, in a child process: it can hang or crash."""

import importlib.util
import multiprocessing
import os
import re
import tempfile
from pathlib import Path

import numpy as np

from wearattn._process import ChildCrashed, isolated
from wearattn.converter.child import ConversionFailed
from wearattn.runtime.flatbuffer import unpack

_TIMEOUT_S = 120


def available() -> bool:
    return importlib.util.find_spec("tflite_micro") is not None


def run_micro(content: bytes, windows: np.ndarray) -> tuple[int, list[np.ndarray]]:
    """Returns the smallest arena that works, in bytes, and each output, by index."""
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        log = Path(folder, "log.txt")
        log.touch()
        try:
            return isolated(_run, content, windows, log, timeout_s=_TIMEOUT_S)
        except (ChildCrashed, RuntimeError) as error:
            printed = f"{log.read_text(errors='replace')}\n{error}"
            reasons = re.findall(r".*(?:not supported|Didn't find|failed to).*", printed)
            reason = reasons[0] if reasons else str(error)
            raise ConversionFailed(f"TFLite Micro cannot run it ({reason[:200]})") from None


def _run(content: bytes, windows: np.ndarray, log: Path) -> tuple[int, list[np.ndarray]]:
    from tflite_micro.python.tflite_micro import runtime

    # The library prints its reason for refusing a model, and raises without it.
    os.dup2(os.open(log, os.O_WRONLY), 2)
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
    for window in windows:
        interpreter.set_input(window[None], 0)
        interpreter.invoke()
        rows.append([interpreter.get_output(index)[0].copy() for index in range(count)])
    return high, [np.array(output) for output in zip(*rows, strict=True)]
