"""How long `make demo` and `wearattn --help` take once installed."""

import statistics
import subprocess
import time
from pathlib import Path

from benchmarks.common import Targets

ROOT = Path(__file__).parents[1]


def seconds(*command: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    seconds("make", "install")
    targets = Targets()
    helps = [seconds(".venv/bin/wearattn", "--help") for _ in range(9)]
    targets.at_most("`wearattn --help`, median seconds", statistics.median(helps), 0.5)
    targets.at_most("`make demo`, seconds", seconds("make", "demo"), 180)
    targets.report()
