"""What spoke for and against each class, in a model that outputs its evidence."""

import numpy as np
from scipy.special import logsumexp, softmax

from wearattn.explanation.probe import Probe

_DONORS = 4


def leads_of(evidence: np.ndarray) -> np.ndarray:
    """`(windows, steps, parts, classes)`: what each class got beyond its rivals.

    Only differences between classes decide the answer, so evidence that all classes get speaks
    for none. Each rival counts by how likely it is.
    """
    rivals = softmax(_without_each(evidence), axis=2)
    return evidence - np.einsum("wspr,wcr->wspc", evidence, rivals)


def leads_for(evidence: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """`(windows, steps)`: the leads of one class in each window, over all parts."""
    return leads_of(evidence).sum(axis=2)[np.arange(len(codes)), :, codes]


def sensor_leads(probe: Probe, windows: np.ndarray, donors: np.ndarray, sensor: str) -> np.ndarray:
    """`(windows, classes)`: the log odds lost when the sensor reads other windows' values."""
    rng, columns, without = np.random.default_rng(0), probe.sensors[sensor], []
    for donor in donors[rng.integers(len(donors), size=_DONORS)]:
        changed = windows.copy()
        changed[:, :, columns] = donor[:, columns]
        without.append(_log_odds(probe(changed)["evidence"]))
    return _log_odds(probe(windows)["evidence"]) - np.mean(without, axis=0)


def _log_odds(evidence: np.ndarray) -> np.ndarray:
    return evidence.sum(axis=(1, 2)) - logsumexp(_without_each(evidence), axis=2)


def _without_each(evidence: np.ndarray) -> np.ndarray:
    """`(windows, classes, classes)`: the logits, with one class ruled out in each row."""
    logits = evidence.sum(axis=(1, 2))
    return np.where(np.eye(logits.shape[1], dtype=bool), -np.inf, logits[:, None])
