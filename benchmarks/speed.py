"""Every model's accuracy and cost at 128 samples × 6 channels, interleaved on one thread.

The test is the sample's five wearers that tuning never scored. The other five train. It also draws
speed.png beside the kept fits.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import wearattn
from benchmarks.common import (
    UNTUNED_SAMPLE_WEARERS,
    WORK,
    at_least,
    at_most,
    command_line,
    default_budget,
    exported,
    file_f1,
    fit,
    table,
)
from wearattn.converter.choose import FORMS
from wearattn.converter.flatbuffer import finish
from wearattn.converter.targets.micro import run_micro
from wearattn.data.channels import axes_of
from wearattn.timing.latency import loaded

DEFAULT, TINY, CONV_TINY = "attn-evidence", "attn-evidence tiny", "attn-conv tiny"
SPLIT = {"test_subjects": UNTUNED_SAMPLE_WEARERS, "val_subjects": "none"}
FITS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    TINY: {"settings": {"size": "tiny"}},
    "attn-conv": {"model": "attn-conv"},
    CONV_TINY: {"model": "attn-conv", "settings": {"size": "tiny"}},
    "attn-lstm": {"model": "attn-lstm"},
    "raaf": {"model": "raaf"},
    "tinierhar": {"model": "tinierhar", "settings": default_budget()},
    "deepconvlstm": {"model": "deepconvlstm", "settings": {"steps": 100}},
}
PEERS = ("tinierhar", "deepconvlstm")
# Far too short a fit to be scored. Speed does not depend on how well a model is trained.
ONLY_TIMED = ("deepconvlstm",)
TURNS, TURN_S = 30, 0.03


def files_of(name: str, run: Path) -> dict[str, Path]:
    """Ours in int8 and float32. A peer in every form, since any may be its fastest."""
    if name not in PEERS:
        return {form: exported(run, form) for form in ("int8", "float32")}
    files = {}
    for form in FORMS:
        # The integer forms are always unrolled.
        if form.startswith("float"):
            files[f"{form}, loop"] = exported(run, form)
        files[f"{form}, unrolled"] = exported(run, form, unroll=True)
    return files


def streaming(run: Path) -> tuple[Path, float]:
    """The int8 file that takes 16 new samples a call, and its macro F1."""
    out = exported(run, "int8", streaming=True, hop_s=16 / 50).parent
    scores = json.loads((out / "stream.json").read_text())["scores"]["stream"]
    return out / "model.stream.tflite", scores["macro_f1_after_an_hour"]


def latencies_us(files: list[Path]) -> list[float]:
    """Processor time a call, as the median over turns.

    By the wall clock, a busy machine interrupts long calls and spares short ones, which would
    flatter the fast models.
    """
    calls = [loaded(path, threads=1).interpreter.invoke for path in files]
    seconds = np.zeros((TURNS, len(files)))
    for turn in range(TURNS):
        for index, invoke in enumerate(calls):
            invoke()  # The model before this one has emptied the caches.
            began, count = time.thread_time(), 0
            deadline = time.perf_counter() + TURN_S
            while time.perf_counter() < deadline or not count:
                invoke()
                count += 1
            seconds[turn, index] = (time.thread_time() - began) / count
    return (1e6 * np.median(seconds, axis=0)).tolist()


def arena_kb(tflite: Path) -> float:
    return run_micro(tflite.read_bytes(), np.zeros((1, 128, 6), np.float32))[0] / 1024


def seconds_to_predict_a_day(tflite: Path) -> float:
    values = np.random.default_rng(0).normal([0, 0, 9.81, 0, 0, 0], 1, (86400 * 50, 6))
    with tempfile.TemporaryDirectory() as folder:
        day = wearattn.from_arrays(values, channels=axes_of("acc") + axes_of("gyro"), rate_hz=50)
        wearattn.import_data(day, f"{folder}/day.h5")
        command = [
            "-m",
            "wearattn",
            "predict",
            str(tflite),
            f"{folder}/day.h5",
            "--out",
            f"{folder}/day.csv",
        ]
        began = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        return time.perf_counter() - began


def draw(points: dict[str, tuple[float, float]], path: Path) -> None:
    """`points` has each model's latency in µs and its macro F1."""
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, (latency_us, f1) in points.items():
        colour = "#6b7280" if name in PEERS else "#0b5fb0"
        text: dict[str, Any] = {"textcoords": "offset points", "va": "center", "color": colour}
        if name in ONLY_TIMED:
            axes.axvline(latency_us, linestyle=":", color=colour)
            place, label = axes.get_xaxis_transform(), f"{name}\n(timed, not scored)"
            axes.annotate(label, (latency_us, 0.15), (-6, 0), place, ha="right", **text)
        else:
            axes.plot(latency_us, f1, "o", color=colour)
            axes.annotate(name, (latency_us, f1), (7, 0), **text)
    axes.set(
        xscale="log",
        xlabel="µs a window on one x86 thread: ours (blue) in int8, peers in their fastest form",
        ylabel="macro F1 on five new wearers, one seed",
    )
    axes.margins(x=0.05, y=0.2)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main() -> None:
    runs = {name: fit(f"speed-{name}", **SPLIT, **options).run for name, options in FITS.items()}
    files = {
        (name, form): path
        for name, run in runs.items()
        for form, path in files_of(name, run).items()
    }
    f1 = {key: np.nan if key[0] in ONLY_TIMED else file_f1(path) for key, path in files.items()}
    default, stream = (DEFAULT, "int8"), (DEFAULT, "int8, streaming")
    files[stream], f1[stream] = streaming(runs[DEFAULT])

    us = dict(zip(files, latencies_us(list(files.values())), strict=True))
    kb = {key: path.stat().st_size / 1024 for key, path in files.items()}
    table(
        ("model", "form", "KB", "µs", "macro F1"),
        [(*key, f"{kb[key]:.0f}", f"{us[key]:.1f}", f1[key]) for key in sorted(files)],
    )
    ours = [name for name in FITS if name not in PEERS]
    compared = {name: (name, "int8") for name in ours}
    for name in PEERS:
        compared[name] = min((key for key in files if key[0] == name), key=us.__getitem__)
    points = {name: (us[key], f1[key]) for name, key in compared.items()}
    draw(points, WORK / "speed.png")
    arenas = [(name, f"{arena_kb(files[name, 'int8']):.1f}") for name in ours]
    table(("int8", "TFLite Micro arena, KB"), arenas)

    for rival, least in (("attn-conv", 1), ("tinierhar", 6), ("deepconvlstm", 300)):
        key = compared[rival]
        at_least(f"times as fast as {' in '.join(key)}", us[key] / us[default], least)
    bare = finish(files[default].read_bytes())
    at_most("file without its description, KB", len(bare) / 1024, 24)
    at_most("tiny: file, KB", kb[TINY, "int8"], 24)
    at_most("streaming: points lost", 100 * (f1[default] - f1[stream]), 1)
    at_most("predict on a day at 50 Hz, seconds", seconds_to_predict_a_day(files[default]), 10)


if __name__ == "__main__":
    command_line(__doc__, main)
