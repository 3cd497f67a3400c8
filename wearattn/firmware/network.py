"""Reading the evidence model's weights out of its int8 `.tflite`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from wearattn.runtime.flatbuffer import operator_name, unpack

# Level, trend, spread and roughness.
STATISTICS = 4
# These move or convert values. Where they lie between layers, the scale must stay the same.
_PASSING = ("CONCATENATION", "DEQUANTIZE", "GATHER", "QUANTIZE", "RESHAPE", "SPLIT")
_Activation = schema.ActivationFunctionType


class Unsupported(Exception):
    """The file holds something that the C code would not compute."""


@dataclass(frozen=True)
class Quantization:
    """An int8 code stands for `scale × (code − zero_point)`."""

    scale: float
    zero_point: int


@dataclass(frozen=True, eq=False)
class Layer:
    """`weights` is `(outputs, inputs)`, or `(outputs, kernel size)` for a depthwise layer."""

    weights: np.ndarray
    weight_scales: np.ndarray
    bias: np.ndarray
    input: Quantization
    output: Quantization


@dataclass(frozen=True, eq=False)
class Part:
    """`features` indexes all levels, then all trends, and so on."""

    features: np.ndarray
    encoder: Layer
    head: Layer


@dataclass(frozen=True, eq=False)
class Network:
    """A sample becomes `(x + sample_shift) × sample_gain`.

    A statistic becomes `(x × feature_gain + feature_shift) × squeeze + middle`, between 0 and 6.
    A block is a depthwise layer and a pointwise one.
    """

    sample_shift: np.ndarray
    sample_gain: np.ndarray
    feature_gain: np.ndarray
    feature_shift: np.ndarray
    squeeze: float
    middle: float
    parts: list[Part]
    blocks: list[tuple[Layer, Layer]]

    @property
    def inputs(self) -> int:
        """How many signals have statistics: the channels, or their parts about gravity."""
        return len(self.feature_gain) // STATISTICS


def read_network(content: bytes) -> Network:
    graph = _Graph(content)
    shift, gain = [op for op in graph.operators if graph.name(op) != "RESHAPE"][:2]
    graph.expect(shift, "ADD")
    graph.expect(gain, "MUL")

    depthwise, dense = graph.named("DEPTHWISE_CONV_2D"), graph.named("CONV_2D")
    encoders = [op for op in dense if graph.name(graph.source(op)) == "ADD"]
    pointwise = [op for op in dense if graph.source(op) in depthwise]
    heads = [op for op in dense if op not in encoders + pointwise]
    if not encoders or len(heads) != len(encoders) or len(pointwise) != len(depthwise):
        raise Unsupported("its convolutions are not those of the evidence model")

    middle = graph.expect(graph.source(encoders[0]), "ADD", _Activation.RELU6)
    squeeze = graph.expect(graph.source(middle), "MUL")
    feature_shift = graph.expect(graph.source(squeeze), "ADD")
    feature_gain = graph.expect(graph.source(feature_shift), "MUL")
    every_feature = np.arange(len(graph.operand(feature_gain)))
    parts, inputs = [], len(every_feature) // STATISTICS
    for encoder, head in zip(graph.as_joined(encoders), graph.as_joined(heads), strict=True):
        gather = graph.maker(graph.maker(encoder))
        features = graph.operand(gather, "<i4") if graph.name(gather) == "GATHER" else every_feature
        first = graph.layer(encoder, relu=True)
        # A part may have zero weights for the inputs of the others.
        is_read = np.isin(features % inputs, features[first.weights.any(axis=0)] % inputs)
        first = replace(first, weights=first.weights[:, is_read])
        parts.append(Part(features[is_read], first, graph.layer(head, relu=False)))
    blocks = [
        (graph.layer(first, relu=False), graph.layer(second, relu=True))
        for first, second in zip(depthwise, pointwise, strict=True)
    ]
    _check_scales(parts, blocks)
    return Network(
        sample_shift=graph.operand(shift)[: graph.channels],
        sample_gain=graph.operand(gain)[: graph.channels],
        feature_gain=graph.operand(feature_gain),
        feature_shift=graph.operand(feature_shift),
        squeeze=float(graph.operand(squeeze)[0]),
        middle=float(graph.operand(middle)[0]),
        parts=parts,
        blocks=blocks,
    )


def _check_scales(parts: list[Part], blocks: list[tuple[Layer, Layer]]) -> None:
    """The C code hands codes from layer to layer, and has one scale at either end."""
    shared = [layer for block in blocks for layer in block]
    for part in parts:
        layers = [part.encoder, *shared, part.head]
        given = [parts[0].encoder.input, *(layer.output for layer in layers)]
        taken = [*(layer.input for layer in layers), parts[0].head.output]
        if given != taken:
            raise Unsupported("its parts do not share their int8 scales")
    rectified = [parts[0].encoder.input, parts[0].encoder.output]
    rectified += [pointwise.output for _, pointwise in blocks]
    if any(codes.zero_point != -128 for codes in rectified):
        raise Unsupported("the codes after a ReLU do not start at zero")


class _Graph:
    def __init__(self, content: bytes) -> None:
        self._model = unpack(content)
        self._tensors = self._model.subgraphs[0].tensors
        self.operators = self._model.subgraphs[0].operators
        self.channels = self._tensors[self._model.subgraphs[0].inputs[0]].shape[-1]
        self._makers = {int(index): op for op in self.operators for index in op.outputs}

    def name(self, op: Any) -> str:
        return operator_name(self._model, op)

    def named(self, name: str) -> list[Any]:
        return [op for op in self.operators if self.name(op) == name]

    def expect(self, op: Any, name: str, activation: int = _Activation.NONE) -> Any:
        if self.name(op) != name or op.builtinOptions.fusedActivationFunction != activation:
            raise Unsupported(f"it has {self.name(op)} where the evidence model has its {name}")
        return op

    def maker(self, op: Any) -> Any:
        """The operator that gives `op` its values."""
        # SPLIT takes its axis first.
        index = int(op.inputs[1 if self.name(op) == "SPLIT" else 0])
        if index not in self._makers:
            raise Unsupported(f"its {self.name(op)} reads the window itself")
        return self._makers[index]

    def source(self, op: Any) -> Any:
        """The last operator before `op` that computes something."""
        op = self.maker(op)
        while self.name(op) in _PASSING:
            op = self.maker(op)
        return op

    def as_joined(self, ops: list[Any]) -> list[Any]:
        """One operator for each part, in the order in which their outputs are concatenated."""
        if len(ops) == 1:
            return ops
        for join in self.named("CONCATENATION"):
            makers = [self._makers.get(int(index)) for index in join.inputs]
            joined = [self.maker(op) for op in makers if op and self.name(op) == "DEQUANTIZE"]
            if set(joined) == set(ops):
                return joined
        raise Unsupported("its parts are not joined as in the evidence model")

    def operand(self, op: Any, dtype: str = "<f4", position: int = 1) -> np.ndarray:
        data = self._model.buffers[self._tensors[op.inputs[position]].buffer].data
        if data is None:
            raise Unsupported(f"its {self.name(op)} has no constant operand")
        return np.frombuffer(bytes(data), dtype)

    def layer(self, op: Any, relu: bool) -> Layer:
        self.expect(op, self.name(op), _Activation.RELU if relu else _Activation.NONE)
        kernel, bias = self._tensors[op.inputs[1]], self.operand(op, "<i4", position=2)
        weights = self.operand(op, "i1").astype(np.int64)
        if self.name(op) == "CONV_2D":
            weights = weights.reshape(len(bias), -1)
        else:
            weights = weights.reshape(-1, len(bias)).T
        return Layer(
            weights=weights,
            input=self._quantization(op.inputs[0]),
            output=self._quantization(op.outputs[0]),
            weight_scales=np.broadcast_to(kernel.quantization.scale, bias.shape).astype(float),
            bias=bias.astype(np.int64),
        )

    def _quantization(self, index: int) -> Quantization:
        tensor = self._tensors[index]
        if tensor.type != schema.TensorType.INT8:
            raise Unsupported("its convolutions are not in int8")
        stored = tensor.quantization
        return Quantization(float(stored.scale[0]), int(stored.zeroPoint[0]))
