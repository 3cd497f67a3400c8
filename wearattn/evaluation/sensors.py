"""The order in which sensors can be left off, for `prune` and `tune`."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wearattn.data.channels import position_of, sensor_of
from wearattn.data.windows import spread
from wearattn.run.options import TrainConfig
from wearattn.runtime.gravity import shows_gravity
from wearattn.runtime.network import Network

GUIDE_WINDOWS = 600
_GUIDE_DROPOUT = 0.8
_ONE_BY_ONE = 6


@dataclass(frozen=True, eq=False)
class Guide:
    """A fold's model that learnt with sensors dropped at random, and windows that it held out.

    An ordinary model is no guide: it suffers from losing a sensor that it leans on, even if a new
    fit would not.
    """

    network: Network
    windows: np.ndarray
    codes: np.ndarray
    _scores: dict[bytes, float] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network, windows: np.ndarray, codes: np.ndarray) -> "Guide":
        chosen = spread(np.arange(len(codes)), GUIDE_WINDOWS)
        return cls(network, windows[chosen], codes[chosen])

    def score(self, kept: np.ndarray) -> float:
        """The mean probability of the right class, when only the `kept` channels read anything."""
        if kept.tobytes() not in self._scores:
            chances = self.network(self.windows * kept)["probabilities"]
            self._scores[kept.tobytes()] = chances[np.arange(len(chances)), self.codes].mean()
        return self._scores[kept.tobytes()]


def guide_config(config: TrainConfig) -> TrainConfig:
    return config.but(settings={**config.settings, "sensor_dropout": _GUIDE_DROPOUT})


def units_of(sensors: Sequence[str], by: str) -> dict[str, list[str]]:
    """What can be left off, and the sensors of each."""
    units: dict[str, list[str]] = {}
    for sensor in sensors:
        unit = sensor if by == "sensor" else position_of(sensor) or sensor
        units.setdefault(unit, []).append(sensor)
    return units


def least_needed_first(
    guides: Sequence[Guide],
    channels: Sequence[str],
    units: Mapping[str, list[str]],
    needs_gravity: bool,
) -> Iterator[str]:
    """By the harm of removal on each guide's held-out wearers, with those before it gone.

    So two sensors that stand in for each other do not both look needless. If the model
    `needs_gravity`, an accelerometer stays while its device has other motion sensors, and the last
    one stays to the end.
    """
    sensors = list(map(sensor_of, channels))
    masks = {name: ~np.isin(sensors, unit) for name, unit in units.items()}
    left = np.ones(len(sensors), bool)

    def score_without(name: str) -> float:
        kept = left & masks[name]
        if needs_gravity and not shows_gravity(list(itertools.compress(channels, kept))):
            return -1
        return sum(guide.score(kept) for guide in guides)

    while masks:
        name = max(masks, key=score_without)
        left &= masks.pop(name)
        yield name


def drops_of(order: Iterable[str], count: int, keep: int) -> Iterator[list[str]]:
    """What each step drops of `count` units: a third while there are many, and then one."""
    order = iter(order)
    while count > keep:
        size = min(1 if count <= _ONE_BY_ONE else count // 3, count - keep)
        yield list(itertools.islice(order, size))
        count -= size
