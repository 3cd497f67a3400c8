"""Comparing a converted file with the Keras model that it came from."""

import numpy as np

from wearattn._errors import InputError
from wearattn.converter.child import ConversionFailed
from wearattn.converter.flatbuffer import keeps_state
from wearattn.runtime.flatbuffer import operators
from wearattn.runtime.interpreter import Session
from wearattn.tasks.comparison import Sample

# The largest mean total variation in any output that rounding explains.
_MOST_ERROR = {"float32": 1e-3, "float16": 0.03, "int16": 0.1, "int8": 0.15}
# Tokens that are read off frames jump where two classes nearly tie, even in float32.
_MOST_DECODED_ERROR = 0.03


def _error(name: str, actual: np.ndarray, expected: np.ndarray) -> float:
    """Total variation. Evidence is no distribution, so its own size is the measure."""
    differences = np.abs(actual - expected)
    if name == "evidence":
        return float(differences.sum() / max(np.abs(expected).sum(), 1e-12) / 2)
    return float(differences.sum(axis=-1).mean() / 2)


def verified_outputs(content: bytes, quantization: str, sample: Sample) -> dict[str, np.ndarray]:
    """Raises `ConversionFailed` unless the file is portable, stateless and computes the model."""
    if "CUSTOM" in operators(content):
        raise ConversionFailed("it needs operators that are not builtin")
    try:
        session = Session(content)
        outputs = session.run(sample.windows)
        again = session.run(sample.windows[:1])
    except (InputError, RuntimeError) as fault:
        raise ConversionFailed(f"the file does not run ({fault})") from None
    repeats = all(np.array_equal(again[name][0], outputs[name][0]) for name in outputs)
    if keeps_state(content) or not repeats:
        raise ConversionFailed("its answer depends on earlier calls")

    errors = {
        name: _error(name, outputs[name], expected) for name, expected in sample.outputs.items()
    }
    for name, error in errors.items():
        most = _MOST_ERROR[quantization]
        if "frames" in outputs and name != "frames":
            most = max(most, _MOST_DECODED_ERROR)
        if not error <= most:
            raise ConversionFailed(f"its {name} are off by {error:.2g} on average")
    return outputs
