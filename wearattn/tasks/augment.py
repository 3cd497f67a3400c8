"""Making one wearer's windows look like another's."""

from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from wearattn.data.channels import VECTOR_UNITS, kind_of, position_of, sensor_of, vectors_of
from wearattn.data.grid import Grid
from wearattn.tasks.recipe import Recipe

# The recipe's keys that change samples; 0 turns each off. The first need named sensors in SI units.
PHYSICAL = ("rotation_deg", "drift_deg", "heading_deg", "scale", "vigour")
STRENGTHS = (*PHYSICAL, "stretch", "warp", "jolts", "sensor_dropout", "blanks")
# The random choices for some windows. The first axis of each array is that of the windows.
Changes = dict[str, np.ndarray]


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


def turned(windows: np.ndarray, channels: Sequence[str], rng: np.random.Generator) -> np.ndarray:
    """A copy in which each device lies any way round, anew in each window."""
    windows, turns = np.array(windows), dict[str, np.ndarray]()
    for sensor, axes in vectors_of(channels).items():
        turn = Rotation.random(len(windows), rng).as_matrix()
        windows[..., axes] = windows[..., axes] @ turns.setdefault(position_of(sensor), turn)
    return windows


class Augmentation:
    """All that a recipe does to windows once they are cut.

    `draw` makes the random choices, which are few. `apply` does the work on the samples, and a fit
    runs it inside its compiled step.
    """

    def __init__(self, channels: Sequence[str], rate_hz: float, recipe: Recipe) -> None:
        self._recipe, self._channels = recipe, len(channels)
        sensors, self._vectors = list(map(sensor_of, channels)), vectors_of(channels)
        self._sensor = np.unique(sensors, return_inverse=True)[1]
        self._position = np.unique(list(map(position_of, self._vectors)), return_inverse=True)[1]
        self._moving = np.isin(list(map(kind_of, sensors)), list(VECTOR_UNITS))
        # These rest at gravity or the earth's field; the others rest at zero.
        self._offset = np.isin(list(map(kind_of, sensors)), ("acc", "gravity", "mag"))
        # A mean over this many samples to either side keeps what is slower than about 5 Hz.
        self._reach = max(int(0.05 * rate_hz), 1)

    def __call__(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.apply(windows, self.draw(windows, rng), np)

    def draw(self, windows: np.ndarray, rng: np.random.Generator) -> Changes:
        recipe, (count, length, _) = self._recipe, windows.shape
        changes = {"vigour": self._gains(count, recipe.vigour, rng)}
        if recipe.jolts:
            changes["jolts"] = self._gains(count, recipe.jolts, rng)
        if recipe.blanks:
            first, size = (rng.uniform(0, most, (count, 1, 1)) for most in (length, length / 2))
            changes["blank_start"] = first
            changes["blank_size"] = size * (rng.random(size.shape) < recipe.blanks)
        mixing = self._mounts(count, rng, recipe.rotation_deg, recipe.scale)
        if recipe.sensor_dropout:
            mixing *= self._alive(count, rng)
        mixings = {"mixing": mixing}
        if recipe.drift_deg:
            # Each device's tilt and gain wander between two, as another arm's path would.
            one, other = (self._mounts(count, rng, recipe.drift_deg, 0.2) for _ in range(2))
            mixings = {"mixing": one @ mixing, "drift": (other - one) @ mixing}
            phases = np.linspace(0, 1, length)[:, None] * rng.uniform(2, 12, (count, 1, 1))
            phases += rng.uniform(0, 2 * np.pi, (count, 1, 1))
            changes["drift_share"] = (1 + np.sin(phases.astype(np.float32))) / 2
        if (headings := self._headings(windows, rng)) is not None:
            mixings = {name: headings @ matrices for name, matrices in mixings.items()}
        return {name: np.asarray(each, np.float32) for name, each in (changes | mixings).items()}

    def apply(self, windows: Any, changes: Mapping[str, Any], ops: ModuleType) -> Any:
        """`ops` is NumPy or `keras.ops`, and the arrays are of its kind."""
        length, x = windows.shape[1], windows
        mean, gains = ops.mean(windows, axis=1, keepdims=True), changes["vigour"]
        if "jolts" in changes:
            # Another strap makes fast movement stronger or weaker.
            padded = ops.concatenate([*[x[:, :1]] * self._reach, x, *[x[:, -1:]] * self._reach], 1)
            shifted = [padded[:, first : first + length] for first in range(2 * self._reach + 1)]
            x = x + (x - sum(shifted) / len(shifted)) * (changes["jolts"] - 1)
        if "blank_size" in changes:
            # A model that never saw a flat line takes it for stillness, which outvotes movement.
            past = np.arange(length, dtype=np.float32)[:, None] - changes["blank_start"]
            x = ops.where(ops.where(past < 0, past + length, past) < changes["blank_size"], mean, x)
        # The whole movement becomes larger or smaller, and the posture stays as it is.
        x = x * gains + mean * self._offset.astype(np.float32) * (1 - gains)
        if "drift" in changes:
            return x @ changes["mixing"] + (x @ changes["drift"]) * changes["drift_share"]
        return x @ changes["mixing"]

    def remount(
        self, windows: np.ndarray, rng: np.random.Generator, degrees: float, scale: float = 0
    ) -> np.ndarray:
        """Turns and scales motion sensors, as if the devices were strapped on anew."""
        return windows @ self._mounts(len(windows), rng, degrees, scale)

    def _mounts(
        self, count: int, rng: np.random.Generator, degrees: float, scale: float
    ) -> np.ndarray:
        """Sensors at one body position share a housing, so they turn together."""
        mixing = self._unchanged(count)
        if not self._vectors or not count:
            return mixing
        axes = np.array(list(self._vectors.values()))
        turns = rng.normal(size=(count * (self._position.max() + 1), 3))
        angles = rng.uniform(0, np.radians(degrees), (len(turns), 1))
        turns *= angles / np.linalg.norm(turns, axis=1, keepdims=True)
        matrices = Rotation.from_rotvec(turns).as_matrix().reshape(count, -1, 3, 3)
        gains = np.exp(rng.uniform(-scale, scale, (count, len(axes), 1, 1)))
        mixing[:, axes[:, :, None], axes[:, None, :]] = matrices[:, self._position] * gains
        return mixing

    def _headings(self, windows: np.ndarray, rng: np.random.Generator) -> np.ndarray | None:
        """Turns the earth's field about the vertical, as if the wearer faced another way.

        Without it, a model learns where each activity was recorded from the compass.
        """
        vectors = self._vectors.items()
        upright = {position_of(s): axes for s, axes in vectors if kind_of(s) in ("acc", "gravity")}
        compasses = [s for s, _ in vectors if kind_of(s) == "mag" and position_of(s) in upright]
        if not compasses or not self._recipe.heading_deg:
            return None
        radians, means = np.radians(self._recipe.heading_deg), windows.mean(axis=1)
        angles = rng.uniform(-radians, radians, (len(windows), 1))
        mixing = self._unchanged(len(windows))
        for compass in compasses:
            field, gravity = self._vectors[compass], means[:, upright[position_of(compass)]]
            up = gravity / (np.linalg.norm(gravity, axis=1)[:, None] + 1e-9)
            rows, columns = np.ix_(field, field)
            mixing[:, rows, columns] = Rotation.from_rotvec(up * angles).as_matrix()
        return mixing

    def _alive(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Silences up to a share of each window's sensors, but never all of them."""
        draws = rng.random((count, 1, self._sensor.max() + 1))
        least = rng.uniform(0, self._recipe.sensor_dropout, (count, 1, 1))
        return (draws >= np.minimum(least, draws.max(2, keepdims=True)))[..., self._sensor]

    def _unchanged(self, count: int) -> np.ndarray:
        return np.tile(np.eye(self._channels, dtype=np.float32), (count, 1, 1))

    def _gains(self, count: int, amount: float, rng: np.random.Generator) -> np.ndarray:
        """Draws one gain for the motion sensors of each window."""
        return np.exp(rng.uniform(-amount, amount, (count, 1, 1)) * self._moving)
