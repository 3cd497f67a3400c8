"""Comparing a converted file with the Keras model that it came from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._errors import InputError
from wearattn.converter.child import ConversionFailed
from wearattn.converter.flatbuffer import keeps_state
from wearattn.metrics import window_scores
from wearattn.runtime.description import Kind
from wearattn.runtime.flatbuffer import operators
from wearattn.runtime.interpreter import Session
from wearattn.tasks.orders.frames import order_of
from wearattn.tasks.orders.scoring import order_scores

# The largest mean total variation in any output that rounding explains.
_MOST_ERROR = {"float32": 1e-3, "float16": 0.03, "int16": 0.1, "int8": 0.15}
# Tokens that are read off frames jump where two classes nearly tie, even in float32.
_MOST_DECODED_ERROR = 0.03


@dataclass(frozen=True, eq=False)
class Sample:
    """Windows, their true label codes, and Keras's outputs for them."""

    kind: Kind
    part: str
    windows: np.ndarray
    codes: np.ndarray
    outputs: dict[str, np.ndarray]


@dataclass(frozen=True)
class Comparison:
    """`agreement` is the share of windows with Keras's label, or with its whole order."""

    part: str
    windows: int
    agreement: float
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


def _error(name: str, found: np.ndarray, expected: np.ndarray) -> float:
    """Total variation. Evidence is no distribution, so its own size is the measure."""
    differences = np.abs(found - expected)
    if name == "evidence":
        return float(differences.sum() / max(np.abs(expected).sum(), 1e-12) / 2)
    return float(differences.sum(axis=-1).mean() / 2)


def compare(content: bytes, quantization: str, sample: Sample, labels: Sequence[str]) -> Comparison:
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
    if sample.kind == Kind.ORDERS:
        # A window's true order may be unknown, so Keras's stands in for it.
        found, expected = (
            [[labels[c] for c in order_of(t)] for t in each["tokens"]]
            for each in (outputs, sample.outputs)
        )
        scores = order_scores(expected, found)
        agreement, keras_f1 = scores["exact_order"], 1.0
    else:
        best, keras_best = (
            each["probabilities"].argmax(axis=1) for each in (outputs, sample.outputs)
        )
        scores, agreement = (
            window_scores(sample.codes, best, labels),
            float((best == keras_best).mean()),
        )
        keras_f1 = window_scores(sample.codes, keras_best, labels)["macro_f1"]
    return Comparison(
        sample.part,
        len(sample.windows),
        agreement,
        scores["macro_f1"],
        scores["accuracy"],
        keras_f1,
    )
