"""What a wearer has taught a model: where they have each class. The C library does the same."""

import math
import zlib

import numpy as np

from wearattn._errors import InputError
from wearattn.runtime.description import Description
from wearattn.runtime.hops import Scan
from wearattn.runtime.rules import UnknownRule, root, squared_distances

VERSION = 1
# In windows' lengths. Old lessons count for no more, so that new ones can correct them.
MOST_WEIGHT = 20.0
# In logits, what a step of nearness is worth once all classes are taught. The squared distance
# that counts as nothing keeps a window that lies on a centre from outvoting the network.
NEARNESS, NEAR = 12.0, 3.0


def mark_of(rule: UnknownRule) -> int:
    """Tells the exports of one run from all others."""
    numbers = np.concatenate([*rule.whitening, *rule.centres], dtype="<f4")
    return zlib.crc32(numbers.tobytes())


class Lessons:
    """For each class, how much was shown of it, and the mean coordinates of that."""

    def __init__(self, description: Description) -> None:
        assert description.unknown
        self._rule, self._known = description.unknown, np.array(description.unknown.centres)
        self._window = description.window_samples
        self._weight_of_a_hop = min(description.hop_samples / self._window, 1)
        self.weights = np.zeros(len(self._known), "<f4")
        self.means = np.zeros(self._known.shape, "<f4")
        self.showing: int | None = None
        self._from_row, self._to_row, self._hop = 0, math.inf, description.hop_samples

    def show(self, code: int | None, from_row: int, rows: float) -> None:
        """Rows count through all stretches. `rows` is made long enough to hold a window."""
        self.showing, self._from_row = code, from_row
        self._to_row = from_row + max(rows, self._window + self._hop - 1)

    def follow(self, hops: Scan, strange: np.ndarray) -> None:
        """Learns from each window that is shown, and then changes its answer and `strange`."""
        if self.showing is None and not self.weights.any():
            return
        assert hops.windows is not None
        statistics = self._rule.statistics(hops.windows)
        moves = np.isfinite(self._rule.strangeness(statistics))
        for number, point in enumerate(self._rule.coordinates(statistics)):
            end = hops.rows_before + hops.ends[number]
            is_shown = self._from_row + self._window <= end <= self._to_row
            if self.showing is not None and is_shown and moves[number]:
                self._learn(self.showing, point)
            if end + self._hop > self._to_row:
                self.showing = None
            if self.weights.any():
                distances = self._distances(point)
                _add(hops, number, self._offsets(distances))
                strange[number] &= not (moves[number] and distances.min() <= self._rule.far)

    def _learn(self, code: int, point: np.ndarray) -> None:
        self.weights[code] = min(self.weights[code] + self._weight_of_a_hop, MOST_WEIGHT)
        self.means[code] += self._weight_of_a_hop / self.weights[code] * (point - self.means[code])

    def forget(self, which: int | slice) -> None:
        self.weights[which], self.means[which] = 0, 0

    def _distances(self, point: np.ndarray) -> np.ndarray:
        """Squared, to the nearer of each class's two centres, so no class is ever lost."""
        known, taught = (squared_distances(point[None], c)[0] for c in (self._known, self.means))
        return np.where(self.weights > 0, np.minimum(known, taught), known)

    def _offsets(self, distances: np.ndarray) -> np.ndarray:
        """What is added to the logits. The fewer classes are taught, the less it is."""
        offsets = -NEARNESS * np.sqrt(np.mean(self.weights > 0)) * root(distances + NEAR)
        return offsets - offsets.mean()

    def _header(self) -> bytes:
        return np.array([VERSION, mark_of(self._rule)], "<u4").tobytes()

    def saved(self) -> bytes:
        return self._header() + self.weights.tobytes() + self.means.tobytes()

    def restore(self, saved: bytes) -> None:
        header, classes = self._header(), len(self.weights)
        if len(saved) != len(self.saved()) or not saved.startswith(header):
            raise InputError(
                "Expected lessons that were saved from this model; these are of another, or are no "
                "lessons. Teach this one anew."
            )
        numbers = np.frombuffer(saved[len(header) :], "<f4").copy()
        weights = numbers[:classes]
        if not ((abs(numbers) <= 1e12).all() and (weights >= 0).all()):
            raise InputError("These lessons are damaged. Teach the model anew.")
        self.weights, self.means = weights, numbers[classes:].reshape(self.means.shape)


def _add(hops: Scan, number: int, offsets: np.ndarray) -> None:
    """To one window's logits."""
    if hops.evidence is None:
        logits = np.log(hops.probabilities[number] + np.finfo("f4").tiny) + offsets
    else:
        # Lessons are about the whole window, so each moment gets an even share.
        hops.evidence[number] += offsets / hops.evidence[number, ..., 0].size
        logits = hops.evidence[number].sum(axis=(0, 1))
    shares = np.exp(logits - logits.max())
    hops.probabilities[number] = shares / shares.sum()
