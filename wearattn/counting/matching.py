"""Learning the shape of one repetition from a signal, and finding each place that has it."""

import statistics
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

# A shape has this many points, and is tried at as many places in each period.
_POINTS = 16
_STRETCHES = 1.18 ** np.arange(-2, 3)
# The likeness that a repetition needs, and the lower one that will do in the midst of others.
_ALIKE, _FAINT = 0.5, 0.25
_NEW_RUN_COST = 0.3
# The distance between two repetitions in their own lengths: the least, and the most within a run.
_CLOSEST, _FARTHEST = 0.7, 1.5


@dataclass(frozen=True, eq=False)
class Matches:
    """At least two places that have one shape.

    Attributes:
        middles: In rows, as is `period`.
        likeness: Of each to the mean of the others, up to 1.
        size: The root mean square of a typical one.
        explained: The share of all movement that lies in them, each weighed by its likeness.
        alternation: How much more each resembles the next but one than the next.
    """

    period: int
    places: np.ndarray
    stretches: np.ndarray
    middles: np.ndarray
    likeness: np.ndarray
    size: float
    explained: float
    alternation: float

    @property
    def sharpness(self) -> float:
        """Higher for a few whole matches than for more of which some are halves."""
        return float((self.likeness**4).sum() * self.size / len(self) ** 0.5)

    def __len__(self) -> int:
        return len(self.places)


class Matcher:
    """Holds the shape of a signal around each place, at each stretch of one period."""

    def __init__(self, values: np.ndarray, movement: np.ndarray, period: int) -> None:
        # The root keeps one jolt from outweighing a set.
        self._moved = np.concatenate([[0], np.cumsum(np.sqrt(movement))])
        self._period, step = period, period / _POINTS
        # A repetition may stick out of the signal by a third.
        self._middles = np.arange(period / 6, len(values) - period / 6, step)
        signals = uniform_filter1d(values, int(step) | 1, axis=0).astype(np.float32)
        offsets = _STRETCHES[:, None, None] * step * (np.arange(_POINTS) - (_POINTS - 1) / 2)
        rows = np.rint(self._middles[:, None] + offsets).astype(np.int32)
        shapes = signals.take(rows, axis=0, mode="clip")
        shapes -= (np.full(_POINTS, 1 / _POINTS, np.float32) @ shapes)[:, :, None]
        self._shapes = shapes.reshape(*rows.shape[:2], -1)
        self._norms = np.sqrt(np.einsum("spv,spv->sp", self._shapes, self._shapes)) + 1e-6
        self._shapes /= self._norms[..., None]

    def like(self, examples: np.ndarray) -> Matches | None:
        """The matches of whichever example, given by its middle row, explains the most."""
        places = np.minimum(np.searchsorted(self._middles, examples), len(self._middles) - 1)
        unstretched = np.array([len(_STRETCHES) // 2])
        tried = (self._match(unstretched, place[None], np.ones(1), rounds=3) for place in places)
        return max(filter(None, tried), key=lambda each: each.explained, default=None)

    def aligned(self, matches: Matches) -> Matches:
        """Moves the shape to start where a repetition does, or each run would end in two halves."""
        options: list[Matches | None] = [matches]
        for shift in range(-_POINTS // 2, _POINTS // 2, _POINTS // 4):
            places = np.clip(matches.places + shift, 0, len(self._middles) - 1)
            options.append(self._match(matches.stretches, places, matches.likeness**2, rounds=2))
        return max(filter(None, options), key=lambda each: each.sharpness)

    def _match(
        self, stretches: np.ndarray, places: np.ndarray, weights: np.ndarray, rounds: int
    ) -> Matches | None:
        """Each round takes the weighted mean of some shapes, and finds the places like it."""
        everywhere = np.arange(len(self._middles))
        for _ in range(rounds):
            shape = weights.astype(np.float32) @ self._shapes[stretches, places]
            norm = _median(self._norms[stretches, places][weights > 0])
            correlations = self._shapes @ (shape / (np.linalg.norm(shape) + 1e-6))
            best = correlations.argmax(axis=0)
            # The same shape at a quite different size is another movement, or noise.
            ratio = self._norms[best, everywhere] / norm
            same_size = np.sqrt(2 * ratio / (1 + ratio**2))
            likeness = correlations[best, everywhere] * same_size
            padded = np.concatenate([[-1], likeness, [-1]])
            places = find_peaks(padded, height=_FAINT, distance=_POINTS // 2)[0] - 1
            stretches = best[places]
            weights = np.where(likeness[places] > _ALIKE, likeness[places] ** 2, 0)
            if np.count_nonzero(weights) < 2:
                return None

        # Anything resembles a mean of which it is a large part, so each is left out of its own.
        shapes = self._shapes[stretches, places]
        others = weights @ shapes - weights[:, None] * shapes
        likeness = (
            (shapes * others).sum(axis=1) / np.linalg.norm(others, axis=1) * same_size[places]
        )
        kept = _best_chain(places, _STRETCHES[stretches] * _POINTS, likeness - _ALIKE)
        if len(kept) < 2:
            return None
        return self._matches(stretches[kept], places[kept], np.maximum(likeness[kept], 0))

    def _matches(self, stretches: np.ndarray, places: np.ndarray, likeness: np.ndarray) -> Matches:
        middles, shapes = self._middles[places], self._shapes[stretches, places]
        starts = middles - self._period / 2
        stops = np.minimum(starts + self._period, np.append(starts[1:], np.inf))
        before, after = self._moved.take(np.array([starts, stops], int), mode="clip")
        leads = (shapes[:-2] * (shapes[2:] - shapes[1:-1])).sum(axis=1)
        return Matches(
            period=self._period,
            places=places,
            stretches=stretches,
            middles=middles,
            likeness=likeness,
            size=_median(self._norms[stretches, places]) / _POINTS**0.5,
            explained=float(likeness**2 @ (after - before) / self._moved[-1]),
            alternation=float(leads.mean()) if len(leads) > 1 else 0.0,
        )


def _median(values: np.ndarray) -> float:
    """On a dozen values, this is many times as fast as NumPy's."""
    return statistics.median(values.tolist())


def _best_chain(places: np.ndarray, lengths: np.ndarray, gains: np.ndarray) -> list[int]:
    """The indices with the most gain in all, if none may overlap much and each run has a cost."""
    at, length = places.tolist(), lengths.tolist()
    reach = _FARTHEST * max(length)
    # For the best chain that ends at each place: its gain, and the index before the last.
    chains: list[tuple[float, int]] = []
    far, near = (0.0, -1), 0
    for this, gain in enumerate(gains.tolist()):
        while at[this] - at[near] > reach:
            far, near = max(far, (chains[near][0], near)), near + 1
        best = (far[0] - _NEW_RUN_COST, far[1])
        for other in range(near, this):
            apart = 2 * (at[this] - at[other]) / (length[this] + length[other])
            if apart >= _CLOSEST:
                cost = _NEW_RUN_COST if apart > _FARTHEST else 0
                best = max(best, (chains[other][0] - cost, other))
        chains.append((best[0] + gain, best[1]))
    kept = [chains.index(max(chains))]
    while chains[kept[-1]][1] >= 0:
        kept.append(chains[kept[-1]][1])
    return kept[::-1]
