"""For `predict --target`: a model whose answers come from its C library, running in QEMU."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from wearattn._errors import InputError
from wearattn._progress import log
from wearattn.data.recording import Dataset
from wearattn.data.resample import Block
from wearattn.firmware import cortex_m
from wearattn.firmware.bench import open_library
from wearattn.firmware.play import Played, Player, ToolFailed
from wearattn.runtime.exported import ExportedModel
from wearattn.runtime.hops import Hopper, Hops

_MOST_HOURS = 8


class EmulatedModel(ExportedModel):
    """`warnings` grows as recordings are played."""

    def __init__(self, path: Path, player: Player) -> None:
        self.warnings = list(player.library.warnings)
        self._player: Player | None = None
        super().__init__(path)  # Its self-test is of the file, so it does not use the player.
        self._player = player

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        if not self._player:
            return super().__call__(windows)
        probabilities, played = self._player.probabilities(windows)
        _check_self_test(played)
        return {"probabilities": probabilities}

    def hopper(self, evidence: bool = False) -> Hopper:
        assert self._player
        return _LibraryHopper(self._player, self.warnings)

    def check_length(self, dataset: Dataset) -> None:
        hours = sum(len(r.time_s) / r.rate_hz for r in dataset.recordings) / 3600
        if hours > _MOST_HOURS:
            raise InputError(
                f"--target: expected at most {_MOST_HOURS} hours of recordings, since an emulator "
                f"is slow; received {hours:.2f}. Give fewer files."
            )


class _LibraryHopper(Hopper):
    def __init__(self, player: Player, warnings: list[str]) -> None:
        self._player, self._warnings = player, warnings

    def through(self, blocks: Iterable[Block]) -> Iterator[Hops]:
        stretches: list[list[Block]] = []
        for block in blocks:
            if block.first == 0:
                stretches.append([])
            stretches[-1].append(block)
        for own in stretches:
            yield self._played(own[0].origin_s, np.concatenate([block.values for block in own]))

    def _played(self, origin_s: float, rows: np.ndarray) -> Hops:
        """The table's times come from the rule in Python, so the library must fire as that does."""
        about, played = self._player.library.about, self._player.play(rows, finish=True)
        _check_self_test(played)
        ends, fired = self._player.hop_ends(played), played.results["event"]
        for hop in np.flatnonzero(fired != self._player.fired_by_rule(played)):
            label = "nothing" if fired[hop] < 0 else about.labels[fired[hop]]
            self._warnings.append(
                f"At {origin_s + (ends[hop] - 1) / about.rate_hz:.2f} s the C library fired "
                f"{label}, unlike this table. Two scores that nearly tie can cause that."
            )
        return Hops(origin_s, ends, played.results["probabilities"], len(rows))


@contextmanager
def emulated(path: Path, shown: Path, target: str) -> Iterator[EmulatedModel]:
    cortex_m.check_target(target)
    library = open_library(path, shown)
    log.info("Building the C library for %s, to run it in QEMU", target)
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        try:
            player = cortex_m.build_for_target(library, Path(folder), cortex_m.TARGETS[target])
            yield EmulatedModel(path, player)
        except ToolFailed as error:
            raise InputError(f"Cannot run on {target}: {error}.") from None


def _check_self_test(played: Played) -> None:
    if played.self_test:
        raise ToolFailed("as this compiler builds the library, it fails its self-test")
