"""Which samples count. Files and devices share these rules, and `docs/formats.md` defines them."""

from collections.abc import Sequence

import numpy as np

from wearattn.data.channels import kind_of, unit_of, vectors_of

# A slow channel, such as heart rate, keeps a reading this long. A device cannot wait for the next.
HELD_S = 5.0


class Held:
    """Fills the empty cells of one slow channel with its last reading, block after block."""

    def __init__(self) -> None:
        self._time_s, self._value = -np.inf, np.nan

    def __call__(self, time_s: np.ndarray, column: np.ndarray) -> np.ndarray:
        is_reading = np.isfinite(column)
        times_s = np.append(self._time_s, time_s[is_reading])
        values = np.append(self._value, column[is_reading])
        self._time_s, self._value = times_s[-1], values[-1]
        last = np.cumsum(is_reading)
        age_s = time_s - times_s[last]
        return np.where((age_s >= 0) & (age_s <= HELD_S), values[last], np.nan)


def slow_columns(channels: Sequence[str]) -> list[int]:
    return [index for index, name in enumerate(channels) if not unit_of(name)]


def accelerometers(channels: Sequence[str]) -> list[list[int]]:
    """The columns of each. It feels gravity, so it reads 0, 0, 0 only when it is asleep or off."""
    return [columns for name, columns in vectors_of(channels).items() if kind_of(name) == "acc"]


class Usable:
    """Holds the slow channels of a stream, and drops the rows that still lack a reading."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._slow = {column: Held() for column in slow_columns(channels)}
        self._accelerometers = accelerometers(channels)

    def __call__(self, time_s: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self._slow:
            values = values.copy()
        for column, held in self._slow.items():
            values[:, column] = held(time_s, values[:, column])
        kept = np.isfinite(values).all(axis=1) & np.isfinite(time_s)
        for columns in self._accelerometers:
            kept &= values[:, columns].any(axis=1)
        return time_s[kept], values[kept]
