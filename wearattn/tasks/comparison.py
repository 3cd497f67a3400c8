"""How a converted model's answers compare with those of the Keras model."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wearattn.metrics import Scores

if TYPE_CHECKING:
    from wearattn.run.folder import Run


@dataclass(frozen=True, eq=False)
class Sample:
    """Windows, their true label codes, and Keras's outputs for them.

    Attributes:
        strange: Which of them the run's rule finds unlike all classes.
    """

    part: str
    windows: np.ndarray
    codes: np.ndarray
    outputs: dict[str, np.ndarray]
    strange: np.ndarray | bool = False


@dataclass(frozen=True, eq=False)
class FoldFile:
    """A fold's model, converted as the saved one is."""

    run: "Run"
    content: bytes


@dataclass(frozen=True, eq=False)
class Comparison:
    """`agreement` is the share of windows with Keras's label, or with its whole order.

    Attributes:
        answered: For a model of windows, the sample with the converted model's outputs.
    """

    part: str
    windows: int
    agreement: float
    scores: Scores
    keras_macro_f1: float
    answered: Sample | None = None

    @property
    def loss(self) -> float:
        return self.keras_macro_f1 - self.scores["macro_f1"]

    @property
    def holds(self) -> bool:
        """Nearly every label is Keras's; or most are, at a cost of at most half a point."""
        return self.agreement >= 0.99 or (self.agreement >= 0.97 and self.loss <= 0.005)

    def __str__(self) -> str:
        text = f"{self.agreement:.1%} of {self.windows} {self.part} windows keep Keras's label"
        if self.part == "train":
            return text
        return f"{text}, macro F1 {-100 * self.loss:+z.1f} points"
