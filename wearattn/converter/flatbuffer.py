"""Editing a converted `.tflite`."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from wearattn.runtime.description import BLANK_CHECKSUM, METADATA_NAME
from wearattn.runtime.flatbuffer import AlignedBuffer, operator_name, operators, pack, unpack
from wearattn.saving.records import json_bytes

# Each writes an element no later in memory than the one it has just read.
_IN_PLACE = ("ADD", "MUL", "PRELU", "QUANTIZE", "RESHAPE")
_ROW_VALUES = 48


def keeps_state(content: bytes) -> bool:
    variables = any(t.isVariable for graph in unpack(content).subgraphs for t in graph.tensors)
    return variables or "VAR_HANDLE" in operators(content)


def prepend_normalisation(
    content: bytes, mean: Sequence[float], scale: Sequence[float], gain: Sequence[float]
) -> bytes:
    """Puts what `Standardize` computes, in float32, in front of the graph."""
    model = unpack(content)
    graph, entry = model.subgraphs[0], _samples_entry(model)
    normalised = entry.tensorIndex
    raw, shape = _float_like(model, normalised), graph.tensors[normalised].shape
    # A kernel is called once for each row, so a few samples make one row.
    _, length, channels = shape
    joined = max(n for n in range(1, max(_ROW_VALUES // channels, 1) + 1) if length % n == 0)
    rows = np.array([1, length // joined, joined * channels], np.int32)
    steps = _normalisation_steps(
        *(np.tile(np.array(each, float), joined) for each in (mean, scale, gain))
    )
    if joined > 1:
        steps = [("Reshape", rows), *steps, ("Reshape", np.array(shape))]
    current, ops = raw, []
    for number, (name, values) in enumerate(steps, 1):
        inputs = [current, _constant(model, values)]
        current = normalised if number == len(steps) else _tensor(model, rows)
        ops.append(_operator(model, name, inputs, current))
    graph.operators[:0] = ops
    graph.inputs = [raw if index == normalised else index for index in graph.inputs]
    entry.tensorIndex = raw
    return pack(model)


def _normalisation_steps(
    mean: np.ndarray, scale: np.ndarray, gain: np.ndarray
) -> list[tuple[str, np.ndarray]]:
    """Magnifying is a line with two bends. As a chain it needs no second copy of the window."""
    if not gain.any():
        return [("Add", -mean), ("Mul", 1 / scale)]
    bend, steeper = np.divide(1, gain, np.zeros_like(gain), where=gain > 0), 1 + gain * scale
    return [
        *(("Add", bend), ("Prelu", 1 / steeper), ("Add", -2 * bend), ("Prelu", steeper)),
        *(("Add", bend + scale * (gain > 0) - mean), ("Mul", 1 / scale)),
    ]


def float_roots_and_sums(content: bytes) -> bytes:
    """Takes these in float. In 16 bits, runtime 2.14 lacks the one and gets the other wrong.

    A sum gets the scale of its terms, which would clip logits. So their softmax is in float too.
    """
    model = unpack(content)
    graph, ops, sums = model.subgraphs[0], [], dict[int, int]()
    for op in graph.operators:
        name, (source, *axes), target = operator_name(model, op), op.inputs, op.outputs[0]
        if name == "SOFTMAX" and source in sums:
            op.inputs = [sums[source]]
        elif name in ("SQRT", "SUM"):
            model.operatorCodes[op.opcodeIndex].version = 1
            op.inputs = [_float_like(model, source), *axes]
            ops.append(_operator(model, "Dequantize", [source], op.inputs[0]))
        else:
            ops.append(op)
            continue
        op.outputs = [_float_like(model, target)]
        ops += [op, _operator(model, "Quantize", op.outputs, target)]
        if name == "SUM":
            sums[target] = op.outputs[0]
    graph.operators = ops
    return pack(model)


def float_front(content: bytes) -> bytes:
    """Takes all before the first convolutions in float: 16 bits hold no product of two samples."""
    model = unpack(content)
    graph, ops, floats = model.subgraphs[0], [], dict[int, int]()
    convolutions = [op for op in graph.operators if operator_name(model, op) == "CONV_2D"]
    front = _joined_to_samples(model, [op for op in graph.operators if op not in convolutions])

    def in_float(index: int) -> int:
        tensor = graph.tensors[index]
        if index not in floats and tensor.type == schema.TensorType.INT16:
            if (data := model.buffers[tensor.buffer].data) is None:
                floats[index] = _float_like(model, index)
            else:
                codes = np.frombuffer(bytes(data), "<i2").reshape(tensor.shape)
                floats[index] = _constant(model, codes * tensor.quantization.scale[0])
        return floats.get(index, index)

    for op in graph.operators:
        if op not in front:
            ops.append(op)
            continue
        name, target = operator_name(model, op), op.outputs[0]
        if name not in ("QUANTIZE", "DEQUANTIZE"):
            op.inputs, op.outputs = list(map(in_float, op.inputs)), list(map(in_float, op.outputs))
            ops.append(op)
        elif target in graph.outputs:
            shape = _constant(model, np.array(graph.tensors[target].shape))
            ops.append(_operator(model, "Reshape", [in_float(op.inputs[0]), shape], target))
        else:
            floats[target] = in_float(op.inputs[0])
        if name == "RSQRT":
            model.operatorCodes[op.opcodeIndex].version = 1
        if any(target in convolution.inputs for convolution in convolutions):
            ops.append(_operator(model, "Quantize", [floats[target]], target))
    graph.operators = ops
    return pack(model)


def _joined_to_samples(model: Any, ops: list[Any]) -> list[Any]:
    """Those of `ops` that can be reached from the samples, along or against the flow of values."""
    graph, joined = model.subgraphs[0], list[Any]()
    varying = {*graph.inputs, *(index for op in graph.operators for index in op.outputs)}
    reached = {_samples_entry(model).tensorIndex}
    while more := [op for op in ops if op not in joined and reached & {*op.inputs, *op.outputs}]:
        joined += more
        reached |= varying & {index for op in more for index in (*op.inputs, *op.outputs)}
    return joined


def _samples_entry(model: Any) -> Any:
    return next(e for e in model.signatureDefs[0].inputs if e.name in (b"window", b"samples"))


def integer_states(content: bytes) -> bytes:
    """Leaves a stream's state in integers where it would be dequantized and quantized again."""
    model = unpack(content)
    graph, signature = model.subgraphs[0], model.signatureDefs[0]
    outputs = {entry.name: entry for entry in signature.outputs}
    for entry in (entry for entry in signature.inputs if b"next_" + entry.name in outputs):
        out = outputs[b"next_" + entry.name]
        ends = [op for op in graph.operators if entry.tensorIndex in op.inputs]
        ends += [op for op in graph.operators if out.tensorIndex in [*op.inputs, *op.outputs]]
        if [operator_name(model, op) for op in ends] != ["QUANTIZE", "DEQUANTIZE"]:
            continue
        inner = ends[0].outputs[0], ends[1].inputs[0]
        first, last = (graph.tensors[index].quantization for index in inner)
        if (first.scale[0], first.zeroPoint[0]) == (last.scale[0], last.zeroPoint[0]):
            graph.inputs = [inner[0] if i == entry.tensorIndex else i for i in graph.inputs]
            graph.outputs = [inner[1] if i == out.tensorIndex else i for i in graph.outputs]
            entry.tensorIndex, out.tensorIndex = inner
            graph.operators = [op for op in graph.operators if op not in ends]
    return pack(model)


