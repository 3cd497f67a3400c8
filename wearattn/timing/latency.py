"""Timing `.tflite` files on this machine."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np
import psutil

from wearattn._display import Card, Shown, Table
from wearattn._notices import Result, warn
from wearattn._process import ChildCrashed, isolated
from wearattn.runtime.description import damaged, find_description
from wearattn.runtime.interpreter import Session, read_model

_ROUNDS = 20
_FEWEST_CALLS = 5
# Some systems count a process's time in steps of 16 ms.
_LEAST_JUDGED_NS = 5e8


class OperatorCost(TypedDict):
    operator: str
    output: list[int]
    type: str
    us: float
    multiply_adds: int | None


class Profile(TypedDict):
    operators: list[OperatorCost]
    multiply_adds: int | None
    peak_activation_bytes: int


@dataclass(frozen=True)
class Timing(Shown):
    """One model's cost.

    Attributes:
        path: The model's file, or its run if that has no export.
        size_bytes: The file's size.
        latency_us: The percentiles `p50`, `p90` and `p99` of one warm call, in microseconds.
        calls: How many calls were timed.
        load_us: The time to load the file in a new process, in microseconds.
        first_call_us: The time of the first call there.
        memory_bytes: How much that process grew.
        profile: With `profile`, the `operators`, `multiply_adds` and `peak_activation_bytes`.
    """

    path: Path
    size_bytes: int
    latency_us: dict[str, float]
    calls: int
    load_us: float
    first_call_us: float
    memory_bytes: int
    profile: Profile | None = None

    def _card(self) -> Card:
        return Card(f"{self.path} takes {self.latency_us['p50']:.1f} µs")


class Machine(TypedDict):
    cpu: str
    architecture: str
    cores: int | None
    system: str
    runtime: str
    device: NotRequired[str]
    note: NotRequired[str]


@dataclass(frozen=True)
class BenchResult(Result):
    """What `bench` measured.

    Attributes:
        models: The cost of each model, in the order given.
        machine: The `cpu`, `architecture`, `cores`, `system` and `runtime` that they ran on.
        threads: How many threads the interpreter used.
    """

    models: list[Timing]
    machine: Machine
    threads: int

    def _card(self) -> Card:
        headers = ("model", "KB", "p50 µs", "p90 µs", "p99 µs", "first call µs", "memory MB")
        rows = [
            (
                timing.path,
                f"{timing.size_bytes / 1024:.1f}",
                *(f"{value:.1f}" for value in timing.latency_us.values()),
                f"{timing.first_call_us:.0f}",
                f"{timing.memory_bytes / 2**20:.1f}",
            )
            for timing in self.models
        ]
        title = f"{self.threads} thread(s) on {self.machine['cpu']}"
        return Card(title, {"Note": self.machine.get("note")}, Table(headers, rows))


def time_models(paths: Sequence[Path], threads: int = 1, seconds: float = 1.0) -> BenchResult:
    """Times each model for about `seconds`, in turns, so that all meet the same machine load."""
    cold_starts = [cold_start(path, threads) for path in paths]
    sessions = [loaded(path, threads) for path in paths]
    samples: list[list[int]] = [[] for _ in paths]
    worked_ns = [0] * len(paths)
    for _ in range(_ROUNDS):
        for number, session in enumerate(sessions):
            began = time.process_time_ns()
            samples[number] += time_calls(session, seconds / _ROUNDS)
            worked_ns[number] += time.process_time_ns() - began
    timings = []
    for path, calls_ns, worked, start in zip(paths, samples, worked_ns, cold_starts, strict=True):
        times_us = (np.percentile(calls_ns, [50, 90, 99]) / 1000).round(2).tolist()
        latency_us = dict(zip(("p50", "p90", "p99"), times_us, strict=True))
        timings.append(Timing(path, path.stat().st_size, latency_us, len(calls_ns), **start))
        if _waited(calls_ns, worked):
            warn(
                "busy-machine",
                f"Other programs kept this machine busy, so the time of {path} is too high. Run "
                "this again when it is idle.",
            )
    return BenchResult(timings, machine(), threads)


def _waited(calls_ns: Sequence[int], worked_ns: int) -> bool:
    """Whether the typical call spent much of its time waiting for a core. Short ones seldom do."""
    if sum(calls_ns) < _LEAST_JUDGED_NS:
        return False
    return bool(np.median(calls_ns) > 1.25 * worked_ns / len(calls_ns))


def loaded(path: Path, threads: int) -> Session:
    """Opens any `.tflite`, and sets its inputs: ours get the golden window, others zeros."""
    content = read_model(path)
    description = find_description(content, path)
    session = Session(content, threads, path)
    for name, detail in session.inputs.items():
        session.set(name, np.zeros(detail["shape"], detail["dtype"]))
    if description and "window" in session.inputs:
        session.set("window", description.golden_window()[None])
    return session


def time_calls(session: Session, seconds: float) -> list[int]:
    """Returns the nanoseconds of each warm call in about `seconds`."""
    invoke, clock = session.interpreter.invoke, time.perf_counter_ns
    invoke()  # The model before this one has emptied the caches.
    calls_ns: list[int] = []
    deadline = clock() + seconds * 1e9
    while clock() < deadline or len(calls_ns) < _FEWEST_CALLS:
        began = clock()
        invoke()
        calls_ns.append(clock() - began)
    return calls_ns


def cold_start(path: Path, threads: int) -> dict[str, Any]:
    """Times a first call in a new process, which also keeps a damaged file from crashing ours."""
    patience_s = 30 + len(read_model(path)) / 1e7
    try:
        return isolated(_load_and_call, path, threads, timeout_s=patience_s)
    except (ChildCrashed, RuntimeError):
        raise damaged(path) from None


def _load_and_call(path: Path, threads: int) -> dict[str, Any]:
    """Measures what loading a model and calling it once cost."""
    process = psutil.Process()
    memory, began = process.memory_info().rss, time.perf_counter()
    session = loaded(path, threads)
    ready = time.perf_counter()
    session.interpreter.invoke()
    return {
        "first_call_us": round((time.perf_counter() - ready) * 1e6, 1),
        "load_us": round((ready - began) * 1e6, 1),
        "memory_bytes": max(process.memory_info().rss - memory, 0),
    }


def machine() -> Machine:
    return {
        "cpu": _cpu_name(),
        "architecture": platform.machine(),
        "cores": os.cpu_count(),
        "system": platform.system(),
        "runtime": f"ai-edge-litert {metadata.version('ai-edge-litert')}",
    }


def _cpu_name() -> str:
    if sys.platform == "darwin":
        command = ["sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        key, _, value = line.partition(":")
        if key.strip() in ("model name", "Model", "Hardware"):
            return value.strip()
    return platform.processor() or platform.machine()
