"""What the size of three axes shows of gravity.

The thresholds leave room round what clips of 3 to 20 s show on wrists, hips and waists.
`python -m benchmarks.units` measures how often they are right.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn.data.channels import GRAVITY

# The size of gravity that each unit shows. A stated unit yields only to the narrow span.
GRAVITY_IN = {"m/s^2": GRAVITY, "g": 1.0, "mg": 1000.0}
PLAINLY, LIKELY = (0.8, 1.3), (0.7, 1.9)
# From rest to the hardest swings, in g.
WORN = (0.4, 5.0)
# Counts in 1 g of 10- to 16-bit sensors, at ranges from 2 to 16 g. 1024 cannot be told from mg.
COUNTS_PER_G = (32, 64, 128, 256, 512, 2048, 4096, 8192, 16384)
# The hardest swings keep this share of the acceleration in one direction.
_LEAST_STEADY = 0.42
# Where more lasts than the typical size, that size is not what lasts.
MOST_STEADY = 1.15
_STEADY_S = 2.0
# The mean of fewer rows is large by chance.
_LEAST_ROWS = 20


def is_gravity(size: float, span: tuple[float, float] = LIKELY) -> bool:
    """Tells whether a size in m/s² lies within `span`, which is in g."""
    return bool(span[0] < size / GRAVITY < span[1])


def off_by(size: float) -> float:
    """Gives the factor, from 1 up, between gravity and a positive size in m/s²."""
    return max(size / GRAVITY, GRAVITY / size)


def typical_size(vectors: np.ndarray) -> float:
    """Gives the median length on the last axis, without vectors that hold NaN; 0 if all do."""
    lengths = np.linalg.norm(vectors, axis=-1)
    lengths = lengths[~np.isnan(lengths)]
    return float(np.median(lengths)) if len(lengths) else 0.0


@dataclass(frozen=True)
class Size:
    """The length of a vector over time.

    Attributes:
        typical: Its median.
        steady: The part of that which keeps its direction for seconds, from 0 to about 1.
        even: How little it falls below that: the lowest tenth over the median.
    """

    typical: float
    steady: float
    even: float

    @property
    def like_gravity(self) -> bool:
        """Gravity lasts. When a wrist rolls it lasts less, but it keeps its length."""
        return (self.steady > 0.3 and self.steady + self.even > 0.95) or self.steady > 0.9

    @property
    def like_movement(self) -> bool:
        """Movement alone comes and goes, and cancels over seconds."""
        return self.steady < 0.3 and self.even < 0.6


def size_of(pieces: Sequence[np.ndarray], rate_hz: float = 50.0) -> Size | None:
    """Measures runs of rows. Rows of zeros are a sensor that is off, and do not count."""
    lengths, means = [], []
    for piece in pieces:
        length = np.sqrt(np.einsum("ij,ij->i", piece, piece))
        kept = length > 0
        if not kept.any():
            continue
        parts = max(1, min(int(len(piece) / rate_hz / _STEADY_S), int(kept.sum()) // _LEAST_ROWS))
        starts = np.linspace(0, kept.sum(), parts + 1).astype(int)
        means.append(np.add.reduceat(piece[kept], starts[:-1]) / np.diff(starts)[:, None])
        lengths.append(length[kept])
    if not lengths:
        return None
    low, typical = np.quantile(np.concatenate(lengths), [0.1, 0.5])
    steady = np.median(np.linalg.norm(np.concatenate(means), axis=1))
    return Size(float(typical), float(steady / typical), float(low / typical))


def unit_of_gravity(size: Size, whole_numbers: bool, spans: tuple[float, float]) -> str | None:
    """Gives the unit in which a vector of this size is gravity."""
    if not (size.like_gravity or size.steady > _LEAST_STEADY):
        return None
    for unit, gravity in GRAVITY_IN.items():
        low, high = PLAINLY if unit == "mg" else spans
        if low <= size.typical / gravity <= high:
            return unit
    # The ranges are a factor of 2 apart, which hard movement can make up.
    if whole_numbers and size.steady < MOST_STEADY and size.steady + size.even > 1.3:
        for counts in COUNTS_PER_G:
            if 0.88 <= size.typical / counts <= 1.18:
                return f"1/{counts}g"
    return None


def holds_gravity(size: Size | None, whole_numbers: bool) -> bool:
    """Judges columns with no name, which must show gravity plainly: slow turning looks alike."""
    if not size or size.steady + size.even < 1.4:
        return False
    return unit_of_gravity(size, whole_numbers, LIKELY) is not None


def gravity_unit(vectors: np.ndarray) -> str:
    """Gives `g` or `m/s^2`, if the vectors have gravity's size in it and mostly one direction."""
    vectors = vectors[vectors.any(axis=1)]
    if not len(vectors):
        return ""
    sizes = np.linalg.norm(vectors, axis=1)
    size = np.median(sizes)
    exact = np.ptp(sizes) < 0.02 * size
    if not exact and np.linalg.norm(vectors.mean(axis=0)) < 0.6 * size:
        return ""
    fitting = (unit for unit in ("g", "m/s^2") if LIKELY[0] < size / GRAVITY_IN[unit] < LIKELY[1])
    return next(fitting, "")


def unit_of_pure_gravity(size: Size) -> str:
    """Gives `g` or `m/s^2`, if the length is always gravity's in it, as a fused sensor's is."""
    fitting = (unit for unit in ("g", "m/s^2") if abs(size.typical / GRAVITY_IN[unit] - 1) < 0.005)
    return next(fitting, "") if size.even >= 0.995 else ""


def rows_hold_gravity(rows: np.ndarray) -> bool:
    return holds_gravity(size_of([rows]), bool((rows == np.round(rows)).all()))
