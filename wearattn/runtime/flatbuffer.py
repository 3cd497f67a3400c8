"""A `.tflite` as the objects of LiteRT's schema, and back."""

from typing import Any

import flatbuffers
import numpy as np
from ai_edge_litert import schema_py_generated as schema

_OPERATORS = {code: name for name, code in vars(schema.BuiltinOperator).items() if name.isupper()}
_ALIGNMENT = 16


def metadata_entry(content: bytes, name: str) -> bytes | None:
    model = schema.Model.GetRootAs(content)
    for number in range(model.MetadataLength()):
        entry = model.Metadata(number)
        if entry.Name() == name.encode():
            return model.Buffers(entry.Buffer()).DataAsNumpy().tobytes()
    return None


def unpack(content: bytes) -> Any:
    return schema.ModelT.InitFromPackedBuf(content, 0)


class _SharingBuilder(flatbuffers.Builder):
    """Writes equal shapes and zero points once. They are a sixth of a small int8 file."""

    def __init__(self, size: int) -> None:
        super().__init__(size)
        self._written: dict[tuple[str, bytes], int] = {}

    def CreateNumpyVector(self, values: np.ndarray) -> int:
        if values.dtype == np.uint8:  # A buffer has an alignment of its own.
            return super().CreateNumpyVector(values)
        key = values.dtype.str, values.tobytes()
        if key not in self._written:
            self._written[key] = super().CreateNumpyVector(values)
        return self._written[key]


def pack(model: Any) -> bytes:
    builder = _SharingBuilder(1 << 16)
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())


class AlignedBuffer:
    """The schema asks for 16-byte alignment, which the generated Python does not give."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def Pack(self, builder: Any) -> int:
        builder.Prep(_ALIGNMENT, len(self._data))
        data = builder.CreateNumpyVector(np.frombuffer(self._data, np.uint8))
        schema.BufferStart(builder)
        schema.BufferAddData(builder, data)
        return schema.BufferEnd(builder)


def operator_name(model: Any, operator: Any) -> str:
    code = model.operatorCodes[operator.opcodeIndex]
    return _OPERATORS[max(code.builtinCode, code.deprecatedBuiltinCode)]


def operators(content: bytes) -> list[str]:
    model = unpack(content)
    return sorted({operator_name(model, op) for graph in model.subgraphs for op in graph.operators})
