import numpy as np
import pytest
from scipy.special import softmax

from wearattn.metrics import calibration_error, reliability
from wearattn.run.folder import Run
from wearattn.tasks.windows.calibration import fit_temperature


def error_of(codes, chances):
    return calibration_error(reliability(chances.max(axis=1), chances.argmax(axis=1) == codes))


@pytest.mark.parametrize("temperature", [0.6, 2.0])
def test_the_temperature_that_spoilt_probabilities_is_found(temperature):
    rng = np.random.default_rng(0)
    logits = rng.normal(0, 2, (20_000, 4))
    codes = (logits + rng.gumbel(size=logits.shape)).argmax(axis=1)
    assert fit_temperature(logits * temperature, codes) == pytest.approx(temperature, rel=0.03)
    assert error_of(codes, softmax(logits, axis=1)) < 0.015
    assert error_of(codes, softmax(logits * temperature, axis=1)) > 0.08


def test_calibration_error_by_hand():
    found = np.array([[0.9, 0.1], [0.9, 0.1], [0.3, 0.7], [0.3, 0.7]])
    assert error_of(np.array([0, 1, 1, 1]), found) == pytest.approx(0.35)


def test_the_saved_model_is_the_calibrated_one(trained):
    run = Run(trained.run)
    windows, codes = run.load_windows("test")
    found = np.array(run.load_model()(windows)["probabilities"])
    assert run.metrics.calibration.temperature < 0.9
    error = error_of(codes, found)
    assert error == pytest.approx(trained.test["calibration_error"], abs=1e-4)
