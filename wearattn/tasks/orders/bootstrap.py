"""A first alignment, before any network has learned anything.

Cutting each recording into equal parts is a poor start when durations differ or pauses lie between
the activities. So each activity is first modelled as one Gaussian over simple features, fitted by
expectation-maximisation over all alignments. The background is the Gaussian of all the data: it
wins wherever no activity fits well.
"""

from dataclasses import replace

import numpy as np

from wearattn.tasks.orders.alignment import Durations, Lineup

# Diagonal covariances first: full ones fit a wrong alignment too well to leave it.
_DIAGONAL_ROUNDS, _FULL_ROUNDS = 12, 4
_VARIANCE_FLOOR = 0.1
# In nats for each feature, since a broad Gaussian would otherwise lose everywhere.
_BACKGROUND_BONUS = 0.2
# A vigorous activity is as broad as the background, which would swallow it. So one that has shrunk
# to near its least duration is lifted until it leads by this much, on average, on its own frames.
_RESCUE_LEAD, _SHRUNK = 0.2, 1.3
# A lead this wide leaves the background only what is plainly no activity. If that is under this
# share of the time, the data has no pauses to speak of, and a greedier background would only harm.
_WIDE_LEAD, _LITTLE_BACKGROUND = 0.5, 0.06
# Neighbouring frames and features repeat each other, so a frame counts as this many features.
_WEIGHT = 3.0
# No activity may at first be shorter than this share of an equal part.
_LEAST_SHARE = 0.35


def first_alignment(lineup: Lineup, least: Durations) -> list[np.ndarray]:
    """Segments of frames for each example."""
    durations = [
        Durations(max(least.activity, int(_LEAST_SHARE * length / max(len(order), 1))), least.pause)
        for length, order in zip(lineup.lengths, lineup.orders, strict=True)
    ]
    for wide in (True, False):
        segments = _fit(replace(lineup, least=durations), wide)
        covered = sum(int((each[:, 1] - each[:, 0]).sum()) for each in segments)
        if 1 - covered / len(lineup.frames) < _LITTLE_BACKGROUND:
            break
    return segments


def _fit(lineup: Lineup, wide: bool) -> list[np.ndarray]:
    frames, classes = lineup.frames, lineup.classes
    least_held, wanted = np.zeros(classes), np.full(classes, -np.inf)
    for order, least in zip(lineup.orders, lineup.least, strict=True):
        np.add.at(least_held, np.array(order, int), least.activity)
    scores = np.zeros((len(frames), classes + 1))
    scores[:, -1] = -0.01
    for number in range(1, _DIAGONAL_ROUNDS + _FULL_ROUNDS + 1):
        weights = lineup.chances(scores)
        held, weights[:, -1] = weights.sum(axis=0)[:-1], 1
        densities = _full if number > _DIAGONAL_ROUNDS else _diagonal
        shares = (weights + 1e-9) / (weights + 1e-9).sum(axis=0)
        scores = densities(frames, shares) / frames.shape[1]
        scores[:, -1] += _BACKGROUND_BONUS
        if wide and number > _DIAGONAL_ROUNDS // 2:
            wanted[:] = _WIDE_LEAD
        elif number > _DIAGONAL_ROUNDS:
            wanted[held < _SHRUNK * least_held] = _RESCUE_LEAD
        lead = ((scores - scores[:, -1:]) * weights).sum(axis=0)[:-1] / (held + 1e-9)
        scores[:, :-1] += np.maximum(wanted - lead, 0)
        # The evidence is let in slowly, so that early rounds do not lock in their mistakes.
        scores *= _WEIGHT * min(number / (0.7 * _DIAGONAL_ROUNDS), 1) ** 2
    return lineup.align(scores)


def _diagonal(frames: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Each frame's log-density under the Gaussian that each column of `shares` weighs up."""
    squares, means = frames**2, shares.T @ frames
    variances = shares.T @ squares - means**2 + _VARIANCE_FLOOR
    constants = (means**2 / variances + np.log(variances)).sum(axis=1)
    return frames @ (means / variances).T - 0.5 * (squares @ (1 / variances).T + constants)


def _full(frames: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The same with full covariances."""
    densities = []
    for share in shares.T:
        centred = frames - share @ frames
        covariance = (centred * share[:, None]).T @ centred
        root = np.linalg.cholesky(covariance + _VARIANCE_FLOOR * np.eye(len(covariance)))
        whitened = centred @ np.linalg.inv(root).T
        densities.append(-0.5 * (whitened**2).sum(axis=1) - np.log(root.diagonal()).sum())
    return np.column_stack(densities)
