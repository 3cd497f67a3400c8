"""Building the C library for a Cortex-M, and measuring it in QEMU."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wearattn._caller import option
from wearattn._errors import InputError, unknown
from wearattn.firmware.play import HARNESS, Player, ToolFailed, run_tool
from wearattn.firmware.source import SOURCE, Library

COMPILER, EMULATOR, _SIZE = "arm-none-eabi-gcc", "qemu-system-arm", "arm-none-eabi-size"
# The Debian package of each program.
_PACKAGES = {COMPILER: "gcc-arm-none-eabi", _SIZE: "binutils-arm-none-eabi", EMULATOR: EMULATOR}
_NEWLIB = "libnewlib-arm-none-eabi"


@dataclass(frozen=True)
class Target:
    """`board` is QEMU's name for a machine with this core."""

    board: str
    flags: tuple[str, ...]


_M4 = ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard", "-O2")
TARGETS = {
    "cortex-m4": Target("mps2-an386", _M4),
    "cortex-m4-portable": Target("mps2-an386", (*_M4, "-DWEARATTN_PORTABLE")),
    "cortex-m3": Target("mps2-an385", ("-mcpu=cortex-m3", "-mthumb", "-mfloat-abi=soft", "-O2")),
    # An M3 runs all of an M0's instructions, and this board has the memory that the harness needs.
    "cortex-m0": Target("mps2-an385", ("-mcpu=cortex-m0", "-mthumb", "-mfloat-abi=soft", "-O2")),
}


def missing_packages() -> list[str]:
    missing = [package for program, package in _PACKAGES.items() if not shutil.which(program)]
    return missing if _has_newlib() else [*missing, _NEWLIB]


def check_target(name: str) -> None:
    if name not in TARGETS:
        raise unknown(option("target"), name, TARGETS)
    if missing := missing_packages():
        raise InputError(
            f"{option('target')}: expected {COMPILER} with newlib, and {EMULATOR}, on the PATH; "
            "some are missing. On Debian or Ubuntu: sudo apt-get install --no-install-recommends "
            + " ".join(missing)
        )


def version_of(program: str) -> str:
    return run_tool([program, "--version"]).partition("\n")[0]


def build_for_target(library: Library, folder: Path, target: Target) -> Player:
    library.write(folder)
    shutil.copytree(HARNESS, folder, dirs_exist_ok=True)
    _compile(
        target, folder, ["-ffunction-sections", "-fdata-sections", "-c", SOURCE, "-o", "library.o"]
    )
    link = ["-T", "mps2.ld", "-nostartfiles", "--specs=rdimon.specs", "-Wl,--gc-sections"]
    # The harness measures the stack from inlined code, so it is always optimised.
    harness = ["-O2", "-DEMULATED", "play.c", "mps2.c"]
    _compile(target, folder, [*harness, "library.o", *link, "-o", "play.elf"])
    command = [
        *(EMULATOR, "-M", target.board, "-kernel", "play.elf", "-icount", "shift=7"),
        *("-display", "none", "-monitor", "none", "-serial", "none", "-nic", "none"),
        *("-semihosting-config", "enable=on,target=native"),
    ]
    return Player(library, folder, command)


def linked_bytes(folder: Path, target: Target, whole: bool = False) -> tuple[int, int]:
    """Flash and static RAM that the built library adds, with all it takes from libc and libgcc.

    That is for a program that calls only `wearattn_reset` and `wearattn_push`, unless `whole`.
    """
    link = ["library.o", "-nostartfiles", "-Wl,-e,wearattn_push,-u,wearattn_reset", "-o", "alone"]
    _compile(target, folder, link if whole else [*link, "-Wl,--gc-sections"])
    text, data, bss = map(int, run_tool([_SIZE, "alone"], folder).splitlines()[1].split()[:3])
    return text + data, data + bss


def _compile(target: Target, folder: Path, arguments: Sequence[str]) -> None:
    run_tool([COMPILER, *target.flags, "--specs=nano.specs", *arguments], folder)


def _has_newlib() -> bool:
    try:
        # The compiler gives a file's bare name back if it does not find it.
        return Path(run_tool([COMPILER, "-print-file-name=rdimon.specs"]).strip()).is_absolute()
    except ToolFailed:
        return False
