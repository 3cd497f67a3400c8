"""Making one wearer's windows look like another's."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation

from wearattn.data.channels import VECTOR_UNITS, kind_of, position_of, sensor_of, vectors_of
from wearattn.data.grid import Grid
from wearattn.tasks.recipe import Recipe

Augment = Callable[[np.ndarray, np.random.Generator], np.ndarray]
# The recipe's keys that change samples; 0 turns each off. The first need named sensors in SI units.
PHYSICAL = ("rotation_deg", "drift_deg", "heading_deg", "scale", "vigour")
STRENGTHS = (*PHYSICAL, "stretch", "warp", "jolts", "sensor_dropout", "blanks")


def stretched(
    grid: Grid,
    starts: np.ndarray,
    spans: np.ndarray,
    length: int,
    speeds: np.ndarray,
    clocks: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Windows played faster or slower about their middles, from real neighbouring rows.

    `spans` `(n, 2)` bounds each window's rows, so none reaches across a gap or into test data.
    `clocks` `(n, length)` places each window's samples from −1 to 1; by default they are even.
    Also returns the row of the grid that each sample stands for.
    """
    half = (length - 1) / 2
    first, last = spans[:, :1], spans[:, 1:] - 1
    reach = np.minimum(speeds[:, None] * half, (last - first) / 2)
    middles = np.clip(starts[:, None] + half, first + reach, last - reach)
    if clocks is None:
        clocks = np.linspace(-1, 1, length)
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


def _moving(channels: Sequence[str]) -> np.ndarray:
    return np.isin([kind_of(sensor_of(name)) for name in channels], list(VECTOR_UNITS))


def _along(values: np.ndarray, length: int) -> np.ndarray:
    """`(n, 1, channels)` for every sample. NumPy broadcasts slowly with a short last axis."""
    return np.repeat(values.astype(np.float32), length, axis=1)


class Vigour:
    """Makes the whole movement larger or smaller, and leaves the posture as it is."""

    def __init__(self, channels: Sequence[str], amount: float) -> None:
        kinds = np.array([kind_of(sensor_of(name)) for name in channels])
        self._moving = _moving(channels)
        # These rest at gravity or the earth's field; the others rest at zero.
        self._offset = np.isin(kinds, ("acc", "gravity", "mag"))
        self._amount = amount

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        count, length, _ = windows.shape
        gains = np.exp(rng.uniform(-self._amount, self._amount, (count, 1, 1)) * self._moving)
        rest = (np.full((1, length), 1 / length, np.float32) @ windows) * self._offset
        return windows * _along(gains, length) + _along(rest * (1 - gains), length)


class Jolts:
    """Makes what is faster than about 5 Hz stronger or weaker, as another strap would."""

    def __init__(self, channels: Sequence[str], rate_hz: float, amount: float) -> None:
        self._moving = _moving(channels)
        self._samples = max(2 * int(0.05 * rate_hz) + 1, 3)
        self._amount = amount

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if not self._amount:
            return windows
        count, length, _ = windows.shape
        gains = np.exp(rng.uniform(-self._amount, self._amount, (count, 1, 1)) * self._moving)
        fast = windows - uniform_filter1d(windows, self._samples, axis=1, mode="nearest")
        return windows + fast * _along(gains - 1, length)


class Heading:
    """Turns the earth's field about the vertical, as if the wearer faced another way.

    Without it, a model learns where each activity was recorded from the compass.
    """

    def __init__(self, channels: Sequence[str], degrees: float) -> None:
        vectors = vectors_of(channels)
        upright = {
            position_of(s): v for s, v in vectors.items() if kind_of(s) in ("acc", "gravity")
        }
        self._pairs = [
            (axes, upright[position_of(sensor)])
            for sensor, axes in vectors.items()
            if degrees and kind_of(sensor) == "mag" and position_of(sensor) in upright
        ]
        self._radians = np.radians(degrees)

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Changes `windows` in place."""
        if not self._pairs:
            return windows
        angles = rng.uniform(-self._radians, self._radians, (len(windows), 1))
        means = windows.mean(axis=1)
        for field, gravity in self._pairs:
            up = means[:, gravity] / (np.linalg.norm(means[:, gravity], axis=1)[:, None] + 1e-9)
            turns = Rotation.from_rotvec(up * angles).as_matrix().astype(np.float32)
            windows[:, :, field] = windows[:, :, field] @ turns
        return windows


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


class Drift:
    """Lets each device's tilt and gain wander within a window, as another arm's path would."""

    def __init__(self, channels: Sequence[str], degrees: float) -> None:
        self._remount = Remount(channels, degrees, 0.2) if degrees else None

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if not self._remount:
            return windows
        count, length, _ = windows.shape
        one, other = self._remount(windows, rng), self._remount(windows, rng)
        phases = np.linspace(0, 1, length) * rng.uniform(2, 12, (count, 1))
        shares = (1 + np.sin(phases + rng.uniform(0, 2 * np.pi, (count, 1)))) / 2
        return one + (other - one) * shares.astype(np.float32)[..., None]


class SensorDropout:
    """Makes up to a share of each window's sensors read zero, but never all of them."""

    def __init__(self, channels: Sequence[str], share: float) -> None:
        self._sensor = np.unique([sensor_of(name) for name in channels], return_inverse=True)[1]
        self._share = share

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        if not self._share:
            return windows
        draws = rng.random((len(windows), 1, self._sensor.max() + 1))
        least = rng.uniform(0, self._share, (len(windows), 1, 1))
        alive = draws >= np.minimum(least, draws.max(2, keepdims=True))
        return windows * _along(alive[..., self._sensor], windows.shape[1])


class Blanks:
    """Makes a stretch of some windows, up to half of each, read the window's mean.

    A model that never saw a flat line takes it for stillness, and lets it outvote real movement.
    """

    def __init__(self, share: float) -> None:
        self._share = share

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Changes `windows` in place."""
        if not self._share:
            return windows
        count, length, _ = windows.shape
        chosen = np.flatnonzero(rng.random(count) < self._share)
        first, size = (rng.uniform(0, most, (len(chosen), 1)) for most in (length, length / 2))
        blank, own = (np.arange(length) - first) % length < size, windows[chosen]
        windows[chosen] = np.where(blank[..., None], own.mean(axis=1, keepdims=True), own)
        return windows


def augmentation(channels: Sequence[str], rate_hz: float, recipe: Recipe) -> Augment:
    """All that a recipe does to windows once they are cut."""
    changes: list[Augment] = [
        Vigour(channels, recipe.vigour),
        Jolts(channels, rate_hz, recipe.jolts),
        Blanks(recipe.blanks),
        Heading(channels, recipe.heading_deg),
        Drift(channels, recipe.drift_deg),
        Remount(channels, recipe.rotation_deg, recipe.scale),
        SensorDropout(channels, recipe.sensor_dropout),
    ]

    def augment(windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        for change in changes:
            windows = change(windows, rng)
        return windows

    return augment
