"""Making one wearer's windows look like another's."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from wearattn.data.channels import VECTOR_UNITS, kind_of, position_of, sensor_of, vectors_of
from wearattn.data.grid import Grid


def stretched(
    grid: Grid, starts: np.ndarray, spans: np.ndarray, length: int, speeds: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Windows played faster or slower about their middles, from real neighbouring rows.

    `spans` `(n, 2)` bounds each window's rows, so none reaches across a gap or into test data.
    Also returns the row of the grid that each sample stands for.
    """
    half = (length - 1) / 2
    first, last = spans[:, 0], spans[:, 1] - 1
    reach = np.minimum(speeds * half, (last - first) / 2)
    middles = np.clip(starts + half, first + reach, last - reach)
    lowest = np.maximum(np.floor(middles - reach), first).astype(np.int64)
    rows = grid.take(lowest, int(2 * reach.max()) + 3)
    positions = (middles - lowest)[:, None] + reach[:, None] * np.linspace(-1, 1, length)
    positions = np.clip(positions, 0, (last - lowest)[:, None])
    below = positions.astype(np.int64)
    share = (positions - below).astype(np.float32)[..., None]
    sources = lowest[:, None] + below
    below += np.arange(len(rows))[:, None] * rows.shape[1]
    rows = rows.reshape(-1, rows.shape[2])
    lower = rows.take(below, axis=0)
    return lower + (rows.take(below + 1, axis=0) - lower) * share, sources


class Vigour:
    """Makes the whole movement larger or smaller, and leaves the posture as it is."""

    def __init__(self, channels: Sequence[str], amount: float) -> None:
        kinds = np.array([kind_of(sensor_of(name)) for name in channels])
        self._moving = np.isin(kinds, list(VECTOR_UNITS))
        # These rest at gravity or the earth's field; the others rest at zero.
        self._offset = np.isin(kinds, ("acc", "gravity", "mag"))
        self._amount = amount

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        count, length, _ = windows.shape
        gains = np.exp(rng.uniform(-self._amount, self._amount, (count, 1, 1)) * self._moving)
        rest = (np.full((1, length), 1 / length, np.float32) @ windows) * self._offset
        return windows * gains.astype(np.float32) + (rest * (1 - gains)).astype(np.float32)


class Remount:
    """Turns and scales motion sensors, as if the devices were strapped on anew.

    Sensors at one body position share a housing, so they turn together. Other channels stay.
    """

    def __init__(self, channels: Sequence[str], rotation_deg: float, scale: float) -> None:
        vectors = vectors_of(channels)
        positions = [position_of(sensor) for sensor in vectors]
        self._axes = np.array(list(vectors.values()), np.int64).reshape(-1, 3)
        self._position = np.unique(positions, return_inverse=True)[1]
        self._rotation_rad = np.radians(rotation_deg)
        self._scale = scale

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if not len(self._axes):
            return windows
        count, _, channels = windows.shape
        turns = rng.normal(size=(count * (self._position.max() + 1), 3))
        angles = rng.uniform(0, self._rotation_rad, (len(turns), 1))
        turns *= angles / np.linalg.norm(turns, axis=1, keepdims=True)
        matrices = Rotation.from_rotvec(turns).as_matrix().reshape(count, -1, 3, 3)
        gains = np.exp(rng.uniform(-self._scale, self._scale, (count, len(self._axes), 1, 1)))
        mixing = np.tile(np.eye(channels, dtype=np.float32), (count, 1, 1))
        mixing[:, self._axes[:, :, None], self._axes[:, None, :]] = (
            matrices[:, self._position] * gains
        )
        return windows @ mixing
