"""For each class: which sensors it needs, and whether the moments shown for it are true."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from wearattn.explanation.attribution import LEAST_GAP, RANDOM_DRAWS, Trial, shifted, strongest
from wearattn.explanation.evidence import leads_for


class ClassUse(TypedDict):
    """Each drop is of the mean probability that the class gets in its own windows.

    Attributes:
        guide: What chose the moments: `evidence`, `attention` or `gradient`.
        guided_drop, random_drop: When those moments are hidden, and as many others.
        faithful: The first is clearly the larger.
        sensors: When each sensor is removed.
    """

    name: str
    windows: int
    guide: str
    guided_drop: float
    random_drop: float
    faithful: bool
    sensors: dict[str, float]


def uses_by_class(trial: Trial, labels: Sequence[str]) -> list[ClassUse]:
    (name, guide), rng = _guide(trial), np.random.default_rng(0)
    whole, sensors = trial.chances(trial.windows), list(trial.probe.sensors)

    def drop(weights: np.ndarray) -> np.ndarray:
        hidden = map(trial.without_moments, strongest(weights))
        return whole - np.mean([trial.chances(windows) for windows in hidden], axis=0)

    guided = drop(guide)
    chance = np.mean([drop(shifted(guide, rng)) for _ in range(RANDOM_DRAWS)], axis=0)
    each = np.eye(len(sensors), dtype=bool)
    drops = np.array([whole - trial.chances(trial.without_sensors(gone)) for gone in each])
    uses = []
    for code in np.unique(trial.codes):
        of_class = trial.codes == code
        uses.append(
            ClassUse(
                name=labels[code],
                windows=int(of_class.sum()),
                guide=name,
                guided_drop=float(guided[of_class].mean()),
                random_drop=float(chance[of_class].mean()),
                faithful=clearly_positive(guided[of_class] - chance[of_class]),
                sensors=dict(zip(sensors, drops[:, of_class].mean(axis=1).tolist(), strict=True)),
            )
        )
    return uses


def clearly_positive(gaps: np.ndarray) -> bool:
    """By a point, and by two standard errors."""
    if len(gaps) < 2:
        return False
    return bool(gaps.mean() > max(LEAST_GAP, 2 * gaps.std(ddof=1) / len(gaps) ** 0.5))


def _guide(trial: Trial) -> tuple[str, np.ndarray]:
    """What the page shades a window by, `(windows, samples)`."""
    probe, outputs = trial.probe, trial.probe(trial.windows)
    if "evidence" in outputs:
        return "evidence", probe.onto_samples(leads_for(outputs["evidence"], trial.codes))
    if (attention := probe.time_attention(outputs)) is not None:
        return "attention", attention
    return "gradient", probe.time_gradient(trial.windows, trial.codes)
