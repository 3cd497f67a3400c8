"""The temperature that makes a model's confidence true, and its threshold for `unknown`."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax

from wearattn.data.windows import spread
from wearattn.run.records import Calibration

_MOST_CALIBRATED = 5000
_TEMPERATURES = 0.5, 3.0
# The suggested threshold answers "unknown" for this share of the held-out windows.
_GIVEN_UP = 0.05


def fit_temperature(logits: np.ndarray, codes: np.ndarray) -> float:
    """The likeliest one, within bounds: a flawless wearer would drive it to zero."""

    def cross_entropy(temperature: float) -> float:
        return -log_softmax(logits / temperature, axis=1)[np.arange(len(codes)), codes].mean()

    return float(minimize_scalar(cross_entropy, bounds=_TEMPERATURES, method="bounded").x)


def calibration_of(chances: np.ndarray, codes: np.ndarray, wearers: int) -> Calibration:
    """From held-out windows. A wearer or two say little, so their temperature counts in part."""
    chosen = spread(np.arange(len(codes)), _MOST_CALIBRATED)
    logits = _logits(chances[chosen])
    temperature = fit_temperature(logits, codes[chosen]) ** (wearers / (wearers + 1))
    confidence = softmax(logits / temperature, axis=1).max(axis=1)
    threshold = round(float(np.quantile(confidence, _GIVEN_UP)), 3)
    return Calibration(temperature=temperature, unknown_below=threshold)


def calibrated_chances(chances: np.ndarray, calibration: Calibration | None) -> np.ndarray:
    return softmax(_logits(chances) / (calibration.temperature if calibration else 1), axis=1)


def confidence_of(chances: np.ndarray, calibration: Calibration | None) -> np.ndarray:
    """Of each window's answer, once the calibration is applied."""
    return calibrated_chances(chances, calibration).max(axis=1)


def _logits(chances: np.ndarray) -> np.ndarray:
    return np.log(chances.astype(float) + 1e-12)
