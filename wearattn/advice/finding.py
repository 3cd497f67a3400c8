"""What every rule of advice is given, and what it gives."""

from dataclasses import dataclass

from wearattn.data.recording import Dataset
from wearattn.run.options import TrainConfig
from wearattn.run.results import KeptAdvice
from wearattn.tasks.prepared import Prepared

PAGE = "docs/advice.md"
# A gain of fewer points is within the noise of one fit.
LEAST_GAIN = 2


@dataclass(frozen=True, eq=False)
class Study:
    """`data` is that of the saved model."""

    dataset: Dataset
    data: Prepared
    config: TrainConfig
    has_pool: bool
    is_tuned: bool


@dataclass(frozen=True)
class Finding:
    """A fault in the data comes before all else, since it skews every other figure.

    Attributes:
        worth: In points. Where the gain is not known, it is a guess that only sets the order.
    """

    advice: KeptAdvice
    worth: float
    is_fault: bool = False


def points(gain: float) -> float:
    return round(100 * gain, 1)
