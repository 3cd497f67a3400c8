"""Building the C library with a small program around it, and playing rows through that."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wearattn.data.resample import Block
from wearattn.firmware.source import SOURCE, TEMPLATES, Library
from wearattn.runtime.exported import Model
from wearattn.runtime.hops import Scan
from wearattn.runtime.trigger import Trigger
from wearattn.saving.outputs import NO_ROOM

HARNESS = TEMPLATES / "harness"
_TIMEOUT_S = 600


class ToolFailed(Exception):
    """A compiler, an emulator or the built program did not do its job."""


@dataclass(frozen=True, eq=False)
class Played:
    """What the library gave.

    Attributes:
        results: For each result, `rows` (how many had been pushed), the fields of
            `wearattn_result`, and those of `wearattn_explanation` if it was asked for.
        instructions: For each row. They and the stack are counted only under emulation.
        state_bytes: Of a state, a result and a resampler.
    """

    results: np.ndarray
    instructions: np.ndarray
    self_test: int
    state_bytes: int
    self_test_stack_bytes: int
    stack_bytes: int


@dataclass(frozen=True)
class Player:
    """`command` runs the built program in `folder`."""

    library: Library
    folder: Path
    command: Sequence[str]

    def play(
        self,
        rows: np.ndarray,
        *,
        reset_every: int = 0,
        explain: bool = False,
        finish: bool = False,
        units: Sequence[float] | None = None,
    ) -> Played:
        """With `units`, the rows are raw counts, each of which is so much in SI units."""
        channels = len(self.library.description.channels)
        with (self.folder / "in.bin").open("wb") as file:
            file.write(np.array([reset_every, explain, finish], np.int32).tobytes())
            file.write(np.array([0] * channels if units is None else units, np.float32).tobytes())
            file.write(np.asarray(rows, np.float32 if units is None else np.int16).tobytes())
        run_tool(self.command, self.folder)
        return Played(
            np.fromfile(self.folder / "out.bin", self._record(explain)),
            np.fromfile(self.folder / "costs.bin", np.int32),
            *np.fromfile(self.folder / "summary.bin", np.int32).tolist(),
        )

    def probabilities(self, windows: np.ndarray) -> tuple[np.ndarray, Played]:
        """For windows `(n, samples, channels)`. Each follows a reset, so none finds it asleep."""
        _, window, channels = windows.shape
        played = self.play(windows.reshape(-1, channels), reset_every=window)
        return played.results["probabilities"][played.results["rows"] % window == 0], played

    def _record(self, explain: bool) -> np.dtype:
        description, shape = self.library.description, self.library.shape
        fields: list[tuple] = [
            *((name, "i4") for name in ("rows", "label", "event")),
            *((name, "f4") for name in ("confidence", "event_confidence")),
            ("patched", "i4"),
            ("probabilities", "f4", (len(description.labels),)),
        ]
        if explain:
            fields += [
                ("time_attention", "f4", (shape.steps,)),
                ("sensor_attention", "f4", (shape.steps, len(description.sensors))),
                ("evidence", "f4", (shape.steps, shape.parts, len(description.labels))),
            ]
        return np.dtype(fields)


def host_compiler() -> list[str] | None:
    """The command in `CC`, or else the first of the usual ones that is installed."""
    if named := os.environ.get("CC", "").strip():
        try:
            return shlex.split(named, posix=os.name != "nt")
        except ValueError:
            return [named]
    return next(([name] for name in ("cc", "gcc", "clang") if shutil.which(name)), None)


def build_for_host(library: Library, folder: Path, compiler: Sequence[str]) -> Player:
    library.write(folder)
    shutil.copy(HARNESS / "play.c", folder)
    run_tool([*compiler, "-O2", "play.c", SOURCE, "-o", "play.exe"], folder)
    return Player(library, folder, [str(folder.resolve() / "play.exe")])


def run_tool(command: Sequence[str], folder: Path | None = None) -> str:
    """What it prints. Raises `ToolFailed`."""
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except subprocess.TimeoutExpired:
        raise ToolFailed(f"{name} gave no answer in {_TIMEOUT_S} s") from None
    except OSError as error:
        raise ToolFailed(f"{name} does not start: {error.strerror}") from None
    if done.returncode:
        for code in NO_ROOM:
            if os.strerror(code) in done.stderr:
                raise OSError(code, os.strerror(code), str(folder))
        lines = done.stderr.strip().splitlines()
        reasons = [line for line in lines if "error" in line.lower()] or lines or ["no message"]
        raise ToolFailed(f"{name} ended with status {done.returncode}: {reasons[0][:300]}")
    return done.stdout


class LibraryModel(Model):
    """Tables and scores come from the rule in Python, so this notes where the library departs.

    Attributes:
        firings: How many events the rule has fired on the library's probabilities.
        misplaced: How many firings only the rule or only the library has.
        departures: The time of each hop at which the library did otherwise, and what it fired.
    """

    def __init__(self, player: Player) -> None:
        self._player, self.description = player, player.library.description
        self.firings = self.misplaced = 0
        self.departures: list[tuple[float, str]] = []

    def __call__(self, windows: np.ndarray) -> dict[str, np.ndarray]:
        probabilities, played = self._player.probabilities(windows)
        _check_self_test(played)
        return {"probabilities": probabilities}

    def play(self, blocks: Iterable[Block]) -> Iterator[Scan]:
        stretches: list[list[Block]] = []
        for block in blocks:
            if block.first == 0:
                stretches.append([])
            stretches[-1].append(block)
        for stretch in stretches:
            yield self._hops(stretch[0].origin_s, np.concatenate([b.values for b in stretch]))

    def _hops(self, origin_s: float, rows: np.ndarray) -> Scan:
        played = self._player.play(rows, finish=True)
        _check_self_test(played)
        fired, probabilities = played.results["event"], played.results["probabilities"]
        window, hop = self.description.window_samples, self.description.hop_samples
        ends = (window - 1) % hop + 1 + hop * np.arange(len(fired))
        by_rule = np.full(len(fired), -1)
        assert self.description.events
        for firing in Trigger(self.description.events).push(probabilities):
            by_rule[firing.hop] = firing.code
        self.firings += int((by_rule >= 0).sum())
        differs = fired != by_rule
        self.misplaced += int((fired[differs] >= 0).sum() + (by_rule[differs] >= 0).sum())
        for end, code in zip(ends[differs], fired[differs], strict=True):
            label = "nothing" if code < 0 else self.description.labels[code]
            self.departures.append((origin_s + (end - 1) / self.description.rate_hz, label))
        return Scan(origin_s, ends, probabilities, len(rows))


def _check_self_test(played: Played) -> None:
    if played.self_test:
        raise ToolFailed("as this compiler builds the library, it fails its self-test")
