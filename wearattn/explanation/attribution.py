"""What a model really uses, overall and for each class, and whether its attention says so."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from wearattn.explanation.evidence import leads_for
from wearattn.explanation.probe import Probe
from wearattn.metrics import window_scores

_SHARES = (0.1, 0.25, 0.5)
RANDOM_DRAWS = 3
# Less than a point of macro F1 is not worth acting on.
LEAST_GAP = 0.01
_FLAT = 0.05


class SensorUse(TypedDict):
    name: str
    attention: float | None
    gradient: float
    f1_drop: float
    probability_drop: float


class Curves(TypedDict):
    """Macro F1 as the shares in `removed` are taken from each window, by each guide."""

    removed: list[float]
    attention: list[float] | None
    gradient: list[float]
    random: list[float]


class RemovalTest(Curves):
    faithful: bool | None
    verdict: str


@dataclass(frozen=True, eq=False)
class Trial:
    """Windows to take apart. `codes` are true labels, or the model's own where there are none."""

    probe: Probe
    windows: np.ndarray
    codes: np.ndarray

    @property
    def others(self) -> np.ndarray:
        """Another window for each. A removed sensor reads that, so it still looks real."""
        return self.windows[np.random.default_rng(0).permutation(len(self.windows))]

    def score(self, windows: np.ndarray) -> tuple[float, float]:
        """Macro F1, and the mean probability of the right class."""
        chances = self.probe(windows)["probabilities"]
        names = list(map(str, range(chances.shape[1])))
        f1 = window_scores(self.codes, chances.argmax(axis=1), names)["macro_f1"]
        return f1, float(chances[np.arange(len(chances)), self.codes].mean())

    def chances(self, windows: np.ndarray) -> np.ndarray:
        """The probability of the right class in each window."""
        return self.probe(windows)["probabilities"][np.arange(len(windows)), self.codes]

    def without_sensors(self, gone: np.ndarray) -> np.ndarray:
        """`gone` is a mask `(sensors,)` or `(windows, sensors)`."""
        return np.where(gone[..., None, self.probe.inputs.sensor_groups], self.others, self.windows)

    def without_moments(self, gone: np.ndarray) -> np.ndarray:
        return np.where(gone[..., None], self.windows.mean(axis=1, keepdims=True), self.windows)

    def gradients(self) -> np.ndarray:
        return self.probe.sensor_gradient(self.windows, self.codes, self.others)


def _counts(size: int) -> list[int]:
    """How many of `size` moments or sensors a test removes, in turn."""
    return sorted({max(round(share * size), 1) for share in _SHARES})


def strongest(guide: np.ndarray) -> list[np.ndarray]:
    """Masks ever more of each window's moments or sensors, those with the most weight first."""
    ranks = np.argsort(np.argsort(-guide, axis=1, kind="stable"), axis=1)
    return [ranks < count for count in _counts(guide.shape[1])]


