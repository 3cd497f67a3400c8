"""What the C library costs on an emulated Cortex-M."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wearattn._caller import arg, option
from wearattn._display import Card, Shown, Table
from wearattn._errors import InputError
from wearattn._notices import Result, report
from wearattn._progress import log
from wearattn.data.channels import GRAVITY
from wearattn.data.readings import accelerometers
from wearattn.firmware import cortex_m
from wearattn.firmware.network import Unsupported
from wearattn.firmware.play import Played, ToolFailed
from wearattn.firmware.reference import find_fault, reference_outputs, self_test_rows
from wearattn.firmware.source import Library, make_library
from wearattn.runtime.description import read_description
from wearattn.runtime.interpreter import read_model

NOTE = (
    "Counted in QEMU. Instructions are not cycles: on a chip, loads, branches, divisions and waits "
    "for flash take several cycles each."
)
_MOST_HOPS, _MOST_ROWS = 32, 4096
# The deviation of a sample, for a common motion sensor.
_NOISES = {"m/s^2": 0.02, "rad/s": 0.003}


@dataclass(frozen=True)
class FirmwareCost(Shown):
    """One model's C library.

    Attributes:
        path: The model's file, or its run if that has no export.
        hop_samples: The rows from one answer to the next.
        instructions: The mean for one hop: every call of `wearattn_push`, and all that it does.
        instructions_per_second: The same, for a second of signal.
        longest_call_instructions: Of any one `wearattn_push`, the first too.
        still_instructions: The mean for one hop while the device lies face up and still.
        flash_bytes: What a program links that calls only `wearattn_reset` and `wearattn_push`.
        whole_flash_bytes: The same for a program that calls every function.
        ram_bytes: `state_bytes` and `stack_bytes` together.
        state_bytes: A state, a result and a resampler.
        stack_bytes: The deepest of any call. That is `wearattn_self_test_with`.
        running_stack_bytes: The deepest while rows are pushed and explained.
    """

    path: Path
    hop_samples: int
    instructions: int
    instructions_per_second: int
    longest_call_instructions: int
    flash_bytes: int
    ram_bytes: int
    state_bytes: int
    stack_bytes: int
    running_stack_bytes: int
    still_instructions: int
    whole_flash_bytes: int

    def _card(self) -> Card:
        return Card(f"{self.path} takes {self.instructions:,} instructions a hop")


@dataclass(frozen=True)
class FirmwareBench(Result):
    """What `bench` counted in the emulator.

    Attributes:
        models: The cost of each model, in the order given.
        target: The processor that was emulated.
        compiler: The compiler and its version.
        flags: The compiler's options.
        emulator: The emulator and its version.
        note: How to read the figures.
    """

    models: list[FirmwareCost]
    target: str
    compiler: str
    flags: list[str]
    emulator: str
    note: str

    def _card(self) -> Card:
        headers = (
            *("model", "hop, samples", "instructions a hop", "instructions a second"),
            *("most in one call", "a hop when still", "flash KB", "RAM KB"),
        )
        rows = [
            (
                cost.path,
                cost.hop_samples,
                f"{cost.instructions:,}",
                f"{cost.instructions_per_second:,}",
                f"{cost.longest_call_instructions:,}",
                f"{cost.still_instructions:,}",
                f"{cost.flash_bytes / 1024:.1f}",
                f"{cost.ram_bytes / 1024:.2f}",
            )
            for cost in self.models
        ]
        facts: dict[str, object] = {"Compiler": self.compiler, "Note": self.note}
        return Card(f"the C library on {self.target}", facts, Table(headers, rows))


def open_library(path: Path, shown: Path) -> Library:
    """Makes the library that `export --c-library` writes beside this file."""
    content = read_model(path)
    description = read_description(content, shown)
    if description.evidence_parts is None:
        raise InputError(
            f"{option('target')}: expected the evidence model, which alone has a C library; "
            f"{shown} is {description.model}. To run that on a microcontroller, export it with "
            f"{arg('c_header', True)}."
        )
    if description.streaming:
        raise InputError(
            f"{option('target')}: expected model.tflite; {shown} is the streaming file."
        )
    if description.quantization != "int8":
        raise InputError(
            f"{option('target')}: expected an int8 model; {shown} is {description.quantization}. "
            f"Export the run with {arg('c_library', True)}, and give that model.tflite."
        )
    try:
        return make_library(content, description)
    except Unsupported as error:
        raise InputError(f"{shown} has no C library: {error}. Export its run again.") from None


def bench_libraries(libraries: list[tuple[Path, Library]], name: str) -> FirmwareBench:
    target = cortex_m.TARGETS[name]
    report(warning for _, library in libraries for warning in library.warnings)
    try:
        return FirmwareBench(
            models=[_measure(path, library, target) for path, library in libraries],
            target=name,
            compiler=cortex_m.version_of(cortex_m.COMPILER),
            flags=list(target.flags),
            emulator=cortex_m.version_of(cortex_m.EMULATOR),
            note=NOTE,
        )
    except ToolFailed as error:
        raise InputError(f"Cannot measure on {name}: {error}.") from None


def _measure(path: Path, library: Library, target: cortex_m.Target) -> FirmwareCost:
    log.info("Building and emulating %s", path)
    description, lanes = library.description, library.shape.lanes
    window, hop = description.window_samples, description.hop_samples
    # Whole turns of the lanes, since their hops differ in cost.
    hops = lanes * math.ceil(min(_MOST_HOPS, _MOST_ROWS / hop) / lanes)
    rows = self_test_rows(library.scaling, window + hops * hop)
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        player = cortex_m.build_for_target(library, Path(folder), target)
        played, still = player.play(rows, explain=True), player.play(still_rows(library, len(rows)))
        whole_flash_bytes, _ = cortex_m.linked_bytes(Path(folder), target, whole=True)
        flash_bytes, static_bytes = cortex_m.linked_bytes(Path(folder), target)
    _check(library, rows, played)
    instructions = played.instructions[window:].sum() / hops
    state_bytes = played.state_bytes + static_bytes
    stack_bytes = max(played.stack_bytes, played.self_test_stack_bytes)
    return FirmwareCost(
        path=path,
        hop_samples=hop,
        instructions=round(instructions),
        instructions_per_second=round(instructions * description.rate_hz / hop),
        longest_call_instructions=int(played.instructions.max()),
        still_instructions=round(still.instructions[window:].sum() / hops),
        flash_bytes=flash_bytes,
        whole_flash_bytes=whole_flash_bytes,
        ram_bytes=state_bytes + stack_bytes,
        state_bytes=state_bytes,
        stack_bytes=stack_bytes,
        running_stack_bytes=played.stack_bytes,
    )


def still_rows(library: Library, count: int) -> np.ndarray:
    """Of a device that lies face up. Other sensors than those of motion read their usual value."""
    description, scaling = library.description, library.scaling
    usual = np.ldexp(np.array(scaling.test_scales, float)[:, 0], np.negative(scaling.points))
    noises = np.array([_NOISES.get(unit, 0) for unit in description.units])
    levels = np.where(noises, 0, usual)
    levels[[z for _, _, z in accelerometers(description.channels)]] = GRAVITY
    return np.random.default_rng(0).normal(levels, noises, (count, len(levels)))


def _check(library: Library, rows: np.ndarray, played: Played) -> None:
    """No figure is given for a build that answers wrongly."""
    window, hop = library.description.window_samples, library.description.hop_samples
    windows = sliding_window_view(rows, window, axis=0)[::hop].transpose(0, 2, 1)
    probabilities = played.results["probabilities"][played.results["rows"] >= window]
    expected = reference_outputs(library.content, windows)["probabilities"]
    if fault := find_fault(played.self_test, probabilities, expected):
        raise ToolFailed(f"as this compiler builds the library, {fault}")
