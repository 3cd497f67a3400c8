"""What is kept of one fit of an evaluation."""

from wearattn.run.options import TrainConfig
from wearattn.saving.records import Stored, omitted_if_none
from wearattn.tasks.events.scoring import EventTally


class KeptFit(Stored):
    """Enough to give every figure of `evaluate` without the model.

    Attributes:
        confusion: Of each test subject.
        reliability: `metrics.reliability` of all test windows.
    """

    REMEDY = "Delete it, or add --force, to fit again."

    model: str
    options: TrainConfig
    form: str
    size_bytes: int | None = omitted_if_none()
    labels: list[str]
    confusion: dict[str, list[list[int]]]
    reliability: list[list[float]]
    val_macro_f1: float | None
    smoothed_macro_f1: float
    robustness: dict[str, float] | None


class KeptEventFit(Stored):
    """The same for a model of events.

    Attributes:
        tallies: Of each test subject. Background data that names no subject is under "".
        warnings: Those of setting the threshold.
    """

    REMEDY = KeptFit.REMEDY

    model: str
    options: TrainConfig
    form: str
    size_bytes: int | None = omitted_if_none()
    threshold: float
    tallies: dict[str, EventTally]
    val_macro_f1: float | None
    warnings: list[str]


def kept_type(config: TrainConfig) -> type[KeptFit] | type[KeptEventFit]:
    return KeptEventFit if config.events else KeptFit
