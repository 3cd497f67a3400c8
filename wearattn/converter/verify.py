"""Comparing a converted file with the Keras model that it came from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._errors import InputError
from wearattn.converter import flatbuffer
from wearattn.converter.child import ConversionFailed
from wearattn.metrics import window_scores
from wearattn.runtime.interpreter import Session

# The largest mean difference in any output that rounding explains. More is a wrong conversion.
_MOST_ERROR = {"float32": 1e-3, "float16": 0.03, "int16": 0.1, "int8": 0.15}


@dataclass(frozen=True, eq=False)
class Sample:
    """Windows, their true label codes, and Keras's outputs for them."""

    part: str
    windows: np.ndarray
    codes: np.ndarray
    outputs: dict[str, np.ndarray]


@dataclass(frozen=True)
class Comparison:
    """`error` is the mean total variation from Keras's output: 0 is equal and 1 is disjoint."""

    part: str
    windows: int
    agreement: float
    error: float
    macro_f1: float
    accuracy: float
    keras_macro_f1: float

    @property
    def holds(self) -> bool:
        """Nearly every label is Keras's; or most are, at a cost of at most half a point."""
        loss = self.keras_macro_f1 - self.macro_f1
        return self.agreement >= 0.99 or (self.agreement >= 0.97 and loss <= 0.005)

    def __str__(self) -> str:
        return (
            f"{self.agreement:.1%} of {self.windows} {self.part} windows keep Keras's label, "
            f"macro F1 {100 * (self.macro_f1 - self.keras_macro_f1):+.1f} points"
        )


def compare(content: bytes, quantization: str, sample: Sample, labels: Sequence[str]) -> Comparison:
    """Raises `ConversionFailed` unless the file is portable, stateless and computes the model."""
    if "CUSTOM" in flatbuffer.operators(content):
        raise ConversionFailed("it needs operators that are not builtin")
    try:
        session = Session(content)
        outputs = session.run(sample.windows)
        again = session.run(sample.windows[:1])
    except (InputError, RuntimeError) as fault:
        raise ConversionFailed(f"the file does not run ({fault})") from None
    repeats = all(np.array_equal(again[name][0], outputs[name][0]) for name in outputs)
    if flatbuffer.keeps_state(content) or not repeats:
        raise ConversionFailed("its answer depends on earlier calls")

    errors = {
        name: float(np.abs(outputs[name] - expected).sum(axis=-1).mean() / 2)
        for name, expected in sample.outputs.items()
    }
    for name, error in errors.items():
        if not error <= _MOST_ERROR[quantization]:
            raise ConversionFailed(f"its {name} are off by {error:.2g} on average")
    found, expected = (each["probabilities"].argmax(axis=1) for each in (outputs, sample.outputs))
    scores = window_scores(sample.codes, found, labels)
    return Comparison(
        part=sample.part,
        windows=len(found),
        agreement=float((found == expected).mean()),
        error=errors["probabilities"],
        macro_f1=scores["macro_f1"],
        accuracy=scores["accuracy"],
        keras_macro_f1=window_scores(sample.codes, expected, labels)["macro_f1"],
    )
