"""The child process: one JSON request a line on standard input, one reply a line."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError, listing
from wearattn._tensorflow import start_tensorflow
from wearattn.converter.child import FUNCTION_FILE
from wearattn.converter.flatbuffer import integer_states, prepend_normalisation
from wearattn.models import MODELS, spec_of
from wearattn.models.own.function import OwnModel
from wearattn.run.folder import Run
from wearattn.runtime.description import Kind
from wearattn.saving.outputs import NO_ROOM

_CALIBRATION_CALLS = 1500
_SIGNATURES = {Kind.WINDOWS: "classify", Kind.ORDERS: "describe"}


class Worker:
    def __init__(self, path: Path, folder: Path) -> None:
        function = folder / FUNCTION_FILE
        run = Run(path, OwnModel.unpacked(function.read_text()) if function.exists() else None)
        self._run, self._folder, self._model = run, folder, run.load_model()

    def check_streams(self) -> dict[str, Any]:
        if not self._run.spec.streams:
            able = " or ".join(name for name in MODELS if spec_of(name).streams)
            raise InputError(
                f"--streaming: expected {able}; this run is {self._run.metrics.model}."
            )
        return {}

    def reference(self, windows: str, out: str) -> dict[str, Any]:
        """Keras's outputs for an array of windows."""
        from wearattn.converter.convert import recurrent_layers
        from wearattn.models.forward import forward

        outputs: dict[str, Any] = dict(forward(self._model)(np.load(windows)))
        np.savez(out, **outputs)
        return {"recurrent": bool(recurrent_layers(self._model))}

    def convert(self, quantization: str, unroll: bool, out: str) -> dict[str, Any]:
        from wearattn.converter.convert import (
            convert,
            without_normalisation,
            write_saved_model,
        )

        network, layer = without_normalisation(self._model)
        signature = _SIGNATURES[self._run.kind]
        saved = self._folder / f"saved-{os.getpid()}-{unroll}"
        if not saved.exists():
            write_saved_model(network, saved, signature, unroll)
        windows = layer(self._run.load_windows("train")[0]).numpy()
        calibration = ({"window": window[None]} for window in windows)
        content = convert(saved, signature, quantization, calibration, self._run.spec.float_ops)
        Path(out).write_bytes(prepend_normalisation(content, layer.mean, layer.scale, layer.gain))
        return {}

    def convert_stream(self, quantization: str, hop: int, out: str) -> dict[str, Any]:
        from wearattn.converter.convert import convert, save_endpoint, without_normalisation
        from wearattn.converter.stream_step import stream_step_of

        step, saved = stream_step_of(self._model, hop), self._folder / f"stream-{os.getpid()}"
        network, layer = without_normalisation(self._model)
        windows = layer(self._run.load_windows("train")[0]).numpy()
        windows = windows[:: max(windows[:, :, 0].size // (_CALIBRATION_CALLS * step.hop), 1)]
        shapes = {
            "samples": (1, step.hop, windows.shape[2]),
            **dict(zip(step.names, step.states, strict=True)),
        }
        save_endpoint(network, saved, "step", step, shapes)
        calibration = step.inputs_along(np.concatenate(windows))
        content = integer_states(convert(saved, "step", quantization, calibration, step.float_ops))
        Path(out).write_bytes(prepend_normalisation(content, layer.mean, layer.scale, layer.gain))
        return {}


def _reply_to(error: Exception) -> dict[str, str]:
    # TensorFlow has its own errors for a full disk, which must not pass for a form that fails.
    for reason in map(os.strerror, NO_ROOM):
        if reason in str(error):
            return {"refused": f"The temporary folder: {reason}. Make room, or set TMPDIR."}
    if missing := re.findall(r"'tf\.(\w+)' op is neither", str(error)):
        return {"failed": f"TFLite has no builtin operator for {listing(dict.fromkeys(missing))}"}
    first_line = str(error).strip().partition("\n")[0]
    return {"failed": f"the converter refuses it ({first_line[:200] or repr(error)})"}


def main(run: str, folder: str) -> None:
    # TensorFlow prints to standard output too, so replies get a descriptor of their own.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    start_tensorflow()
    worker = None
    for line in sys.stdin:
        request = json.loads(line)
        try:
            worker = worker or Worker(Path(run), Path(folder))
            reply = getattr(worker, request.pop("action"))(**request)
        except InputError as error:
            reply = {"refused": str(error)}
        except Exception as error:
            reply = _reply_to(error)
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
