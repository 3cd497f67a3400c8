"""Making one wearer's windows look like another's."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from wearattn.data.channels import VECTOR_UNITS, kind_of, position_of, sensor_of, vectors_of
from wearattn.data.grid import Grid
from wearattn.tasks.recipe import Recipe

# The recipe's keys that change samples; 0 turns each off. The first need named sensors in SI units.
PHYSICAL = ("rotation_deg", "drift_deg", "heading_deg", "scale", "vigour")
STRENGTHS = (*PHYSICAL, "stretch", "warp", "jolts", "sensor_dropout", "blanks")


def stretched(
    grid: Grid, starts: np.ndarray, spans: np.ndarray, speeds: np.ndarray, clocks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Windows played faster or slower about their middles, from real neighbouring rows.

    `spans` `(n, 2)` bounds each window's rows, so none reaches across a gap or into test data.
    `clocks`, `(length,)` or `(n, length)`, places each window's samples from −1 to 1.
    Also returns the row of the grid that each sample stands for.
    """
    half = (clocks.shape[-1] - 1) / 2
    first, last = spans[:, :1], spans[:, 1:] - 1
    reach = np.minimum(speeds[:, None] * half, (last - first) / 2)
    middles = np.clip(starts[:, None] + half, first + reach, last - reach)
    places = np.clip(middles + reach * clocks, first, last)
    return between_rows(grid, places), places.astype(np.int64)


def between_rows(grid: Grid, places: np.ndarray) -> np.ndarray:
    """The signal at `(n, length)` fractional rows, of which each window's lie close together."""
    below = places.astype(np.int64)
    share, lowest = (places - below).astype(np.float32)[..., None], below.min(axis=1)
    below -= lowest[:, None]
    rows = grid.take(lowest, int(below.max()) + 2)
    below += np.arange(len(rows))[:, None] * rows.shape[1]
    rows = rows.reshape(-1, rows.shape[2])
    lower = rows.take(below, axis=0)
    return lower + (rows.take(below + 1, axis=0) - lower) * share


def uneven_clocks(count: int, length: int, warp: float, rng: np.random.Generator) -> np.ndarray:
    """From −1 to 1, at a speed that wavers by up to the share `warp`."""
    even, turns = np.linspace(0, 1, length), np.pi * np.array([[2], [3], [5]])
    waves = np.sin(turns * even) / turns / len(turns)
    return 2 * (even + rng.uniform(-warp, warp, (count, len(turns))) @ waves) - 1


def _along(values: np.ndarray, length: int) -> np.ndarray:
    """`(n, 1, channels)` for every sample. NumPy broadcasts slowly with a short last axis."""
    return np.repeat(values.astype(np.float32), length, axis=1)


