"""How long `make demo` takes once installed, and `train`'s CPU time against the first release's."""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import Targets, table

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "9fd9421"


def seconds(*command: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    return time.perf_counter() - began


def train_cpu_s(commit: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        code = subprocess.check_output(["git", "archive", commit, "wearattn"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=code, cwd=folder, check=True)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        train = [sys.executable, "-m", "wearattn", "train"]
        subprocess.run(train, cwd=folder, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    seconds("make", "install")
    targets = Targets()
    helps = [seconds(".venv/bin/wearattn", "--help") for _ in range(9)]
    targets.at_most("`wearattn --help`, median seconds", statistics.median(helps), 0.5)
    targets.at_most("`make demo`, seconds", seconds("make", "demo"), 60)
    cpu_s = {commit: train_cpu_s(commit) for commit in ("HEAD", FIRST_RELEASE)}
    table(("commit", "CPU seconds of `train`"), cpu_s.items())
    targets.at_most("their ratio", cpu_s["HEAD"] / cpu_s[FIRST_RELEASE], 1 / 3)
    targets.report()