def shifted(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Shifted, not shuffled: scattered samples would do another kind of harm than a stretch."""
    windows, size = weights.shape
    places = (np.arange(size) + rng.integers(size, size=(windows, 1))) % size
    return np.take_along_axis(weights, places, axis=1)


def attribute(trial: Trial) -> tuple[list[SensorUse], dict[str, RemovalTest]]:
    """Each sensor's measures, the most needed first; and the removal tests with their verdicts."""
    probe, outputs = trial.probe, trial.probe(trial.windows)
    attention, gradients = probe.sensor_attention(outputs), trial.gradients()
    count, (whole, sure) = len(probe.sensors), trial.score(trial.windows)
    left = [trial.score(trial.without_sensors(gone)) for gone in np.eye(count, dtype=bool)]
    helping = np.maximum(gradients.mean(axis=0), 0)
    sensors: list[SensorUse] = [
        {
            "name": name,
            "attention": None if attention is None else float(attention[:, n].mean()),
            "gradient": float(helping[n] / max(helping.sum(), 1e-12)),
            "f1_drop": whole - left[n][0],
            "probability_drop": sure - left[n][1],
        }
        for n, name in enumerate(probe.sensors)
    ]
    sensors.sort(key=lambda sensor: (-sensor["f1_drop"], -sensor["probability_drop"]))
    moments = (probe.time_attention(outputs), probe.time_gradient(trial.windows, trial.codes))
    tests = {"moments": _removal(trial, whole, "moments", *moments, trial.without_moments)}
    if attention is not None and 1 < len(probe.devices) < count:
        member = np.array([np.isin(range(count), device) for device in probe.devices.values()])
        guides = attention @ member.T, gradients @ member.T
        tests["devices"] = _removal(
            trial, whole, "devices", *guides, lambda gone: trial.without_sensors(gone @ member)
        )
    if count > 1:
        guide = None if probe.weighs_whole_devices else attention
        test = _removal(trial, whole, "sensors", guide, gradients, trial.without_sensors)
        if probe.weighs_whole_devices:
            test["verdict"] = (
                "The sensors of a device share its attention evenly, so they are told apart by "
                "removal."
            )
        elif attention is not None:
            test["verdict"] += _rivalry(sensors)
        tests["sensors"] = test
    return sensors, tests


def _removal(
    trial: Trial,
    whole: float,
    what: str,
    attention: np.ndarray | None,
    gradient: np.ndarray,
    without: Callable[[np.ndarray], np.ndarray],
) -> RemovalTest:
    """Macro F1 as more and more is removed from each window, in the order of each guide."""
    rng, (windows, size) = np.random.default_rng(0), gradient.shape

    def curve(guide: np.ndarray) -> list[float]:
        return [whole, *(trial.score(without(gone))[0] for gone in strongest(guide))]

    def by_chance() -> np.ndarray:
        if what == "moments":
            return shifted(gradient if attention is None else attention, rng)
        return rng.random((windows, size))

    draws = np.array([curve(by_chance()) for _ in range(RANDOM_DRAWS)])
    test: Curves = {
        "removed": [0.0, *(count / size for count in _counts(size))],
        "attention": None if attention is None else curve(attention),
        "gradient": curve(gradient),
        "random": draws.mean(axis=0).tolist(),
    }
    return verdict_of(what, test, float(draws[:, 1:].mean(axis=1).std(ddof=1)), attention)


def verdict_of(what: str, test: Curves, noise: float, attention: np.ndarray | None) -> RemovalTest:
    if attention is None or test["attention"] is None:
        text = f"This model has no attention over {what}; go by the gradients."
        return {**test, "faithful": None, "verdict": text}
    attended, steepest, chance = (
        curve[0] - float(np.mean(curve[1:]))
        for curve in (test["attention"], test["gradient"], test["random"])
    )
    # Even attention ranks by the order of the columns, which can beat chance by luck.
    even = bool(np.abs(attention / attention.mean() - 1).mean() < _FLAT)
    faithful = not even and attended - chance > max(LEAST_GAP, 2 * noise)
    text = (
        f"Attention over {what} is {'a' if faithful else 'not a'} faithful guide for this model: "
        f"removing the most attended costs {100 * attended:.1f} points of macro F1, and removing "
        f"random ones {100 * chance:.1f}."
    )
    if even:
        text += " It is spread almost evenly."
    if steepest - attended > max(LEAST_GAP, 2 * noise):
        text += f" Gradients are a better guide ({100 * steepest:.1f})."
    return {**test, "faithful": faithful, "verdict": text}


def _rivalry(sensors: list[SensorUse]) -> str:
    needed, attended = sensors[0], max(sensors, key=lambda sensor: sensor["attention"] or 0)
    even = (attended["attention"] or 0) < (1 + _FLAT) * (needed["attention"] or 0)
    if even or needed["f1_drop"] - attended["f1_drop"] <= LEAST_GAP:
        return ""
    most, best = attended["name"], needed["name"]
    return f" Overall {most} gets the most attention, yet {best} is needed more."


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