class Augmentation:
    """All that a recipe does to windows once they are cut. It may change them in place."""

    def __init__(self, channels: Sequence[str], rate_hz: float, recipe: Recipe) -> None:
        self._recipe, self._rate_hz = recipe, rate_hz
        sensors, self._vectors = list(map(sensor_of, channels)), vectors_of(channels)
        self._sensor = np.unique(sensors, return_inverse=True)[1]
        self._position = np.unique(list(map(position_of, self._vectors)), return_inverse=True)[1]
        self._moving = np.isin(list(map(kind_of, sensors)), list(VECTOR_UNITS))
        # These rest at gravity or the earth's field; the others rest at zero.
        self._offset = np.isin(list(map(kind_of, sensors)), ("acc", "gravity", "mag"))

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        recipe = self._recipe
        windows = self.vigour(windows, rng)
        for strength, change in (
            (recipe.jolts, self.jolts),
            (recipe.blanks, self.blanks),
            (recipe.heading_deg, self.heading),
            (recipe.drift_deg, self.drift),
        ):
            if strength:
                windows = change(windows, rng)
        windows = self.remount(windows, rng, recipe.rotation_deg, recipe.scale)
        return self.sensor_dropout(windows, rng) if recipe.sensor_dropout else windows

    def vigour(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Makes the whole movement larger or smaller, and leaves the posture as it is."""
        gains, length = self._gains(len(windows), self._recipe.vigour, rng), windows.shape[1]
        rest = (np.full((1, length), 1 / length, np.float32) @ windows) * self._offset
        return windows * _along(gains, length) + _along(rest * (1 - gains), length)

    def jolts(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Makes what is faster than about 5 Hz stronger or weaker, as another strap would."""
        gains = self._gains(len(windows), self._recipe.jolts, rng)
        samples = max(2 * int(0.05 * self._rate_hz) + 1, 3)
        fast = windows - uniform_filter1d(windows, samples, axis=1, mode="nearest")
        return windows + fast * _along(gains - 1, windows.shape[1])

    def blanks(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Makes a stretch of some windows, up to half of each, read the window's mean.

        A model that never saw a flat line takes it for stillness, and lets it outvote movement.
        """
        count, length, _ = windows.shape
        chosen = np.flatnonzero(rng.random(count) < self._recipe.blanks)
        first, size = (rng.uniform(0, most, (len(chosen), 1)) for most in (length, length / 2))
        blank, values = (np.arange(length) - first) % length < size, windows[chosen]
        windows[chosen] = np.where(blank[..., None], values.mean(axis=1, keepdims=True), values)
        return windows

    def heading(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Turns the earth's field about the vertical, as if the wearer faced another way.

        Without it, a model learns where each activity was recorded from the compass.
        """
        vectors = self._vectors.items()
        upright = {position_of(s): axes for s, axes in vectors if kind_of(s) in ("acc", "gravity")}
        compasses = [s for s, _ in vectors if kind_of(s) == "mag" and position_of(s) in upright]
        if not compasses:
            return windows
        radians, means = np.radians(self._recipe.heading_deg), windows.mean(axis=1)
        angles = rng.uniform(-radians, radians, (len(windows), 1))
        for compass in compasses:
            field, gravity = self._vectors[compass], means[:, upright[position_of(compass)]]
            up = gravity / (np.linalg.norm(gravity, axis=1)[:, None] + 1e-9)
            turns = Rotation.from_rotvec(up * angles).as_matrix().astype(np.float32)
            windows[:, :, field] = windows[:, :, field] @ turns
        return windows

    def drift(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Lets each device's tilt and gain wander within a window, as another arm's path would."""
        count, length, _ = windows.shape
        one, other = (self.remount(windows, rng, self._recipe.drift_deg, 0.2) for _ in range(2))
        phases = np.linspace(0, 1, length) * rng.uniform(2, 12, (count, 1))
        shares = (1 + np.sin(phases + rng.uniform(0, 2 * np.pi, (count, 1)))) / 2
        return one + (other - one) * shares.astype(np.float32)[..., None]

    def remount(
        self, windows: np.ndarray, rng: np.random.Generator, degrees: float, scale: float = 0
    ) -> np.ndarray:
        """Turns and scales motion sensors, as if the devices were strapped on anew.

        Sensors at one body position share a housing, so they turn together. Other channels stay.
        """
        if not self._vectors or not len(windows):
            return windows
        (count, _, channels), axes = windows.shape, np.array(list(self._vectors.values()))
        turns = rng.normal(size=(count * (self._position.max() + 1), 3))
        angles = rng.uniform(0, np.radians(degrees), (len(turns), 1))
        turns *= angles / np.linalg.norm(turns, axis=1, keepdims=True)
        matrices = Rotation.from_rotvec(turns).as_matrix().reshape(count, -1, 3, 3)
        gains = np.exp(rng.uniform(-scale, scale, (count, len(axes), 1, 1)))
        mixing = np.tile(np.eye(channels, dtype=np.float32), (count, 1, 1))
        mixing[:, axes[:, :, None], axes[:, None, :]] = matrices[:, self._position] * gains
        return windows @ mixing

    def sensor_dropout(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Makes up to a share of each window's sensors read zero, but never all of them."""
        draws = rng.random((len(windows), 1, self._sensor.max() + 1))
        least = rng.uniform(0, self._recipe.sensor_dropout, (len(windows), 1, 1))
        alive = draws >= np.minimum(least, draws.max(2, keepdims=True))
        return windows * _along(alive[..., self._sensor], windows.shape[1])

    def _gains(self, count: int, amount: float, rng: np.random.Generator) -> np.ndarray:
        """Draws one gain for the motion sensors of each window."""
        return np.exp(rng.uniform(-amount, amount, (count, 1, 1)) * self._moving)
