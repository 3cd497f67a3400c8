"""Checking the arrays that a scikit-learn caller passes: their shape, units and overlap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from sklearn.utils import check_array, check_X_y
from sklearn.utils.multiclass import check_classification_targets

from wearattn._errors import InputError, listing
from wearattn.data import limits
from wearattn.data.channels import kind_of, vectors_of
from wearattn.data.gravity import WORN, is_gravity, typical_size
from wearattn.data.windows import spread
from wearattn.models.spec import ModelSpec

_ARRAY: dict[str, Any] = {"dtype": np.float32, "order": "C", "allow_nd": True, "ensure_2d": False}
_MOST_JUDGED = 1000
_FEWEST_SAMPLES = ModelSpec.min_window_samples
_SWAP = "If the channels come second, pass X.transpose(0, 2, 1)."
# A coarse sensor at rest repeats a few readings by chance, so a piece needs this many to count.
_DIFFERENT_ROWS = 6
_AT_ONCE = 256


def checked_windows(X: ArrayLike) -> np.ndarray:
    try:
        windows = check_array(X, input_name="X", **_ARRAY)
    except ValueError as error:
        # Its further lines recommend other estimators.
        cause = str(error).splitlines()[0]
        raise InputError(
            f"X: expected windows of one length, with finite numbers. {cause}"
        ) from None
    if windows.ndim != 3 or not windows.size:
        raise InputError(
            f"X: expected shape (windows, samples, channels); received {windows.shape}. Reshape "
            "your data: a single window is X[None]. In a Pipeline, leave out the steps that "
            "flatten or scale, since the classifier standardises by itself."
        )
    if windows.shape[1] < _FEWEST_SAMPLES:
        raise InputError(
            f"X: expected windows of at least {_FEWEST_SAMPLES} samples; received shape "
            f"{windows.shape}, which is read as (windows, samples, channels). {_SWAP}"
        )
    return windows


def checked_labels(y: ArrayLike, windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The classes, and each window's index into them."""
    try:
        _, labels = check_X_y(windows[:, 0], y)
        check_classification_targets(labels)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"y: expected one label for each of {len(windows)} windows. {error}"
        ) from None
    classes, codes = np.unique(labels, return_inverse=True)
    if not 2 <= len(classes) <= limits.CLASSES:
        raise InputError(
            f"y: expected 2 to {limits.CLASSES} classes; received {len(classes)} class(es): "
            f"{listing(classes, 4)}."
        )
    return classes, codes


def checked_channels(channels: str | Sequence[str] | None, windows: np.ndarray) -> tuple[str, ...]:
    """The names along the last axis. Made-up ones stand for a single sensor of no known kind."""
    _, samples, count = windows.shape
    if channels is None:
        return tuple(f"channel_{number}" for number in range(count))
    given = channels.split(",") if isinstance(channels, str) else channels
    names = tuple(str(name).strip() for name in given)
    if len(names) != count or len(set(names)) != count:
        swap = f" {_SWAP}" if samples == len(names) else ""
        raise InputError(
            f"channels: expected {count} different names for X of shape {windows.shape}, which is "
            f"read as (windows, samples, channels); received {listing(names)}.{swap}"
        )
    return names


def unit_fault(windows: np.ndarray, channels: Sequence[str]) -> str | None:
    """What shows that the motion sensors are not in SI units, if anything does."""
    if fault := gravity_fault(windows, channels):
        return fault
    for sensor, axes in vectors_of(channels).items():
        if _is_scaled(windows[..., axes]):
            return f"each axis of {sensor} has been scaled to a size of 1"
    return None


def gravity_fault(windows: np.ndarray, channels: Sequence[str]) -> str | None:
    judged = windows[spread(np.arange(len(windows)), _MOST_JUDGED)].astype(float)
    for sensor, axes in vectors_of(channels).items():
        vectors = judged[..., axes]
        if kind_of(sensor) in ("acc", "gravity") and vectors.any():
            # Rows of zeros are a sensor that is off.
            size = typical_size(vectors[vectors.any(axis=-1)])
            if not is_gravity(size, WORN):
                return f"{sensor} has a typical size of {size:.3g}, where gravity gives 9.8 m/s²"
    return None


def _is_scaled(vectors: np.ndarray) -> bool:
    """Whether all three axes have the deviation, peak or quartiles that a scaler leaves."""
    rows = vectors.reshape(-1, 3)
    quartiles = np.subtract(*np.quantile(rows, [0.75, 0.25], axis=0))
    sizes = rows.std(axis=0, dtype=float), np.abs(rows).max(axis=0), quartiles
    return any(np.allclose(size, 1, atol=0.01) for size in sizes)


@dataclass(frozen=True, eq=False)
class Seen:
    """Hashes of the training windows: of each whole one, and of a piece at each of its ends.

    Where two windows of one length overlap, one end of either lies inside the other.
    """

    wholes: np.ndarray
    ends: np.ndarray

    @classmethod
    def of(cls, windows: np.ndarray) -> Self:
        rows = _row_hashes(windows)
        ends = _pieces(rows)[:, [0, -1]]
        different = 1 + np.count_nonzero(np.diff(np.sort(ends)), axis=-1)
        return cls(_hashes(rows), _hashes(ends)[different >= _DIFFERENT_ROWS])

    def overlapping(self, windows: np.ndarray) -> int:
        """How many overlap a training window. Scoring those themselves is no accident."""
        rows = _row_hashes(windows)
        new = rows[~np.isin(_hashes(rows), self.wholes)]
        return int(np.isin(_hashes(_pieces(new)), self.ends).any(axis=1).sum())


def _row_hashes(windows: np.ndarray) -> np.ndarray:
    bits = windows.view(np.uint32)
    return np.concatenate(
        [_hashes(bits[first : first + _AT_ONCE]) for first in range(0, len(bits), _AT_ONCE)]
    )


def _pieces(rows: np.ndarray) -> np.ndarray:
    length = rows.shape[1]
    return sliding_window_view(rows, min(max(length // 8, _DIFFERENT_ROWS), length), axis=1)


def _hashes(numbers: np.ndarray) -> np.ndarray:
    """A polynomial along the last axis, modulo 2⁶⁴."""
    return numbers @ np.cumprod(np.full(numbers.shape[-1], 0x9E3779B97F4A7C15, np.uint64))
