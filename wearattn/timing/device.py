"""Timing on an Android device, through `adb` and LiteRT's `benchmark_model`."""

import os
import re
import shutil
import struct
import subprocess
import uuid
from collections.abc import Sequence
from pathlib import Path

from wearattn._caller import Placeholder, arg
from wearattn._errors import InputError, listing
from wearattn.saving.outputs import PathLike
from wearattn.timing.latency import BenchResult, Machine, Timing, cold_start

_WHERE = (
    "Get it from LiteRT's page on performance measurement, "
    "https://ai.google.dev/edge/litert/models/measurement, under native benchmark binary."
)
# By the ELF header's machine number.
_ABIS = {183: "arm64-v8a", 40: "armeabi-v7a", 62: "x86_64", 3: "x86"}
_STATES = {
    "unauthorized": "is not authorised. Unlock it and accept the USB debugging prompt",
    "offline": "is offline. Plug it in again, or run `adb kill-server`",
}
_NUMBER = r"([\d.]+(?:e[-+]?\d+)?)"
_TIMEOUT_S, _GRACE_S = 600, 30


def time_on_device(
    paths: Sequence[Path], serial: str, binary: PathLike | None, threads: int, seconds: float
) -> BenchResult:
    """Models run one after another. Whatever is pushed is removed again, also after an error."""
    for path in paths:
        cold_start(path, threads)  # It refuses a damaged file.
    adb = _Adb(serial)
    default = os.environ.get("WEARATTN_BENCHMARK_MODEL") or shutil.which("benchmark_model")
    binary = Path(binary or default or "")
    abi = _abi_of(binary)
    abis = adb.getprop("ro.product.cpu.abilist").split(",")
    if abi not in abis:
        raise InputError(
            f"{binary}: expected a program for the ABI of {serial}, {listing(abis)}; this one is "
            f"for {abi}. {_WHERE}"
        )
    name, release = adb.getprop("ro.product.model"), adb.getprop("ro.build.version.release")
    # Names of our own making, so that none of the user's reaches the device's shell.
    folder, timings = f"/data/local/tmp/wearattn-{uuid.uuid4().hex[:8]}", []
    try:
        adb.run("shell", f"mkdir -p {folder}")
        adb.run("push", str(binary.absolute()), f"{folder}/benchmark_model")
        adb.run("shell", f"chmod 755 {folder}/benchmark_model")
        for number, path in enumerate(paths):
            adb.run("push", str(path.absolute()), f"{folder}/{number}.tflite")
            # Left alone, it stops after 150 s, however long it was asked to run.
            command = (
                f"{folder}/benchmark_model --graph={folder}/{number}.tflite "
                f"--num_threads={threads} --min_secs={seconds} --max_secs={seconds + _GRACE_S}"
            )
            timings.append(parse_timing(adb.run("shell", command, takes_s=seconds), path))
    finally:
        adb.run("shell", f"rm -rf {folder}", check=False)
    machine: Machine = {
        "cpu": name,
        "device": serial,
        "architecture": abi,
        "cores": None,
        "system": f"Android {release}",
        "runtime": "benchmark_model",
        "note": "benchmark_model gives no p90 or p99, so its p95 and maximum stand in as upper "
        "bounds; versions that give no median have the mean as p50.",
    }
    return BenchResult(timings, machine, threads)


def parse_timing(text: str, path: Path) -> Timing:
    """Reads both of the tool's reports: the one in µs and the one in ms."""

    def find(label: str, factor: float = 1) -> float | None:
        numbers = re.findall(label + r"\s*" + _NUMBER, text)
        return float(numbers[-1]) * factor if numbers else None

    unit = 1000 if re.search(rf"Inference \(avg\):\s*{_NUMBER} ms", text) else 1
    # The last `count=` line is the timed run's; the one before it is the warm-up's.
    runs = re.findall(r"count=\d+ (?:first|curr)=.*", text)
    pairs = re.findall(rf"(\w+)={_NUMBER}", runs[-1]) if runs else []
    stats = {key: float(value) for key, value in pairs}
    mean = stats.get("avg", stats.get("curr", find(r"Inference \(avg\):", unit)))
    if mean is None:
        raise InputError(
            f"{path}: expected timings from benchmark_model; it said: {text.strip()[-400:]}"
        )
    slowest = stats.get("max", find(r"Inference \(max\):", unit) or mean)
    memory_mb = find("overall=") or find("Overall footprint:") or 0
    return Timing(
        path=path,
        size_bytes=path.stat().st_size,
        latency_us={
            "p50": stats.get("median", mean),
            "p90": stats.get("p95", slowest),
            "p99": slowest,
        },
        calls=int(stats.get("count") or find(r"Inference \(avg\):.*ms \(") or 0),
        load_us=find("Init:") or find("Model initialization:", 1000) or 0,
        first_call_us=find("First inference:") or find(r"Warmup \(first\):", 1000) or 0,
        memory_bytes=round(memory_mb * 2**20),
    )


def _abi_of(binary: Path) -> str:
    if not binary.is_file():
        raise InputError(
            f"{arg('device')} needs the program benchmark_model: give "
            f"{arg('binary', Placeholder('FILE'))}. {_WHERE}"
        )
    with binary.open("rb") as file:
        header = file.read(20)
    if len(header) < 20 or not header.startswith(b"\x7fELF"):
        raise InputError(f"{binary}: expected a native Android program; this is not one. {_WHERE}")
    return _ABIS.get(struct.unpack_from("<H", header, 18)[0], "another processor")


class _Adb:
    def __init__(self, serial: str) -> None:
        program = shutil.which("adb")
        if program is None:
            raise InputError(
                f"{arg('device')} needs adb on the PATH: install Android's platform-tools."
            )
        self._command = [program]
        # A wireless serial may hold spaces, so only the tab ends it.
        states = dict(re.findall(r"^([^\t\n]+)\t(.+?)\s*$", self.run("devices"), re.MULTILINE))
        if serial not in states:
            raise InputError(
                f'No device "{serial}": adb sees {listing(states)}. Connect it and turn on USB '
                "debugging."
            )
        if (state := states[serial]) != "device":
            raise InputError(f"Device {serial} {_STATES.get(state, f'is not ready: {state}')}.")
        self._command += ["-s", serial]

    def getprop(self, key: str) -> str:
        return self.run("shell", f"getprop {key}").strip()

    def run(self, *arguments: str, check: bool = True, takes_s: float = 0) -> str:
        patience_s = takes_s + _TIMEOUT_S
        try:
            done = subprocess.run(
                [*self._command, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                timeout=patience_s,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"adb {arguments[0]} gave no answer in {patience_s:g} s.") from None
        if check and done.returncode:
            raise InputError(f"adb {' '.join(arguments)} failed: {done.stdout.strip()[-400:]}")
        return done.stdout
