"""The model as a header for C and C++."""

import re

import numpy as np

from wearattn._notices import warn
from wearattn.converter.child import ConversionFailed
from wearattn.converter.targets import micro
from wearattn.firmware.source import render, unknown_values
from wearattn.runtime import flatbuffer
from wearattn.runtime.description import Description
from wearattn.runtime.interpreter import Session
from wearattn.timing.profile import peak_activation_bytes

_CHECKED_WINDOWS = 32
# Where the resolver's method is not the operator's name in camel case.
_METHODS = {
    "BATCH_MATMUL": "BatchMatMul",
    "CUMSUM": "CumSum",
    "PADV2": "PadV2",
    "UNIDIRECTIONAL_SEQUENCE_LSTM": "UnidirectionalSequenceLSTM",
}


def make_header(content: bytes, description: Description, windows: np.ndarray) -> tuple[str, int]:
    """Returns the header's text, and the bytes of its arena."""
    graph = flatbuffer.unpack(content).subgraphs[0]
    outputs = [graph.tensors[index].name.decode() for index in graph.outputs]
    ((name, golden),) = description.golden.outputs.items()
    if micro.available():
        arena_bytes = _measure_arena(content, description, windows, outputs.index(name))
    else:
        warn(
            "arena-estimated", "tflite-micro is not installed, so the arena's size is an estimate."
        )
        arena_bytes = peak_activation_bytes(content) + 1024 * len(graph.operators)
    text = render(
        "model.h.j2",
        description=description,
        content=content,
        codes=[f"0x{byte:02x}" for byte in content],
        methods=[resolver_method(operator) for operator in flatbuffer.operators(content)],
        output_macros=[re.sub("[^A-Z0-9]", "_", output.upper()) for output in outputs],
        **unknown_values(description),
        arena=arena_bytes,
        measured=micro.available(),
        golden=golden,
        golden_index=outputs.index(name),
        floats=lambda values: ", ".join(f"{float(value)!r}f" for value in values),
    )
    return text, arena_bytes


def _measure_arena(
    content: bytes, description: Description, windows: np.ndarray, index: int
) -> int:
    """Runs the file in TFLite Micro, whose output `index` must be that of LiteRT."""
    ((name, golden),) = description.golden.outputs.items()
    chosen = windows[:: max(len(windows) // _CHECKED_WINDOWS, 1)]
    chosen = np.concatenate([description.golden_window()[None], chosen])
    arena_bytes, micro_outputs = micro.run_micro(content, chosen)
    theirs, ours = micro_outputs[index], Session(content).run(chosen)[name]
    errors = np.abs(theirs[0].ravel()[: len(golden)] - golden).max(), np.abs(theirs - ours).mean()
    if not max(errors) <= description.golden.tolerance:
        raise ConversionFailed(f"in TFLite Micro its {name} are off by {max(errors):.2g}")
    return arena_bytes


def resolver_method(operator: str) -> str:
    return "Add" + _METHODS.get(operator, operator.title().replace("_", ""))
