"""Labelling windows that nobody labelled, better than the network does alone.

A wearer's windows are judged together: activities last, each class is found again where this wearer
has it, and one who did most of the classes probably did the rest too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.special import softmax

from wearattn.data.intervals import UNLABELLED
from wearattn.data.windows import Windows
from wearattn.models.spec import ModelInputs
from wearattn.runtime.network import Network, scan
from wearattn.runtime.rules import UnknownRule, root, squared_distances
from wearattn.tasks.windows.steadiness import steady_rule

# Amid this many windows, more than this share of strange ones is other movement.
_NEIGHBOURS, _MOST_STRANGE = 9, 0.15
# So is a stretch whose typical strangeness is above this for each coordinate: the rule's own limit
# spares nearly every known window, and a pool can do with fewer.
_TYPICAL = 2.5
# A class's own centre counts as this many of the wearer's windows.
_ROUNDS, _KNOWN_CENTRE = 3, 5
# In logits: what a step of nearness is worth, and the most by which a class is favoured.
_NEARNESS, _MOST_FAVOUR = 4.0, 1.0
# Between these overlaps of a wearer's shares with the study's, favouring sets in.
_ALIKE = 0.4, 0.6
# Of each class, a window is kept if it is this sure, or among this share of the surest.
_SURE, _SUREST = 0.9, 0.7
_FLOOR = 1e-4


@dataclass(frozen=True, eq=False)
class Teacher:
    """`shares` of the training windows and `fading`, as in `SteadyRule`, are for each class."""

    network: Network
    rule: UnknownRule
    shares: np.ndarray
    fading: Sequence[float]

    def guess(self, windows: Windows) -> tuple[np.ndarray, np.ndarray]:
        """Each window's code, or `UNLABELLED`, and how sure that is."""

        def network(batch: np.ndarray) -> dict[str, np.ndarray]:
            return {**self.network(batch), "statistics": self.rule.statistics(batch)}

        chances, statistics = scan(network, windows, "probabilities", "statistics")
        strangeness = self.rule.strangeness(statistics)
        strange = strangeness > self.rule.far
        known = ~strange & (uniform_filter1d(strange.astype(float), _NEIGHBOURS) <= _MOST_STRANGE)
        coordinates = sum(map(any, self.rule.whitening))
        known &= median_filter(strangeness, _NEIGHBOURS) <= _TYPICAL * coordinates
        logits, points = np.log(chances + 1e-9), self.rule.coordinates(statistics)
        codes, confidence = np.full(len(windows), UNLABELLED), np.zeros(len(windows))
        stretches = windows.grid.stretch_of(windows.starts)
        for theirs in windows.by_wearer().values():
            if len(theirs := theirs[known[theirs]]):
                breaks = (np.diff(theirs) > 1) | (np.diff(stretches[theirs]) > 0)
                beliefs = self._beliefs(logits[theirs], points[theirs], np.append(True, breaks))
                codes[theirs], confidence[theirs] = _surest(beliefs), beliefs.max(axis=1)
        return codes, confidence

    def _beliefs(self, logits: np.ndarray, points: np.ndarray, are_first: np.ndarray) -> np.ndarray:
        """Expectation and maximisation, of where one wearer has each class."""
        fading, known = np.array(self.fading), np.array(self.rule.centres)
        overlap = np.minimum(_smoothed(logits, are_first, fading).mean(axis=0), self.shares).sum()
        most = np.interp(overlap, _ALIKE, (0, _MOST_FAVOUR))
        centres, favour = known, np.zeros(len(known))
        for _ in range(_ROUNDS):
            scores = logits - _NEARNESS * root(squared_distances(points, centres) + 3)
            for _ in range(10):
                found = softmax(scores + favour, axis=1).mean(axis=0)
                favour = np.clip(
                    favour + np.log((self.shares + 1e-3) / (found + 1e-3)), -most, most
                )
            beliefs = _smoothed(scores + favour, are_first, fading)
            totals = beliefs.T @ points + _KNOWN_CENTRE * known
            centres = totals / (beliefs.sum(axis=0)[:, None] + _KNOWN_CENTRE)
        return beliefs


def teacher_of(
    network: Network,
    inputs: ModelInputs,
    codes: np.ndarray,
    rule: UnknownRule | None,
    bouts_s: Sequence[float],
) -> Teacher:
    """`codes` are those of the network's training windows, or of a fair sample."""
    assert rule
    window = inputs.window_samples
    fading = steady_rule(bouts_s, window, max(window // 2, 1), inputs.rate_hz).fading[:-1]
    shares = np.bincount(codes, minlength=len(inputs.labels)) / len(codes)
    return Teacher(network, rule, shares, fading)


def _smoothed(logits: np.ndarray, are_first: np.ndarray, fading: np.ndarray) -> np.ndarray:
    """The steady rule's beliefs from before each window, times those from after it."""
    support, kept, fresh = softmax(logits, axis=1) + _FLOOR, 1 - fading, fading / len(fading)
    firsts = np.flatnonzero(are_first)
    lengths = np.diff(firsts, append=len(logits))
    beliefs = support.copy()
    # All stretches take each step together, from their starts and then from their ends.
    for origins, direction in ((firsts, 1), (firsts + lengths - 1, -1)):
        priors = np.ones_like(support)
        for step in range(1, lengths.max()):
            rows = origins[lengths > step] + direction * step
            before = support[rows - direction] * priors[rows - direction]
            priors[rows] = before / before.sum(axis=1, keepdims=True) * kept + fresh
        beliefs *= priors
    return beliefs / beliefs.sum(axis=1, keepdims=True)


def _surest(beliefs: np.ndarray) -> np.ndarray:
    codes, highest = beliefs.argmax(axis=1), beliefs.max(axis=1)
    for code in np.unique(codes):
        least = min(_SURE, np.quantile(highest[codes == code], 1 - _SUREST))
        codes[(codes == code) & (highest < least)] = UNLABELLED
    return codes
