"""A built C library as a `Model`, on this machine or in an emulator."""

from collections.abc import Iterable, Iterator

import numpy as np

from wearattn.data.resample import Block
from wearattn.firmware.play import Played, Player, ToolFailed
from wearattn.runtime.exported import Model
from wearattn.runtime.hops import Hops


class LibraryModel(Model):
    """Tables and scores come from the rule in Python, so this notes where the library departs.

    Attributes:
        firings: How many events the rule has fired on the library's probabilities.
        departures: The time of each hop at which the library did otherwise, and what it fired.
    """

    def __init__(self, player: Player) -> None:
        self._player, self.about = player, player.library.description
        self.firings, self.departures = 0, list[tuple[float, str]]()

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        probabilities, played = self._player.probabilities(windows)
        _check_self_test(played)
        return {"probabilities": probabilities}

    def play(self, blocks: Iterable[Block]) -> Iterator[Hops]:
        stretches: list[list[Block]] = []
        for block in blocks:
            if block.first == 0:
                stretches.append([])
            stretches[-1].append(block)
        for stretch in stretches:
            yield self._hops(stretch[0].origin_s, np.concatenate([b.values for b in stretch]))

    def _hops(self, origin_s: float, rows: np.ndarray) -> Hops:
        played = self._player.play(rows, finish=True)
        _check_self_test(played)
        ends, fired = self._player.hop_ends(played), played.results["event"]
        by_rule = self._player.fired_by_rule(played)
        self.firings += int((by_rule >= 0).sum())
        for hop in np.flatnonzero(fired != by_rule):
            label = "nothing" if fired[hop] < 0 else self.about.labels[fired[hop]]
            self.departures.append((origin_s + (ends[hop] - 1) / self.about.rate_hz, label))
        return Hops(origin_s, ends, played.results["probabilities"], len(rows))


def _check_self_test(played: Played) -> None:
    if played.self_test:
        raise ToolFailed("as this compiler builds the library, it fails its self-test")
