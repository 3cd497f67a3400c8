"""What each operator of a `.tflite` costs."""

import copy
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema
from ai_edge_litert.interpreter import Interpreter

from wearattn._quiet import native_silence
from wearattn.runtime import flatbuffer
from wearattn.runtime.interpreter import Session
from wearattn.timing.latency import OperatorCost, Profile, loaded, time_calls

_BYTES = {
    schema.TensorType.BOOL: 1,
    schema.TensorType.INT8: 1,
    schema.TensorType.INT16: 2,
    schema.TensorType.FLOAT16: 2,
    schema.TensorType.INT64: 8,
}
_SECONDS_AN_OPERATOR = 0.02


def _varying(graph: Any) -> set[int]:
    """Finds the tensors that depend on an input."""
    varying = set(graph.inputs)
    for op in graph.operators:
        if varying & set(op.inputs):
            varying.update(op.outputs)
    return varying


def peak_activation_bytes(content: bytes) -> int:
    """Returns the most that the main graph's varying tensors take at once."""
    graph = flatbuffer.unpack(content).subgraphs[0]
    varying, steps = _varying(graph), len(graph.operators)
    born = dict.fromkeys(graph.inputs, 0)
    last: dict[int, int] = {}
    for number, op in enumerate(graph.operators):
        born |= dict.fromkeys(op.outputs, number)
        last |= dict.fromkeys([*op.inputs, *op.outputs], number)
    last |= dict.fromkeys(graph.outputs, steps)
    live = np.zeros(steps + 1, np.int64)
    for index in varying:
        tensor = graph.tensors[index]
        size = np.prod([] if tensor.shape is None else tensor.shape, dtype=np.int64)
        live[born[index] : last.get(index, 0) + 1] += size * _BYTES.get(tensor.type, 4)
    return int(live.max())


def _multiply_adds(name: str, shapes: list[list[int]], out: list[int]) -> int | None:
    if name == "WHILE":
        return None
    each: dict[str, Any] = {
        "CONV_2D": lambda: np.prod(shapes[1][1:]),
        "DEPTHWISE_CONV_2D": lambda: np.prod(shapes[1][1:3]),
        "FULLY_CONNECTED": lambda: shapes[1][-1],
        "BATCH_MATMUL": lambda: np.prod(shapes[0][-2:]) // out[-2],
    }
    return int(np.prod([*out, each[name]()])) if name in each else 0


def profile_operators(path: Path, threads: int) -> Profile:
    """Times each operator as a model of its own, on its real inputs, less an empty call.

    The Python runtime has no profiler. Alone, an operator is not fused with its neighbours, so the
    parts need not add up to the whole. A loop's multiply-adds are not counted.
    """
    content, session = path.read_bytes(), loaded(path, threads)
    with native_silence(), warnings.catch_warnings(action="ignore", category=UserWarning):
        whole = Interpreter(model_content=content, experimental_preserve_all_tensors=True)
        whole.allocate_tensors()
    for detail in session.inputs.values():
        whole.set_tensor(detail["index"], session.interpreter.get_tensor(detail["index"]))
    whole.invoke()
    model = flatbuffer.unpack(content)
    graph, timed = model.subgraphs[0], {}
    rows: list[OperatorCost] = []
    varying = _varying(graph)
    empty = _time_us(_alone(model, None, varying, whole), [], threads)
    for op in (op for op in graph.operators if varying & set(op.outputs)):
        values = {index: whole.get_tensor(index) for index in op.inputs if index >= 0}
        name, shapes = flatbuffer.operator_name(model, op), [list(v.shape) for v in values.values()]
        out = whole.get_tensor(op.outputs[0])
        alike = (name, str(shapes), out.shape, out.dtype)
        if alike not in timed:
            fed = [value for index, value in values.items() if index in varying]
            timed[alike] = max(_time_us(_alone(model, op, varying, whole), fed, threads) - empty, 0)
        rows.append(
            {
                "operator": name,
                "output": list(out.shape),
                "type": out.dtype.name,
                "us": round(timed[alike], 2),
                "multiply_adds": _multiply_adds(name, shapes, list(out.shape)),
            }
        )
    counts = [row["multiply_adds"] for row in rows]
    return {
        "operators": rows,
        "multiply_adds": None if None in counts else sum(count or 0 for count in counts),
        "peak_activation_bytes": peak_activation_bytes(content),
    }


def _alone(model: Any, op: Any, varying: set[int], whole: Any) -> bytes:
    """Makes a model of one operator, or of none."""
    single, graph, source = copy.copy(model), schema.SubGraphT(), model.subgraphs[0]
    touched = [*op.inputs, *op.outputs] if op else source.inputs[:1]
    used = list(dict.fromkeys(index for index in touched if index >= 0))
    graph.tensors = [copy.copy(source.tensors[index]) for index in used]
    others = model.subgraphs[1:] if op and flatbuffer.operator_name(model, op) == "WHILE" else []
    single.buffers = list(model.buffers) if others else [schema.BufferT()]
    for index, tensor in zip(used, graph.tensors, strict=True):
        tensor.buffer = 0 if index in varying else len(single.buffers)
        if index not in varying:
            single.buffers.append(flatbuffer.AlignedBuffer(whole.get_tensor(index).tobytes()))
    graph.inputs, graph.outputs, graph.operators = [0], [0], []
    if op:
        renumbered, place = copy.copy(op), {index: n for n, index in enumerate(used)}
        renumbered.inputs, renumbered.outputs = (
            [place.get(i, -1) for i in each] for each in (op.inputs, op.outputs)
        )
        graph.inputs = [place[i] for i in dict.fromkeys(op.inputs) if i in varying]
        graph.outputs, graph.operators = renumbered.outputs, [renumbered]
    single.subgraphs, single.signatureDefs, single.metadata = [graph, *others], None, None
    return flatbuffer.pack(single)


def _time_us(content: bytes, values: list[np.ndarray], threads: int) -> float:
    session = Session(content, threads)
    for detail, value in zip(session.interpreter.get_input_details(), values, strict=False):
        session.interpreter.set_tensor(detail["index"], value)
    return float(np.percentile(time_calls(session, _SECONDS_AN_OPERATOR), 10)) / 1000
