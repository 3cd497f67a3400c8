"""Studies of two to five wearers, with no flags, against the last release that had no folds.

It takes that release from this clone's history, so run it in a full clone.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import WORK, at_least, at_most, command_line, paired, pairs_of, table
from wearattn._code import evaluation_digest
from wearattn.timing.latency import time_models

RELEASE = "871cf49"
ROOT = Path(__file__).parents[1]
SIZES, DRAWS = (2, 3, 4, 5), (0, 1, 2)
# The worker's size for a study of all but every fourth wearer.
LARGE = 0
SMALL_JOBS = [(draw, size) for draw in DRAWS for size in SIZES]
_JOBS_AT_ONCE = 2
_ONE_THREAD = {"TF_NUM_INTRAOP_THREADS": "1", "TF_NUM_INTEROP_THREADS": "1", "OMP_NUM_THREADS": "1"}


def environment_of(way: str) -> dict[str, str]:
    """Under it, Python imports this tree's wearattn, or with `released` the release's."""
    tree = WORK / RELEASE if way == "released" else ROOT
    if not tree.exists():
        git = ["git", "archive", RELEASE]
        archive = subprocess.run(git, cwd=ROOT, capture_output=True, check=True).stdout
        tree.mkdir(parents=True)
        subprocess.run(["tar", "x"], cwd=tree, input=archive, check=True)
    return {**os.environ, "PYTHONPATH": str(tree.absolute())}


def results_of(
    way: str, name: str, data: str, scored: int = 0
) -> dict[tuple[int, int], dict[str, Any]]:
    """By draw and size. Only the first `scored` draws of small studies make their folds."""
    folder = WORK / "studies" / (RELEASE if way == "released" else evaluation_digest())
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for draw, size in (*SMALL_JOBS, (0, LARGE)):
        # The release learns from the same two wearers in a study of three and in one of four.
        fitted = 3 if way == "released" and size == 4 else size
        files[draw, size] = draw, fitted, folder / f"{name}-{draw}-{fitted}.json"
    jobs: dict[str, list[str]] = {}
    for draw, size, file in dict.fromkeys(files.values()):
        is_scored = way == "released" or (size != LARGE and draw < scored)
        if not file.exists():
            jobs.setdefault(way if is_scored else "unscored", []).append(f"{draw},{size},{file}")
    for how, todo in jobs.items():
        worker = [sys.executable, str(ROOT / "benchmarks/study_worker.py"), how, data, *todo]
        subprocess.run(worker, env=environment_of(way) | _ONE_THREAD, check=True)
    return {key: json.loads(file.read_text()) for key, (*_, file) in files.items()}


def accuracy(sets: list[str], scored_draws: int = 1) -> None:
    """The int8 file on wearers outside the study, and whether the printed interval holds that.

    Each set is NAME=DATA, has at least nine wearers, and takes about ten minutes of one core.
    Finished studies are kept. The interval is tested in the first `scored_draws` of the three.
    """
    named = pairs_of(sets)
    environment_of("released")
    with ThreadPoolExecutor(_JOBS_AT_ONCE) as threads:
        before = list(threads.map(results_of, repeat("released"), named, named.values()))
        now = list(
            threads.map(results_of, repeat("now"), named, named.values(), repeat(scored_draws))
        )

    def f1_of(results: list[dict[Any, Any]], jobs: list[tuple[int, int]]) -> np.ndarray:
        return np.array([[one[job]["outside"]["macro_f1"] for job in jobs] for one in results])

    # (sets, draws, sizes)
    old, new = (
        f1_of(each, SMALL_JOBS).reshape(len(named), len(DRAWS), -1) for each in (before, now)
    )
    large = f1_of(now, [(0, LARGE)])[:, 0]
    large_gain = 100 * (large - f1_of(before, [(0, LARGE)])[:, 0])
    gains = 100 * (new - old)
    rows = [
        (name, *new[n].mean(axis=0), f"{gains[n].mean():+.1f}", large[n], f"{large_gain[n]:+.1f}")
        for n, name in enumerate(named)
    ]
    table(("set", *(f"{size} wearers" for size in SIZES), "gain", "large study", "gain"), rows)

    scored = [[one[job]["printed"] for job in SMALL_JOBS if job[0] < scored_draws] for one in now]
    outside = new[:, :scored_draws]
    figures = np.array([[(*each["interval"], each["macro_f1"]) for each in one] for one in scored])
    low, high, printed = np.moveaxis(figures.reshape(*outside.shape, 3), -1, 0)
    holds = (low <= outside) & (outside <= high)
    by_size = {
        "points above the release": gains.mean(axis=(0, 1)),
        "points above the printed score": 100 * (outside - printed).mean(axis=(0, 1)),
        "share that the interval holds": holds.mean(axis=(0, 1)),
        "its median width": np.median(high - low, axis=(0, 1)),
    }
    table(("wearers", *map(str, SIZES)), [(what, *values) for what, values in by_size.items()])
    print(f"Points above the release, by set: {paired((new - old).mean(axis=(1, 2)).tolist())}")
    print(f"Median width of the interval: {np.median(high - low):.2f}")
    at_least("small studies: points above the release", gains.mean(), 5)
    at_least("large studies: points above the release, worst set", large_gain.min(), -1)
    at_least("share of small studies whose interval holds", holds.mean(), 0.9)


def cost() -> None:
    """`train` on the sample and its int8 file, as ratios to the release's. Run it when idle."""
    seconds, files = {}, {}
    with tempfile.TemporaryDirectory() as folder:
        for way in ("released", "now"):
            command = {"cwd": folder, "env": environment_of(way), "capture_output": True}
            began = _processor_s()
            _wearattn("train", "--out", way, **command)
            seconds[way] = _processor_s() - began
            _wearattn("export", way, "--quantize", "int8", **command)
            files[way] = Path(folder, way, "export/model.tflite")
        before, now = time_models(list(files.values()), seconds=3).models
    for way, timing in zip(seconds, (before, now), strict=True):
        print(
            f"{way}: {seconds[way]:.1f} s, {timing.size_bytes} bytes, {timing.latency_us['p50']} µs"
        )
    at_most("processor time of train", seconds["now"] / seconds["released"], 1.5)
    at_most("size of the file", now.size_bytes / before.size_bytes, 1)
    at_most("time for one window", now.latency_us["p50"] / before.latency_us["p50"], 1)


def _wearattn(*arguments: str, **how: Any) -> None:
    subprocess.run([sys.executable, "-m", "wearattn", *arguments], check=True, **how)


def _processor_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


if __name__ == "__main__":
    command_line(__doc__, accuracy, cost)
