"""The rules that turn a window's probabilities into its label. `docs/formats.md` defines them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import NonNegativeInt, PositiveFloat, PositiveInt

from wearattn.saving.records import Record

# The level, the sway and the roughness of a channel.
STATISTICS = 3
# In SI units. It is below any sensor's noise, and keeps the roots from magnifying rounding.
FLOOR = 1e-3


def root(size: np.ndarray | float) -> np.ndarray:
    """Movements differ by factors, which the fourth root turns into like steps."""
    return np.sqrt(np.sqrt(size + FLOOR))


def statistics_of(windows: np.ndarray, channels: list[int], frame: int) -> np.ndarray:
    """`(windows, channels × 3)`: each channel's level, sway and roughness."""
    count, frames = len(windows), windows.shape[1] // frame
    # With the samples of a frame on the first axis, every sum runs over long rows.
    framed = windows[:, : frames * frame].reshape(count, frames, frame, windows.shape[2])
    samples = np.ascontiguousarray(framed.transpose(2, 1, 0, 3), np.float32)
    levels = samples.mean(axis=0)
    roughness = np.abs(np.diff(samples, axis=0)).mean(axis=(0, 1))
    each = np.stack([levels.mean(axis=0), root(levels.std(axis=0)), root(roughness)], axis=2)
    return each[:, channels].reshape(count, STATISTICS * len(channels))


@dataclass(frozen=True, eq=False)
class _Matrices:
    """Records compare what they have cached, which bare arrays would refuse."""

    whitening: np.ndarray
    centres: np.ndarray


class UnknownRule(Record):
    """Tells a window that is unlike all classes, from its samples alone.

    Attributes:
        channels: The indices of those that it reads.
        swaying: The indices of the statistics whose largest tells how much the device moves.
        still_below, quiet_below: Under the first a window is unknown, and else under the second it
            is known: a posture may lie any way round.
        whitening: Row i weighs the statistics that end with number i, to give coordinate i.
        centres: Each class's mean coordinates.
        far: A window is unknown if its squared distance from every centre is above this.
    """

    frame_samples: PositiveInt
    channels: list[NonNegativeInt]
    swaying: list[NonNegativeInt]
    still_below: float
    quiet_below: float
    whitening: list[list[float]]
    centres: list[list[float]]
    far: PositiveFloat

    @cached_property
    def _matrices(self) -> _Matrices:
        return _Matrices(whitening_matrix(self.whitening), np.array(self.centres))

    def model_copy(self, **options: Any) -> Self:
        """The copy may have other numbers, so it builds its own matrices."""
        copy = super().model_copy(**options)
        vars(copy).pop("_matrices", None)
        return copy

    def statistics(self, windows: np.ndarray) -> np.ndarray:
        return statistics_of(windows, self.channels, self.frame_samples)

    def coordinates(self, statistics: np.ndarray) -> np.ndarray:
        return statistics @ self._matrices.whitening.T

    def strangeness(self, statistics: np.ndarray) -> np.ndarray:
        """The squared distance from the nearest class; infinite if still, and 0 if quiet."""
        nearest = squared_distances(self.coordinates(statistics), self._matrices.centres).min(
            axis=1
        )
        sway = statistics[:, self.swaying].max(axis=1)
        return np.select([sway < self.still_below, sway < self.quiet_below], [np.inf, 0], nearest)


def whitening_matrix(rows: list[list[float]]) -> np.ndarray:
    matrix = np.zeros((len(rows), len(rows)))
    for number, row in enumerate(rows):
        matrix[number, number + 1 - len(row) : number + 1] = row
    return matrix


def squared_distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """`(points, centres)`."""
    squares = (points**2).sum(axis=1)[:, None] + (centres**2).sum(axis=1)
    return np.maximum(squares - 2 * points @ centres.T, 0)


class SteadyRule(Record):
    """A belief in each label, and last in `unknown`, which each window moves a little.

    Attributes:
        fading: The share of each belief that is given up at each hop.
        fresh: What each belief then gains, so that its label can begin.
        power: Of a window's probabilities. Windows that overlap much say little that is new.
        odds: How much more a rejected window speaks for `unknown` than for its likeliest class, and
            how much less another does.
    """

    fading: list[PositiveFloat]
    fresh: list[PositiveFloat]
    power: PositiveFloat
    odds: PositiveFloat
