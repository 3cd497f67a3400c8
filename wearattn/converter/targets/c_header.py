"""The model as a header for C and C++."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from wearattn.converter.child import ConversionFailed
from wearattn.converter.targets import micro
from wearattn.firmware.source import render
from wearattn.runtime import flatbuffer
from wearattn.runtime.description import Description, rejection_label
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


@dataclass(frozen=True)
class Header:
    """`measured` says whether TFLite Micro was here to measure the arena."""

    text: str
    arena_bytes: int
    measured: bool


def make_header(content: bytes, about: Description, windows: np.ndarray) -> Header:
    graph = flatbuffer.unpack(content).subgraphs[0]
    outputs = [graph.tensors[index].name.decode() for index in graph.outputs]
    ((name, golden),) = about.golden.outputs.items()
    if not micro.available():
        arena = peak_activation_bytes(content) + 1024 * len(graph.operators)
        return Header(_render(content, about, outputs, arena, False), arena, measured=False)
    chosen = windows[:: max(len(windows) // _CHECKED_WINDOWS, 1)]
    chosen = np.concatenate([about.golden_window()[None], chosen])
    arena, micro_outputs = micro.run_micro(content, chosen)
    theirs, ours = micro_outputs[outputs.index(name)], Session(content).run(chosen)[name]
    errors = np.abs(theirs[0].ravel()[: len(golden)] - golden).max(), np.abs(theirs - ours).mean()
    if not max(errors) <= about.golden.tolerance:
        raise ConversionFailed(f"in TFLite Micro its {name} are off by {max(errors):.2g}")
    return Header(_render(content, about, outputs, arena, True), arena, measured=True)


def resolver_method(operator: str) -> str:
    return "Add" + _METHODS.get(operator, operator.title().replace("_", ""))


def _floats(values: Iterable[float]) -> str:
    return ", ".join(f"{float(value)!r}f" for value in values)


def _render(
    content: bytes, about: Description, outputs: list[str], arena: int, measured: bool
) -> str:
    ((name, golden),) = about.golden.outputs.items()
    return render(
        "model.h.j2",
        about=about,
        content=content,
        codes=[f"0x{byte:02x}" for byte in content],
        methods=[resolver_method(operator) for operator in flatbuffer.operators(content)],
        output_macros=[re.sub("[^A-Z0-9]", "_", output.upper()) for output in outputs],
        unknown_label=rejection_label(about.labels),
        arena=arena,
        measured=measured,
        golden=golden,
        golden_index=outputs.index(name),
        floats=_floats,
    )