def _tensor(model: Any, shape: Any, kind: int = schema.TensorType.FLOAT32, buffer: int = 0) -> int:
    tensors = model.subgraphs[0].tensors
    tensors.append(schema.TensorT(shape=shape, type=kind, buffer=buffer))
    return len(tensors) - 1


def _constant(model: Any, values: np.ndarray) -> int:
    is_whole = values.dtype.kind == "i"
    model.buffers.append(AlignedBuffer(values.astype("<i4" if is_whole else "<f4").tobytes()))
    kind = schema.TensorType.INT32 if is_whole else schema.TensorType.FLOAT32
    return _tensor(model, values.shape, kind, len(model.buffers) - 1)


def _float_like(model: Any, index: int) -> int:
    return _tensor(model, model.subgraphs[0].tensors[index].shape)


def _operator(model: Any, name: str, inputs: list[int], output: int) -> Any:
    op = schema.OperatorT(opcodeIndex=len(model.operatorCodes), inputs=inputs, outputs=[output])
    if name != "Reshape" and hasattr(schema.BuiltinOptions, f"{name}Options"):
        op.builtinOptionsType = getattr(schema.BuiltinOptions, f"{name}Options")
        op.builtinOptions = getattr(schema, f"{name}OptionsT")()
    code = getattr(schema.BuiltinOperator, name.upper())
    model.operatorCodes.append(schema.OperatorCodeT(builtinCode=code, deprecatedBuiltinCode=code))
    return op


