"""The child process: one JSON request a line on standard input, one reply a line."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._errors import InputError
from wearattn._tensorflow import start_tensorflow
from wearattn.converter.flatbuffer import prepend_normalisation
from wearattn.training.run import Run


class Worker:
    def __init__(self, run: Run, folder: Path) -> None:
        self._run, self._folder, self._model = run, folder, run.load_model()

    def reference(self, windows: str, out: str) -> dict[str, Any]:
        """Keras's outputs for an array of windows."""
        from wearattn.converter.convert import recurrent_layers
        from wearattn.training.fit import forward

        outputs: dict[str, Any] = dict(forward(self._model)(np.load(windows)))
        np.savez(out, **outputs)
        return {"recurrent": bool(recurrent_layers(self._model))}

    def convert(self, quantization: str, unroll: bool, out: str) -> dict[str, Any]:
        from wearattn.converter.convert import (
            convert,
            signature_of,
            without_normalisation,
            write_saved_model,
        )

        network, layer = without_normalisation(self._model)
        saved = self._folder / f"saved-{os.getpid()}-{unroll}"
        if not saved.exists():
            write_saved_model(network, saved, unroll)
        calibration = layer(self._run.load_windows("train")[0]).numpy()
        content = convert(
            saved, signature_of(network), quantization, calibration, self._run.spec.float_ops
        )
        Path(out).write_bytes(prepend_normalisation(content, layer.mean, layer.scale))
        return {}


def main(run: str, folder: str) -> None:
    # TensorFlow prints to standard output too, so replies get a descriptor of their own.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    start_tensorflow()
    worker = None
    for line in sys.stdin:
        request = json.loads(line)
        try:
            worker = worker or Worker(Run(Path(run)), Path(folder))
            reply = getattr(worker, request.pop("action"))(**request)
        except InputError as error:
            reply = {"refused": str(error)}
        except Exception as error:
            reply = {"failed": f"{type(error).__name__}: {str(error).strip()[:300]}"}
        print(json.dumps(reply), file=replies, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
