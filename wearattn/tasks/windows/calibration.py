"""Making a model's probabilities mean what they say, by a temperature fitted on validation."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from wearattn.data.windows import Windows
from wearattn.run.records import Calibration
from wearattn.runtime.network import Network, probabilities_of

if TYPE_CHECKING:
    import keras

_MOST_CALIBRATED = 5000
_TEMPERATURES = 0.5, 3.0
# The suggested threshold answers "unknown" for this share of the validation windows.
_GIVEN_UP = 0.05


def fit_temperature(logits: np.ndarray, codes: np.ndarray) -> float:
    """The likeliest one, within bounds: a flawless wearer would drive it to zero."""

    def cross_entropy(temperature: float) -> float:
        return -log_softmax(logits / temperature, axis=1)[np.arange(len(codes)), codes].mean()

    return float(minimize_scalar(cross_entropy, bounds=_TEMPERATURES, method="bounded").x)


def calibration_of(network: Network, windows: Windows) -> Calibration | None:
    """`None` with no windows. A wearer or two say little, so their temperature counts in part."""
    windows = windows.spread(_MOST_CALIBRATED)
    if not len(windows):
        return None
    logits = np.log(probabilities_of(network, windows).astype(float) + 1e-12)
    wearers = len(windows.by_wearer())
    temperature = fit_temperature(logits, windows.codes) ** (wearers / (wearers + 1))
    confidence = np.exp(log_softmax(logits / temperature, axis=1).max(axis=1))
    threshold = round(float(np.quantile(confidence, _GIVEN_UP)), 3)
    return Calibration(temperature=temperature, unknown_below=threshold)


def apply_temperature(model: "keras.Model", temperature: float) -> None:
    """Folds it into the last layer's weights, so it costs nothing and every export has it."""
    classifier = model.get_layer("classifier")
    if hasattr(classifier, "_scale_votes"):
        classifier._scale_votes(1 / temperature)
        return
    for weight in classifier.weights:
        weight.assign(weight / temperature)