def finish(content: bytes, description: Mapping[str, Any] | None = None) -> bytes:
    """Drops tensor names and empty buffers, a third of a small file, and embeds the description.

    Its `sha256` becomes the checksum of the finished file.
    """
    model = unpack(content)
    buffers, known = [schema.BufferT()], {b"": 0}

    def store(data: bytes) -> int:
        if data not in known:
            known[data] = len(buffers)
            buffers.append(AlignedBuffer(data))
        return known[data]

    def move(index: int) -> int:
        data = model.buffers[index].data
        return store(b"" if data is None else bytes(data))

    for graph in model.subgraphs:
        for tensor in graph.tensors:
            tensor.name, tensor.buffer = b"", move(tensor.buffer)
            if (scales := tensor.quantization) is not None:
                scales.min = scales.max = None
                tensor.quantization = None if scales.scale is None else scales
    for signature in model.signatureDefs:
        for entry in (*signature.inputs, *signature.outputs):
            model.subgraphs[signature.subgraphIndex].tensors[entry.tensorIndex].name = entry.name
    model.metadata = [entry for entry in model.metadata if entry.name == b"min_runtime_version"]
    for entry in model.metadata:
        entry.buffer = move(entry.buffer)
    if description is not None:
        text = json_bytes({**description, "sha256": BLANK_CHECKSUM}, separators=(",", ":"))
        model.metadata.append(schema.MetadataT(METADATA_NAME, store(text)))
    if plan := _in_place_plan(model):
        model.metadata.append(schema.MetadataT("OfflineMemoryAllocation", store(plan)))
    model.buffers, model.metadataBuffer = buffers, None
    content = pack(model)
    blank, filled = (
        f'"sha256":"{digits}"'.encode()
        for digits in (BLANK_CHECKSUM, hashlib.sha256(content).hexdigest())
    )
    return content.replace(blank, filled, 1)


def _in_place_plan(model: Any) -> bytes | None:
    """Lets TFLite Micro normalise and quantize the window where it lies; other runtimes ignore it.

    Float copies of the window would otherwise be the largest part of a small model's arena.
    """
    graph = model.subgraphs[0]
    if len(model.subgraphs) > 1 or len(graph.inputs) > 1 or len(graph.tensors) > 256:
        return None
    offsets, current = np.full(len(graph.tensors), -1), graph.inputs[0]
    while True:
        offsets[current] = 0
        users = [op for op in graph.operators if current in op.inputs]
        if len(users) != 1 or operator_name(model, users[0]) not in _IN_PLACE:
            return np.array([1, 0, len(offsets), *offsets], "<i4").tobytes()
        current = users[0].outputs[0]
