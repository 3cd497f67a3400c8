"""Each activity, and the background, as a histogram over many kinds of frames.

A frame is scored by histograms from other parts of the data: an activity can then claim only what
recurs where the orders put it, and not one wearer's fidgeting.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist
from scipy.special import softmax

from wearattn.tasks.orders.alignment import Durations, Lineup, paint

_KINDS, _MOST_CLUSTERED = 200, 8000
_FOLDS, _OWN_FOLD = 8, 0.05
# In nats for each frame. Without it, an activity grows over the getting ready for it.
BACKGROUND_BONUS = 1.0

Alignment = list[np.ndarray]
# For the background, in all frames or in each.
Bonus = float | np.ndarray


@dataclass(frozen=True, eq=False)
class Histograms:
    """Weights and scores are `(frames, classes + 1)`; the last class is the background."""

    kinds: np.ndarray
    lineup: Lineup

    @classmethod
    def of(cls, lineup: Lineup) -> "Histograms":
        each = len(lineup.frames) / max(sum(map(len, lineup.orders)), 1)
        least = Durations(max(int(0.15 * each), 1), max(int(0.08 * each), 1))
        return cls(_kinds(lineup.frames), replace(lineup, least=[least] * len(lineup.lengths)))

    def scores(self, weights: np.ndarray, bonus: Bonus = BACKGROUND_BONUS) -> np.ndarray:
        """How much likelier each frame is in each class than in all the data, in nats."""
        folds, overall = np.array_split(self.kinds, _FOLDS), self.kinds.mean(axis=0) + 1e-9
        parts = np.array_split(weights.astype(np.float32), _FOLDS)
        counts = [weight.T @ fold for weight, fold in zip(parts, folds, strict=True)]
        ratios = []
        for fold, count in zip(folds, counts, strict=True):
            others = sum(counts) - (1 - _OWN_FOLD) * count + 2 * overall
            ratios.append(fold @ (others / others.sum(axis=1, keepdims=True) / overall).T)
        scores = np.log(np.concatenate(ratios) + 1e-3)
        scores[:, -1] += bonus
        return scores

    def painted(self, aligned: Alignment) -> np.ndarray:
        pairs, classes = zip(aligned, self.lineup.lengths, strict=True), self.lineup.classes
        codes = np.concatenate([paint(*pair, classes) for pair in pairs])
        return np.eye(classes + 1, dtype=np.float32)[codes]

    def settled(
        self, aligned: Alignment, bonus: Bonus = BACKGROUND_BONUS
    ) -> tuple[float, Alignment]:
        """The alignment a few rounds on, and its mean score."""
        for _ in range(3):
            aligned = self.lineup.align(self.scores(self.painted(aligned), bonus))
        return self.worth(aligned, bonus), aligned

    def worth(self, aligned: Alignment, bonus: Bonus) -> float:
        """The mean score of each frame in the class that the alignment gives it."""
        weights = self.painted(aligned)
        return float((self.scores(weights, bonus) * weights).sum(axis=1).mean())


def _kinds(frames: np.ndarray) -> np.ndarray:
    """`(frames, kinds)`: how much each frame is of each kind."""
    some = frames[:: len(frames) // _MOST_CLUSTERED + 1]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres, _ = kmeans2(some, min(_KINDS, len(some) // 10 + 1), minit="points", seed=0)
    distances = cdist(frames, centres, "sqeuclidean").astype(np.float32)
    chances = softmax(-2 * distances / (distances.min(axis=1).mean() + 1e-6), axis=1)
    # Products of the tiniest floats are very slow.
    return np.where(chances > 1e-6, chances, 0)
