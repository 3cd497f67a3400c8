"""Large data, and folds side by side."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import wearattn
from benchmarks.common import (
    at_least,
    at_most,
    command_line,
    table,
)
from wearattn.data.channels import axes_of

WEEK_ROWS, RATE_HZ, SUBJECTS, BLOCK = 60_480_000, 100, 7, 432_000
MONDAY_S = 1_780_272_000
CLIP_ROWS = 600
LABELS = np.array(["sit", "walk", "run"])


def write_table(
    path: Path, rows: int, subjects: int = SUBJECTS, start_s: int = 0, seed: int = 0
) -> None:
    """Made-up motion whose tempo changes every minute."""
    rng = np.random.default_rng(seed)
    with path.open("wb") as file:
        for first in range(0, rows, BLOCK):
            row = np.arange(first, first + BLOCK)
            kind = row // 6000 % 3
            waves = np.sin((kind * row / 12)[:, None] + np.arange(6)) * kind[:, None]
            values = waves + rng.normal([0, 0, 9.81, 0, 0, 0], 0.1, waves.shape)
            columns = {
                "time_s": start_s + row / RATE_HZ,
                "subject": row * subjects // rows,
                "label": LABELS[kind],
            }
            columns.update(zip(axes_of("acc") + axes_of("gyro"), values.round(4).T, strict=True))
            options = csv.WriteOptions(include_header=first == 0, quoting_style="none")
            csv.write_csv(pa.table(columns), file, options)


def measure(*arguments: object) -> tuple[float, float]:
    """Seconds and peak resident GB of a Python process."""
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {arguments}")
    return time.perf_counter() - began, usage.ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    ) / 1e9


def pipeline(rows: int) -> dict[str, tuple[float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        source, store, run = (Path(folder, name) for name in ("d.csv", "d.h5", "run"))
        write_table(source, rows)
        costs = {"import": measure("-m", "wearattn", "data", "import", source, "--out", store)}
        source.unlink()
        costs["train"] = measure(
            "-m", "wearattn", "train", store, "--model", "attn-conv", "--epochs", 1, "--out", run
        )
        measure("-m", "wearattn", "export", run, "--tflite", "--quantize", "int8")
        costs["predict"] = measure("-m", "wearattn", "predict", run, store, "--out", source)
        return costs


def week() -> None:
    """Time and memory for a week at 100 Hz against a tenth of it.

    It needs about 12 GB of free disk.
    """
    tenth, whole = pipeline(WEEK_ROWS // 10), pipeline(WEEK_ROWS)
    table(
        ("", "a tenth, s", "GB", "a week, s", "GB"),
        [(step, *(f"{value:.2f}" for value in (*tenth[step], *whole[step]))) for step in whole],
    )
    at_most("peak memory for a week, GB", max(gb for _, gb in whole.values()), 2)
    total_week, total_tenth = (sum(s for s, _ in steps.values()) for steps in (whole, tenth))
    at_most("a week's time over a tenth's", total_week / total_tenth, 12)


def write_clips(folder: Path, count: int) -> None:
    """Clips of the sample, each with dates and the columns of four devices, and no units."""
    samples = wearattn.load().to_frame()[axes_of("acc") + axes_of("gyro")].to_numpy()
    names = [f"imu{n}_{kind}{axis}" for n in range(4) for kind in "ag" for axis in "xyz"]
    starts = np.random.default_rng(0).integers(len(samples) - CLIP_ROWS, size=(count, 4))
    dates = pd.date_range("2024-01-01", periods=CLIP_ROWS, freq="20ms", name="Time")
    for number, firsts in enumerate(starts):
        values = np.hstack([samples[first : first + CLIP_ROWS] for first in firsts])
        pd.DataFrame(values, dates, names).to_csv(folder / f"{number}.csv", float_format="%.3f")


def reading() -> None:
    """One long table against pandas, and a folder of 500 wide clips. Medians of five turns."""
    with tempfile.TemporaryDirectory() as folder:
        source, clips = Path(folder, "d.csv"), Path(folder, "clips")
        write_table(source, WEEK_ROWS // 10)
        clips.mkdir()
        write_clips(clips, 500)
        importing = ("-m", "wearattn", "data", "import", source, "--out")
        turns = [
            (
                measure(*importing, Path(folder, f"{turn}.h5"))[0],
                measure("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", source)[0],
                measure("-m", "wearattn", "data", "inspect", clips)[0],
            )
            for turn in range(5)
        ]
    import_s, pandas_s, clips_s = medians = np.median(turns, axis=0)
    table(("import, s", "pandas, s", "500 clips, s"), [medians.tolist()])
    at_least("import's rows a second over pandas.read_csv's", pandas_s / import_s, 0.6)
    at_most("seconds to inspect 500 clips", clips_s, 10)


def seconds_for_two_folds(jobs: int) -> float:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        wearattn.evaluate(
            model="attn-conv", only_folds="1,2", settings={"steps": 2000}, jobs=jobs, out=out
        )
        return time.perf_counter() - began


def jobs() -> None:
    """`evaluate` with two local jobs against one. It needs two idle cores."""
    taken = {count: seconds_for_two_folds(count) for count in (1, 2)}
    table(("jobs", "seconds for two folds"), taken.items())
    at_least("two jobs: times as fast as one", taken[1] / taken[2], 1.7)


if __name__ == "__main__":
    command_line(__doc__, week, reading, jobs)
